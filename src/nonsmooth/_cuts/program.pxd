cimport cython

from nonsmooth._core.state cimport Vector
from nonsmooth._cuts.model cimport CuttingPlanes


@cython.final
cdef class ProximalProgram(CuttingPlanes):
    # Finds the weights that minimise the model's phi, from the last ones. It adds only scratch.
    cdef Vector last_aggregate
    cdef double share
    cdef double[::1] last_weights, slopes, change

    cdef void solve(self, const double* x, double t, double accuracy, double effort) noexcept nogil

    cdef bint weights_are_convex(self) noexcept nogil
    cdef bint choose_cuts(self, double accuracy) noexcept nogil
    cdef void descend_on_face(self) noexcept nogil
    cdef void turn_pass(self, Py_ssize_t begin, Py_ssize_t size, double* sums) noexcept nogil
    cdef double dual_slope(self, double share) noexcept nogil
    cdef double full_rise(self) noexcept nogil
    cdef void blend_pass(self, Py_ssize_t begin, Py_ssize_t size, double* sums) noexcept nogil
    cdef void backtrack(self) noexcept nogil

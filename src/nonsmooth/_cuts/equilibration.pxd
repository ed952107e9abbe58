cimport cython

from nonsmooth._core.space cimport Space
from nonsmooth._core.state cimport Part, Vector


@cython.final
cdef class Equilibration(Part):
    # A metric that does not depend on the variables' units: D_i = (largest peak / peak_i)^2,
    # where peak_i is the largest |g_i| seen. A variable whose slopes are all tiny hides from
    # a Euclidean test, however far it has to go; in this metric it counts like any other.
    cdef Space space
    cdef readonly Vector peaks

    cdef const double* source  # during a pass
    cdef double* target
    cdef double largest

    cdef void observe(self, const double* g) noexcept nogil
    cdef void write_metric(self, double* metric) noexcept nogil
    cdef void write_peaks(self, double* peaks) noexcept nogil
    cdef bint is_residue(self, Py_ssize_t i) noexcept nogil
    cdef double largest_share(self, const double* g) noexcept nogil

    cdef void find_largest(self) noexcept nogil
    cdef void share_pass(self, Py_ssize_t begin, Py_ssize_t size, double* sums) noexcept nogil
    cdef void observe_pass(self, Py_ssize_t begin, Py_ssize_t size, double* sums) noexcept nogil
    cdef void largest_pass(self, Py_ssize_t begin, Py_ssize_t size, double* sums) noexcept nogil
    cdef void metric_pass(self, Py_ssize_t begin, Py_ssize_t size, double* sums) noexcept nogil

cimport cython

from nonsmooth._core.box cimport Box
from nonsmooth._core.points cimport Points
from nonsmooth._core.space cimport Space
from nonsmooth._core.state cimport Part, Vector


@cython.final
cdef class Orthant(Part):
    # An entrywise term on x itself, kept exact. Each variable stays on one side of its kink for a
    # step, where the term is linear, and those sides narrow the box. So a step that would cross a
    # kink ends on it exactly.
    cdef Space space
    cdef Points points
    cdef readonly Box box        # the caller's, narrowed
    cdef readonly Vector slopes  # of the term, on the present sides
    cdef const double[::1] kinks, weights  # one, or one for each variable
    cdef double low, high        # the slopes, over the weight

    cdef void choose_sides(self) noexcept nogil
    cdef inline void take_side(self, Py_ssize_t i, bint above) noexcept nogil
    cdef inline double kink(self, Py_ssize_t i) noexcept nogil
    cdef inline double weight(self, Py_ssize_t i) noexcept nogil
    cdef void sides_pass(self, Py_ssize_t begin, Py_ssize_t size, double* sums) noexcept nogil

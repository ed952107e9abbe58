cimport cython
from libc.math cimport INFINITY

from nonsmooth._core.space cimport Space
from nonsmooth._core.state cimport Vector


cdef inline bint is_interval(double lower, double upper) noexcept nogil:
    """Whether some finite number lies between. `require_box` says why not, but is slower."""
    return lower <= upper and lower < INFINITY and upper > -INFINITY


@cython.final
cdef class Box:
    # The bounds. They define the problem and are no part of the state.
    cdef Space space
    cdef readonly bint bounded         # some bound is finite, on some rank
    cdef readonly bint compact         # every bound is finite, on every rank
    cdef readonly Vector lower, upper  # empty unless bounded

    cdef bint holds(self, const double* x) noexcept nogil  # on this rank
    cdef void step(self, const double* x, double length, const double* direction,
                   double* out) noexcept nogil
    cdef void step_block(self, Py_ssize_t begin, Py_ssize_t size, const double* x, double length,
                         const double* direction, double* out) noexcept nogil
    cdef double drop_blocked(self, const double* x, const double* g, double* out) noexcept nogil

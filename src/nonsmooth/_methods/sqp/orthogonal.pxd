cimport cython

from nonsmooth._core.kernels cimport Kernels
from nonsmooth._core.state cimport Rows, Vector


@cython.final
cdef class OrthogonalFactor:
    # N = Q R for a changing list of independent normals, the columns of N. It is scratch.
    cdef const Kernels* kernels
    cdef Py_ssize_t n, size
    cdef Rows basis           # the columns of Q
    cdef Rows upper           # the rows of R
    cdef Vector rest          # of the last normal that was split: its part outside the span,
    cdef Vector coordinates   # its part inside, along Q,
    cdef Vector combination   # and the same along N

    cdef double split(self, const double* normal) noexcept nogil
    cdef void append(self, double length) noexcept nogil
    cdef void remove(self, Py_ssize_t position) noexcept nogil
    cdef void add_least_change(self, double* residuals, double* u) noexcept nogil

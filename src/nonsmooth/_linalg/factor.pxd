cimport cython
from libc.stdint cimport int32_t

from nonsmooth._core.kernels cimport Kernels
from nonsmooth._core.state cimport Part, Rows


cdef class Factor(Part):
    # The Cholesky factor U of a changing matrix M = U^T U, whose diagonal is near 1. An update
    # that returns False has spoiled the factor, and the caller builds it anew.
    cdef public Py_ssize_t size
    cdef Py_ssize_t capacity
    cdef readonly double[::1] pivots  # U's diagonal

    cdef void forward(self, double* x) noexcept nogil   # x = U^-T x
    cdef void forward_both(self, double* x, double* y) noexcept nogil
    cdef void backward(self, double* x) noexcept nogil  # x = U^-1 x
    cdef bint append(self, double* column, double diagonal, double least) noexcept nogil
    cdef bint put_column(self, const double* column) noexcept nogil
    cdef bint remove(self, Py_ssize_t position) noexcept nogil
    cdef bint modify(self, double* v, double sign, double least) noexcept nogil
    cdef double entries(self) noexcept nogil            # read by one solve


@cython.final
cdef class DenseFactor(Factor):
    cdef const Kernels* kernels
    cdef Rows upper  # U without its diagonal: row j holds columns j + 1 onwards, from its start

    cdef bint absorb(self, Py_ssize_t first, double* v, double sign, double least) noexcept nogil


@cython.final
cdef class SparseFactor(Factor):
    # Rows of at most `width` entries off the diagonal. That serves cuts that each touch a few
    # neighbouring variables, in whatever order they come.
    cdef Py_ssize_t width
    cdef readonly int32_t[::1] lengths
    cdef readonly int32_t[:, ::1] columns  # ascending in each row
    cdef readonly double[:, ::1] values

    cdef bint absorb(self, Py_ssize_t length, int32_t* columns, double* values, double sign,
                     double least) noexcept nogil

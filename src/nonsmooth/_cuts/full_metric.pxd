cimport cython

from nonsmooth._core.space cimport Space
from nonsmooth._core.state cimport Part, Vector
from nonsmooth._linalg.factor cimport DenseFactor


@cython.final
cdef class FullMetric(Part):
    # K = (F^2 + sum_j u_j u_j^T)^-1 for a diagonal F and some vectors u_j, as the triangular factor
    # of its inverse, which is built by rotations and so bears twice the digits of K itself.
    # Each rank holds all of it. It covers the variables whose entry in `diagonal` is zero.
    cdef Space space
    cdef Vector diagonal     # the rest of the metric, which its owner keeps
    cdef DenseFactor factor  # of size 0 while it is not in use
    cdef Vector whole        # scratch of length n_total

    cdef bint fits(self) noexcept nogil
    cdef bint in_use(self) noexcept nogil
    cdef void clear(self) noexcept nogil
    cdef void begin(self, const double* floors) noexcept nogil
    cdef void add(self, const double* u) noexcept nogil
    cdef double square(self, const double* v) noexcept nogil  # v . K v
    # K v, which lasts until the next call, and that square.
    cdef const double* times(self, const double* v, double* square=*) noexcept nogil
    cdef void gather(self, const double* v) noexcept nogil

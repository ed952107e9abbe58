cimport cython

from nonsmooth._core.kernels cimport Kernels
from nonsmooth._core.state cimport Part, Rows, Vector


@cython.final
cdef class FactoredBFGS(Part):
    # A dense inverse Hessian H = Z Z^T. As a product it stays definite, though kinks take some of
    # its eigenvalues towards zero.
    cdef const Kernels* kernels
    cdef Py_ssize_t n
    cdef readonly Rows factor  # Z
    cdef public bint has_learned
    cdef Vector step, change  # scratch: Z^-1 s and Z^T y

    cdef void reset(self, double scale, const double* units) noexcept nogil
    cdef void update(self, double length, const double* whitened, const double* y) noexcept nogil
    cdef void rescale(self, double scale) noexcept nogil

from nonsmooth._core.state cimport Part
from nonsmooth._methods.lmbm.ldl cimport Ldl
from nonsmooth._methods.lmbm.pair_memory cimport PairMemory


cdef enum Freedom:  # which variables a system counts as free
    NONE_FREE, SOME_FREE, ALL_FREE


cdef class CompactMatrix(Part):
    # The inverse BFGS or SR1 matrix of the stored pairs, plus rho I, in the compact form
    #     D = sigma I + Z K^-1 Z^T,  sigma = theta + rho
    # of Byrd, Nocedal and Schnabel. Z is [U S] for BFGS and theta U - S for SR1.
    #
    # It never touches a long vector: v is known by W^T v, and a result by its coefficients in
    # the columns of W. With A the variables that are not free, let  T = Z (sigma K + Z_A^T Z_A)^-1
    # Z^T.  Then D^-1 = (I - T) / sigma if none is free, and otherwise sigma (I + T), on the free
    # variables, is the inverse of their part of D^-1.
    cdef PairMemory memory
    cdef public bint is_sr1
    cdef public double scale       # theta
    cdef public double correction  # rho

    cdef Ldl whole                 # for SR1: the system with all free
    cdef double[::1] work

    cdef void prepare(self) noexcept nogil  # after any change, and before what follows
    cdef bint take_sr1_row(self, Ldl system) noexcept nogil
    cdef bint rises_without_oldest(self, double norm2, const double* products) noexcept nogil
    cdef void multiply(self, const double* products, double* coefficients) noexcept nogil
    cdef void multiply_bfgs(self, const double* products, double* coefficients) noexcept nogil
    cdef double quadratic(self, double norm2, const double* products) noexcept nogil
    cdef bint factor(self, Ldl system, Freedom freedom) noexcept nogil
    cdef bint factor_bfgs(self, Ldl system, Freedom freedom) noexcept nogil
    cdef bint factor_sr1(self, Ldl system, Freedom freedom) noexcept nogil
    cdef void solve(self, Ldl system, const double* products, double* coefficients) noexcept nogil
    cdef double free_product(self, Freedom freedom, Py_ssize_t j, Py_ssize_t k) noexcept nogil

    cdef inline double diagonal(self) noexcept nogil:
        return self.scale + self.correction

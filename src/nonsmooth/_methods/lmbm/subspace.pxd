cimport cython

from nonsmooth._core.points cimport Points
from nonsmooth._core.state cimport Part
from nonsmooth._methods.lmbm.cauchy cimport CauchyPoint
from nonsmooth._methods.lmbm.compact cimport CompactMatrix
from nonsmooth._methods.lmbm.ldl cimport Ldl
from nonsmooth._methods.lmbm.pair_memory cimport PairMemory


@cython.final
cdef class SubspaceStep(Part):
    # The minimiser of the Cauchy point's model over the variables that are free there, by the
    # dual method, and its way back into the box.
    cdef Points points
    cdef CauchyPoint cauchy
    cdef CompactMatrix matrix
    cdef PairMemory memory
    cdef public double share  # alpha: of the way from the Cauchy point to the minimiser
    cdef Ldl system

    cdef bint factor(self) noexcept nogil
    cdef bint solve(self, double* coefficients) noexcept nogil
    cdef void multiply(self, const double* products, double* coefficients) noexcept nogil
    cdef void confine_block(self, Py_ssize_t begin, Py_ssize_t size, const double* a,
                            double* step) noexcept nogil
    cdef double overshoot_block(self, Py_ssize_t begin, Py_ssize_t size, const double* a,
                                const double* step) noexcept nogil

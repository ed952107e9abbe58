"""Our direction and aggregation within bounds."""

cimport cython

from nonsmooth._core.rounding cimport LEAST_COSINE
from nonsmooth._methods.lmbm.limited_metric cimport LimitedMetric

from nonsmooth._methods.lmbm.definite import DefiniteMatrix

cdef double ENOUGH_DESCENT = 0.1  # of the Cauchy step's, for a projected subspace step


@cython.final
cdef class ReducedMetric(LimitedMetric):
    def __init__(self, aggregate, cuts, limit, most):
        super().__init__(aggregate, cuts, limit, most, DefiniteMatrix)
        self.memory.least_cosine = LEAST_COSINE

    cdef void return_to_box(self) noexcept nogil:
        """Backtracking to the first bound often leaves little but the Cauchy step. So try the
        projected minimiser first, as Morales and Nocedal do for L-BFGS-B."""
        self.write_direction()
        if not self.slope <= ENOUGH_DESCENT * (-self.cauchy.time * self.free_norm2
                                               - self.cauchy.held_gain):
            LimitedMetric.return_to_box(self)

    # A null step is measured on the variables that were free for its direction, in their reduced
    # metric. In any other, null steps can repeat without changing the direction.

    cdef const double* compared_variables(self) noexcept nogil:
        return self.memory.free.data if self.bounded else NULL

    cdef bint prepare_comparison(self) noexcept nogil:
        return LimitedMetric.prepare_comparison(self) and (not self.bounded
                                                           or self.subspace.factor())

    cdef void multiply_compared(self, const double* products, double* coefficients) noexcept nogil:
        if self.bounded:
            self.subspace.multiply(products, coefficients)
        else:
            self.matrix.multiply(products, coefficients)

"""The steps in which our projective method departs from the report's."""

cimport cython
from libc.math cimport NAN, isnan, sqrt

from nonsmooth._core.method cimport Method, Outcome
from nonsmooth._core.stopping cimport Stopping
from nonsmooth._methods.projective.projective cimport Projective


@cython.final
cdef class ImprovedProjective(Projective):
    def __init__(self, Stopping stopping, *, gtol, first_step, **options):
        super().__init__(stopping, gtol=NAN if gtol is None else gtol, **options)
        self.first_step = first_step or 0

    cdef double first_scale(self) noexcept nogil:
        return Method.first_scale(self)

    cdef Outcome recover(self) noexcept nogil:
        """Go down the gradient from the best point, unless the search that failed just did."""
        if self.points.accept_best():
            self.iterations += 1
        elif self.matrix.count == 0:
            return Projective.recover(self)
        self.matrix.restart(self.matrix.scale)
        return self.begin_search()

    # Without gtol, whose meaning depends on the units of f and x, a claim needs evidence.

    cdef bint converged(self, double predicted) noexcept nogil:
        if not isnan(self.gtol):
            return Projective.converged(self, predicted)
        return (predicted <= self.stopping.negligible_prediction()
                and self.stopping.certifies(sqrt(self.points.centre.g_norm2), 0))

    cdef double least_progress(self) noexcept nogil:
        return self.stopping.negligible_prediction() if isnan(self.gtol) else 0

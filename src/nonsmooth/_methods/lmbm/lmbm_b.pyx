"""The steps in which the method with bounds, as published, differs from that without.

Karmitsa, "Limited memory bundle method for large bound constrained nonsmooth optimization".
"""

cimport cython
from libc.math cimport fmax, fmin

from nonsmooth._core.stopping cimport Stopping
from nonsmooth._methods.lmbm.lmbm cimport Lmbm
from nonsmooth._methods.lmbm.stark_metric cimport StarkMetric


def build_published(Stopping stopping, *, correction, **options):
    """The method of whichever paper suits the box."""
    if stopping.points.box.bounded:
        return LmbmB(stopping, correction=correction or 1e-12, **options)
    if correction is not None:
        raise ValueError("correction is for lmbm with bounds; the paper without them has none")
    return Lmbm(stopping, **options)


@cython.final
@cython.internal
cdef class LmbmB(Lmbm):
    cdef double correction  # rho

    METRIC = StarkMetric
    _BUNDLE_SIZE, _MAX_MEMORY = 10, 15

    def __init__(self, Stopping stopping, *, correction, **options):
        super().__init__(stopping, **options)
        self.correction = correction

    cdef bint find_direction(self) noexcept nogil:
        self.metric.correct(self.correction)
        return self.metric.find_direction()

    cdef double desired_descent(self) noexcept nogil:
        """The paper prints no w. This is (20) of the method without bounds, with the stark
        projection. The q of its (21) keeps the entries that lead off a bound."""
        return 4 * self.aggregate.locality - 2 * (<StarkMetric>self.metric).projected_slope

    cdef double trial_slope(self) noexcept nogil:
        """(15), which is printed without the minus sign of this term."""
        return self.space.dot((<StarkMetric>self.metric).projected_direction.data,
                              self.points.trial.g.data)

    cdef double longest_first_step(self) noexcept nogil:
        """At most t_max of (13), which keeps the trial points in the box."""
        cdef const double* direction = self.metric.direction.data
        cdef double bound, longest = Lmbm.longest_first_step(self)
        cdef Py_ssize_t i
        for i in range(self.space.n):
            if direction[i] != 0:
                bound = self.box.upper.data[i] if direction[i] > 0 else self.box.lower.data[i]
                longest = fmin(longest, (bound - self.points.centre.x.data[i]) / direction[i])
        return fmax(longest, 1)

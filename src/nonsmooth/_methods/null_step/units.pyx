"""The scales of f and x, in place of the papers' constants."""

cimport cython

from nonsmooth._core.state cimport Part
from nonsmooth._core.stopping cimport Stopping
from nonsmooth._methods.null_step.recent_cuts cimport RecentCuts

cdef double DISTANCE_WEIGHT = 0.5  # the papers' gamma for nonconvex functions
cdef double PROGRESS = 2           # negligible gains that make one worth going on for


@cython.final
cdef class Units(Part):
    STORED = {"restart_scale": "restart_scale", "radius": "radius"}

    def __init__(self, Stopping stopping, RecentCuts cuts, bint adapts_weight):
        self.stopping, self.cuts, self.adapts_weight = stopping, cuts, adapts_weight

    cdef void follow_centre(self) noexcept nogil:
        cdef double size = self.stopping.size_of_f()
        self.radius = self.stopping.radius()
        if self.adapts_weight:
            self.cuts.distance_weight = DISTANCE_WEIGHT * size / self.radius / self.radius

    cdef double least_gain(self) noexcept nogil:
        return PROGRESS * self.stopping.negligible()

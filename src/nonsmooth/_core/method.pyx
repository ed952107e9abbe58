"""The base of all methods."""

from libc.math cimport INFINITY, fmax, sqrt
from libc.string cimport memcpy

from nonsmooth._core.state cimport Part, Vector
from nonsmooth._core.stopping cimport Stopping

cdef double FIRST_SHARE = 0.01  # of |x0|, for the first step: it moves x, but stays near


cdef double first_length_for(double start_norm) noexcept nogil:
    return fmax(1, FIRST_SHARE * start_norm)


cdef class Method(Part):
    STORED = {"iterations": "iterations", "measure": "measure"}

    def __init__(self, Stopping stopping, first_step=None, double max_step=INFINITY):
        self.stopping, self.points = stopping, stopping.points
        self.box, self.space = stopping.points.box, stopping.space
        self.first_step, self.max_step, self.measure = first_step or 0, max_step, INFINITY

    def options_in_effect(self):
        """The values that it really uses, of the options that it may have had to change."""
        return {}

    def export_metric(self):
        """Copies of what a later run on a similar objective could start from."""
        return {}

    def import_metric(self, metric):
        """Take that, before `start`, from a run of this method and size, with any options."""

    cdef double first_length(self) noexcept nogil:
        return self.first_step or first_length_for(self.stopping.start_norm)

    cdef double first_scale(self) noexcept nogil:
        """The multiple of the identity that makes the first step so long. The papers start from
        the identity itself, which ties that step to the units of f and x."""
        cdef double norm2 = self.box.drop_blocked(self.points.centre.x.data,
                                                  self.points.centre.g.data, NULL)
        return self.first_length() / sqrt(norm2) if norm2 > 0 else 1

    cdef Outcome start(self) noexcept nogil:
        return STALLED

    cdef Outcome examine(self) noexcept nogil:
        return STALLED

    cdef Outcome take_claim(self) noexcept nogil:
        return self.start()

    cdef Outcome advance(self) noexcept nogil:
        return STALLED

    cdef double aggregate_cut(self, Vector subgradient, Vector payload) noexcept nogil:
        """The centre's own cut, for a method that has no better one."""
        self.space.copy(self.points.centre.g.data, subgradient.data)
        memcpy(payload.data, self.points.centre.payload.data, payload.size * sizeof(double))
        return 0

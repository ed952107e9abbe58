"""The base of all methods."""

from libc.math cimport INFINITY
from libc.string cimport memcpy

from nonsmooth._core.state cimport Part, Vector
from nonsmooth._core.stopping cimport Stopping


cdef class Method(Part):
    STORED = {"iterations": "iterations", "measure": "measure"}

    def __init__(self, Stopping stopping):
        self.stopping, self.points = stopping, stopping.points
        self.box, self.space = stopping.points.box, stopping.space
        self.measure = INFINITY

    def export_metric(self):
        """Copies of what a later run on a similar objective could start from."""
        return {}

    def import_metric(self, metric):
        """Take that, before `start`, from a run of this method and size, with any options."""

    cdef Outcome start(self) noexcept nogil:
        return STALLED

    cdef Outcome advance(self) noexcept nogil:
        return STALLED

    cdef double aggregate_cut(self, Vector subgradient, Vector payload) noexcept nogil:
        """The centre's own cut, for a method that has no better one."""
        self.space.copy(self.points.centre.g.data, subgradient.data)
        memcpy(payload.data, self.points.centre.payload.data, payload.size * sizeof(double))
        return 0

"""Weighing a bundle's work against its gain."""

cimport cython
from libc.math cimport fmax, fmin

from nonsmooth._core.state cimport Part
from nonsmooth._core.stopping cimport Stopping
from nonsmooth._cuts.model cimport CuttingPlanes

cdef double CHEAP = 1e8   # numbers read: some hundredths of a second
cdef double COSTLY = 5e9


@cython.final
cdef class Patience(Part):
    STORED = {
        "progress/mark": "f_mark", "progress/evaluations": "window", "work_mark": "work_mark",
        "stuck": "stuck",
    }

    def __init__(self, Stopping stopping, CuttingPlanes model):
        self.stopping, self.model = stopping, model

    cdef void reset(self) noexcept nogil:
        self.window, self.stuck = 0, False
        self.f_mark, self.work_mark = self.stopping.points.centre.f, self.model.active.work

    cdef double level(self) noexcept nogil:
        """The least gain worth a step. It is the negligible one while steps are cheap and get
        somewhere, and otherwise rises towards the most that a certificate may leave open."""
        cdef double level = self.stopping.negligible(), tolerable = self.stopping.tolerable()
        cdef double cost = self.model.active.work / CHEAP
        if self.stopping.points.has_payloads:
            level *= 1e-3  # the primal solution is right only with the cuts of the optimal basis
        level = fmax(level, (0.1 if self.stuck else 1e-8) * tolerable)
        return fmax(level, fmin(0.01 * cost, 0.3) * tolerable) if cost > 1 else level

    cdef bint lasts(self) noexcept nogil:
        """Count an evaluation. False when two windows of them in a row have gained nothing.

        A window is long enough to replace the cuts three times, or if costly the active ones.
        """
        cdef bint costly = self.model.active.work - self.work_mark > COSTLY
        cdef bint was_stuck = self.stuck, gained
        self.window += 1
        if self.window <= 3 * (self.model.active.size if costly else self.model.cuts.count) + 100:
            return True
        gained = self.f_mark - self.stopping.points.centre.f > self.level()
        self.reset()
        self.stuck = not gained
        return gained or not was_stuck

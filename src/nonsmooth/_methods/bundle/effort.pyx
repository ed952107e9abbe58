"""Weighing a bundle's work against its gain."""

cimport cython
from libc.math cimport fmax, fmin

from nonsmooth._core.progress cimport Progress
from nonsmooth._core.state cimport Part
from nonsmooth._core.stopping cimport Stopping
from nonsmooth._cuts.program cimport ProximalProgram

cdef double CHEAP = 1e8   # numbers read: some hundredths of a second
cdef double COSTLY = 5e9  # some seconds

# The least decrease, as shares of the tolerable gap.
cdef double FLOOR = 1e-8        # so that it is not zero before f has fallen
cdef double WHEN_STUCK = 0.1    # smaller gains are out of sight, so go for the certificate
cdef double PER_CHEAP = 0.01    # for each CHEAP that the program has read
cdef double CEILING = 0.3       # leaves the rest of the gap to the aggregate's slope
cdef double WITH_PAYLOADS = 1e-3  # the primal solution needs the cuts of the optimal basis


@cython.final
cdef class Effort(Part):
    STORED = {"progress": "progress", "work_mark": "work_mark", "stuck": "stuck"}

    def __init__(self, Stopping stopping, ProximalProgram model):
        self.stopping, self.model = stopping, model
        self.progress = Progress()

    cdef void reset(self) noexcept nogil:
        self.progress.open(self.stopping.points.centre.f)
        self.work_mark, self.stuck = self.model.active.work, False

    cdef double least_decrease(self) noexcept nogil:
        """The least gain worth a step. It is the negligible one while steps are cheap and get
        somewhere, and otherwise rises towards the most that a certificate may leave open."""
        cdef double least = self.stopping.negligible(), tolerable = self.stopping.tolerable()
        cdef double cost = self.model.active.work / CHEAP
        if self.stopping.points.has_payloads:
            least *= WITH_PAYLOADS
        least = fmax(least, (WHEN_STUCK if self.stuck else FLOOR) * tolerable)
        return fmax(least, fmin(PER_CHEAP * cost, CEILING) * tolerable) if cost > 1 else least

    cdef bint lasts(self) noexcept nogil:
        """Count an evaluation. False when two windows of them in a row have gained nothing.
        Where they are costly, only the active cuts count towards a window's length."""
        cdef bint costly = self.model.active.work - self.work_mark > COSTLY
        cdef Py_ssize_t cuts = self.model.active.size if costly else self.model.cuts.count
        cdef bint was_stuck = self.stuck
        self.progress.evaluations += 1
        if not self.progress.is_full(stall_window(cuts)):
            return True
        self.stuck = not self.progress.close(self.stopping.points.centre.f, self.least_decrease())
        self.work_mark = self.model.active.work
        return not (self.stuck and was_stuck)

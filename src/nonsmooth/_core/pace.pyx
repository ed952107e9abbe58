"""Recognising a run that would never end."""

cimport cython
from libc.math cimport INFINITY, fabs, fmax

from nonsmooth._core.method cimport Outcome
from nonsmooth._core.rounding cimport ROUNDING
from nonsmooth._core.state cimport Part
from nonsmooth._core.stopping cimport Stopping

cdef enum:
    # The first mark is at FIRST_MARK (n + SPARE_VARIABLES) evaluations: time to find the scales.
    FIRST_MARK = 12
    SPARE_VARIABLES = 16
    PATIENCE = 32  # first marks, in which to follow a valley that turns once for each variable

cdef double RECEDING = 1.1     # times the last distance or decrease: more than a last polish adds
cdef double RUNAWAY = 1e9      # times the size of f at the start, which no choice of units explains
cdef double FEW_DIGITS = 1e-6  # of the decrease; coarser rounding stops any method


@cython.final
cdef class Pace(Part):
    STORED = {
        "next_mark": "next_mark", "f_mark": "f_mark", "last_gain": "last_gain",
        "last_distance": "last_distance", "steady": "steady", "spare_calls": "spare_calls",
    }

    def __init__(self, Stopping stopping):
        self.stopping = stopping
        self.next_mark = self.first_mark = FIRST_MARK * (stopping.space.n_total + SPARE_VARIABLES)
        self.forget()

    cdef void forget(self) noexcept nogil:
        self.f_mark = self.last_gain = self.last_distance = INFINITY
        self.steady = False

    cdef double size_at_start(self) noexcept nogil:
        return fmax(fabs(self.stopping.f_start), self.stopping.first_promise)

    cdef bint outruns_rounding(self) noexcept nogil:
        """Whether f has led x so far out that its rounding hides any further fall."""
        cdef double decrease = self.stopping.f_start - self.stopping.points.best_f
        cdef double size = fabs(self.stopping.f_start) + self.stopping.first_promise / RUNAWAY
        return decrease > size and self.stopping.resolution > fmax(size, FEW_DIGITS * decrease)

    cdef bint has_lost_the_start(self) noexcept nogil:
        """Whether f has run away, to an x whose rounding exceeds the scale of the start. Rounding
        alone can close a valley there."""
        return (self.stopping.decrease() > RUNAWAY * self.size_at_start()
                and ROUNDING * self.stopping.last_radius > fmax(self.stopping.start_norm,
                                                                self.stopping.first_distance))

    cdef Outcome review(self, long long evaluations) noexcept nogil:
        """PROPOSED if the run may go on."""
        evaluations -= self.spare_calls
        if evaluations < self.next_mark:
            return Outcome.PROPOSED
        cdef double f = self.stopping.points.best_f, distance = self.stopping.distance()
        cdef double gain = self.f_mark - f, earlier = self.stopping.f_start - self.f_mark
        cdef bint was_steady = self.steady
        self.steady = gain > self.stopping.negligible() and (
            gain > self.last_gain or distance > RECEDING * self.last_distance)
        self.next_mark, self.f_mark = 2.0 * evaluations, f
        self.last_gain, self.last_distance = gain, distance

        if (earlier > RUNAWAY * self.size_at_start() and earlier + gain > RECEDING * earlier
                and self.steady and not self.stopping.points.box.compact):
            return Outcome.UNBOUNDED
        if (self.steady and was_steady and self.stopping.nonconvex
                and evaluations >= PATIENCE * self.first_mark):
            return Outcome.CREEPING
        return Outcome.PROPOSED

"""The full metric in which a small bundle ends."""

cimport cython
from libc.math cimport INFINITY, fabs, fmax, sqrt
from libc.stdint cimport int64_t

from nonsmooth._core.points cimport Point, Points
from nonsmooth._core.rounding cimport ROUNDING
from nonsmooth._core.state cimport Part
from nonsmooth._core.stopping cimport Stopping
from nonsmooth._cuts.equilibration cimport Equilibration
from nonsmooth._cuts.program cimport ProximalProgram

cdef enum:
    UNSEEN = 30  # directions that the cuts may leave out; each costs some evaluations to find

cdef double OUTDATED = 1e4  # the square of a new cut, where those that built the metric have 1

# The length that the metric assumes in a direction without cuts, over the equilibration's peaks:
# relative to the longest cut, as far as the factor keeps digits, and absolutely.
cdef double FLOOR = 1e-7, LEAST_FLOOR = 1e-12

cdef double SPIKE = 1e9  # a peak over the slope at x, from which on the floor can hide that slope


@cython.final
cdef class Whitening(Part):
    STORED = {"fresh": "fresh"}

    def __init__(self, Points points, ProximalProgram model, Equilibration equilibration):
        self.points, self.model, self.equilibration = points, model, equilibration

    cdef bint would_change(self) noexcept nogil:
        if self.model.full.in_use():
            return not self.fresh
        return self.model.space.n_total <= self.model.cuts.count + UNSEEN

    cdef bint is_outdated_by(self, Point point) noexcept nogil:
        return self.model.full.in_use() and self.model.full.square(point.g.data) > OUTDATED

    cdef void build(self, double gap) noexcept nogil:
        """From the cuts whose errors are about this gap or less. The last aggregate says which
        variables the bounds hold; until `factor`, the diagonal only marks them."""
        cdef const double* x = self.points.centre.x.data
        cdef double lower, upper
        cdef Py_ssize_t i
        for i in range(self.model.space.n):
            self.model.metric.data[i] = 0
        for i in range(self.points.box.lower.size):
            lower, upper = self.points.box.lower.data[i], self.points.box.upper.data[i]
            self.model.metric.data[i] = lower == upper or (
                x[i] <= lower if self.model.aggregate.data[i] > 0 else x[i] >= upper)
        self.factor(gap)

    cdef void factor(self, double gap) noexcept nogil:
        cdef double* floors = self.model.direction.data  # formed anew by the next solve
        cdef double* diagonal = self.model.metric.data
        cdef const double* cut
        cdef double longest = 0
        # With less, a step would go so far that the locality measure made its cut useless.
        cdef double local_floor = sqrt(self.model.distance_weight * gap)
        cdef Py_ssize_t i, slot, n = self.model.space.n
        self.equilibration.write_peaks(floors)
        for slot in range(self.model.cuts.count):
            cut = self.weighted_cut(slot, gap)
            for i in range(n):
                longest = fmax(longest, fabs(cut[i]) / floors[i] if diagonal[i] == 0 else 0)
        self.model.space.reduce(1, &longest, True)
        for i in range(n):
            if diagonal[i] != 0:
                diagonal[i] = (floors[i] * fmax(longest, LEAST_FLOOR)) ** -2
            floors[i] = fmax(floors[i] * fmax(FLOOR * longest, LEAST_FLOOR), local_floor)

        self.model.full.begin(floors)
        for slot in range(self.model.cuts.count):
            self.model.full.add(self.weighted_cut(slot, gap))
        self.model.change_metric()
        self.fresh = True

    cdef void learn_newest(self, double gap) noexcept nogil:
        self.model.full.add(self.weighted_cut(self.model.cuts.count - 1, gap))
        self.model.change_metric()

    cdef const double* weighted_cut(self, Py_ssize_t slot, double gap) noexcept nogil:
        """Its subgradient, scaled back as on a parabola to a point whose error is the gap. The
        result lasts until the model's next use."""
        cdef double weight = sqrt(gap / (gap + self.model.locality(slot))) if gap > 0 else 1
        cdef int64_t only = slot
        self.model.cuts.combine(1, &only, &weight, self.model.active.spread.data)
        return self.model.active.spread.data

    cdef bint hides_slope(self, Stopping stopping) noexcept nogil:
        """Whether the aggregate, however short it is here, changes by much over the way from the
        start. That product has no unit either, and no metric can hide it."""
        cdef double sums[2]  # that change, and the terms whose rounding may be all of it
        cdef double way
        cdef Py_ssize_t i
        sums[0] = sums[1] = 0
        for i in range(self.model.space.n):
            if not self.model.is_clipped(i):
                way = self.points.centre.x.data[i] - stopping.x_start.data[i]
                sums[0] += self.model.aggregate.data[i] * way
                sums[1] += fabs(self.points.centre.g.data[i] * way)
        self.model.space.reduce(2, sums)
        return fabs(sums[0]) > stopping.tolerable() + ROUNDING * min(sums[1], stopping.decrease())

    cdef bint forget_spikes(self, Stopping stopping) noexcept nogil:
        """A peak from a pole says nothing of its variable's unit, and gives way to the slope if
        that may matter. False if there is none."""
        cdef double* peaks = self.equilibration.peaks.data
        cdef double left, slope, found = 0, least = stopping.tolerable() / stopping.extent()
        cdef Py_ssize_t i
        for i in range(self.model.space.n):
            left = 0 if self.model.is_clipped(i) else fabs(self.model.aggregate.data[i])
            slope = fmax(fabs(self.points.centre.g.data[i]), left)
            if left > least and peaks[i] > SPIKE * slope:
                peaks[i], found = slope, 1
        self.model.space.reduce(1, &found)
        self.fresh = self.fresh and not found
        return found > 0

    cdef double share_of(self, Py_ssize_t i) noexcept nogil:
        """Of the model's step, at which this variable meets a bound."""
        cdef double step = self.model.step.data[i]
        if self.model.metric.data[i] != 0 or step == 0:
            return INFINITY
        cdef double bound = (self.points.box.upper.data[i] if step > 0
                             else self.points.box.lower.data[i])
        return (bound - self.points.centre.x.data[i]) / step

    cdef double share_in_box(self) noexcept nogil:
        cdef double negated = -1  # the ranks have a maximum, but no minimum
        cdef Py_ssize_t i
        if not (self.points.box.bounded and self.model.full.in_use()):
            return 1
        for i in range(self.model.space.n):
            negated = fmax(negated, -self.share_of(i))
        self.model.space.reduce(1, &negated, True)
        return -negated

    cdef void hold(self, double share, double gap) noexcept nogil:
        """Take the variables that meet a bound within this share out of the full metric."""
        cdef Py_ssize_t i
        for i in range(self.model.space.n):
            if self.share_of(i) <= share:
                self.model.metric.data[i] = 1
        self.factor(gap)

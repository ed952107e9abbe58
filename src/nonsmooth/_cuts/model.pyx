"""The cutting-plane model and its proximal step in the box."""

cimport cython
from libc.math cimport INFINITY, exp, fabs, fmax, log, sqrt
from libc.string cimport memcpy

from nonsmooth._core.box cimport Box
from nonsmooth._core.kernels cimport BLOCK, Pass
from nonsmooth._core.points cimport Point
from nonsmooth._core.state cimport Vector
from nonsmooth._cuts.weighted cimport WeightedCuts

import numpy as np

cdef enum:
    MOST_BACKTRACKS = 30

cdef double SPREAD = 1e8  # of the metric, either way

cdef enum:  # the sums of a step
    GAIN, PENALTY, LENGTH2, NORM2, CLIPPED_GAIN, CHANGES, STEP_SUMS


@cython.final
cdef class CuttingPlanes(WeightedCuts):
    STORED = {
        "metric": "metric", "distance_weight": "distance_weight", "aggregate": "aggregate",
        "direction": "direction", "step": "step", "free_metric": "free_metric",
        "proximal_parameter": "reach", "moved": "moved", "predicted_decrease": "predicted",
        "ill_conditioned": "blurred", "dual": "dual", "length2": "length2", "norm2": "norm2",
        "clipped_gain": "clipped_gain", "changes": "changes",
    }

    def __init__(self, Box box, bundle_size=None, bundle_bytes=None):
        super().__init__(box.space, bundle_size, bundle_bytes)
        self.box = box
        self.metric, self.aggregate = self.space.vector(), self.space.vector()
        self.direction = self.space.vector()
        self.step = self.space.vector() if box.bounded else Vector(0)
        self.free_metric = self.space.vector() if box.bounded else Vector(0)
        self.last_aggregate = self.space.vector() if box.bounded else Vector(0)
        self.last_weights, self.slopes, self.change = np.zeros((3, self.cuts.capacity))
        self.every_slot = np.arange(self.cuts.capacity, dtype=np.int64)

    def valid(self):
        return ((self.active.size > 0 or self.cuts.count == 0)
                and (self.box.bounded or self.changes == 0))

    cdef void use_metric(self, const double* diagonal) noexcept nogil:
        """Fill the metric from a positive diagonal, or NULL for the identity. It is scaled to a
        geometric mean of 1, and kept within a range that the QP's factor can bear."""
        cdef double mean = 0
        cdef Py_ssize_t i
        if diagonal:
            for i in range(self.space.n):
                mean += log(diagonal[i])
        self.space.reduce(1, &mean)
        mean = exp(mean / self.space.n_total)
        for i in range(self.space.n):
            self.metric.data[i] = clipped(diagonal[i] / mean, 1 / SPREAD, SPREAD) if diagonal else 1

    cdef double steepness(self, Point point) noexcept nogil:
        """g . D g without the blocked entries: the gain that a unit reach promises there."""
        cdef double steepness
        self.box.drop_blocked(point.x.data, point.g.data, self.direction.data)
        self.space.sweep(<Pass>CuttingPlanes.steepness_pass, <void*>self, 1, &steepness)
        self.moved = True
        return steepness

    cdef void steepness_pass(self, Py_ssize_t begin, Py_ssize_t size, double* sums) noexcept nogil:
        cdef Py_ssize_t i
        for i in range(begin, begin + size):
            sums[0] += self.direction.data[i] * self.metric.data[i] * self.direction.data[i]

    cdef bint restart(self, Point point, double error) noexcept nogil:
        """Keep nothing but this point's cut, which has the given error at the centre. False if
        the system has no memory for it."""
        self.cuts.clear()
        self.active.clear()
        if not self.cuts.add(point, error, 0):
            return False
        self.weights[0], self.idle[0] = 1, 0
        self.active.enter(0)
        self.space.copy(point.g.data, self.aggregate.data)
        self.change_metric()
        return True

    cdef void change_metric(self) noexcept nogil:
        self.space.copy(self.metric.data, self.active.free_metric.data)
        self.active.stale = self.moved = True
        self.active.least_length2 = 0

    cdef void move(self, double change_in_f) noexcept nogil:
        """The centre has moved by the last step."""
        cdef Py_ssize_t slot
        for slot in range(self.cuts.count):
            self.cuts.errors[slot] += change_in_f - self.rises[slot]
            self.cuts.distances[slot] += sqrt(self.length2)
        self.moved = True

    # The aggregate cut of the last solve.

    cdef double error(self) noexcept nogil:
        """Its locality measure, with the clipped variables' part folded in; see `norm2`."""
        return self.mean_locality(self.weights) + self.clipped_gain

    cdef double aggregate_cut(self, Vector subgradient, Vector payload) noexcept nogil:
        """As Method.aggregate_cut, after a solve at the present centre."""
        cdef Py_ssize_t i
        cdef double error = self.clipped_gain
        self.space.copy(self.aggregate.data, subgradient.data)
        for i in range(self.free_metric.size):
            if self.free_metric.data[i] == 0:
                subgradient.data[i] = 0
        if payload.size == self.cuts.payload_size:
            self.cuts.combine_payloads(&self.weights[0], payload.data)
        return error + self.space.kernels.dot(self.cuts.count, &self.weights[0],
                                              &self.cuts.errors[0])

    cdef inline double locality(self, Py_ssize_t slot) noexcept nogil:
        """alpha_j."""
        cdef double error = fabs(self.cuts.errors[slot]), distance = self.cuts.distances[slot]
        cdef double remoteness = self.distance_weight * distance * distance
        return remoteness if remoteness > error else error

    cdef double mean_locality(self, double[::1] weights) noexcept nogil:
        cdef double mean = 0
        cdef Py_ssize_t slot
        for slot in range(self.cuts.count):
            mean += weights[slot] * self.locality(slot)
        return mean

    # The quadratic program.

    cdef void solve(self, const double* x, double reach, double accuracy,
                    double effort) noexcept nogil:
        """Lower phi, from the last weights, until the model at d is within a share `accuracy` of
        what the aggregate predicts, or until `effort` numbers have been read."""
        cdef double last_dual, work_limit = self.active.work + effort
        cdef Py_ssize_t slot, rounds = 0, failures = 0
        self.x = x
        if self.moved or reach != self.reach:
            self.reach, self.moved = reach, False
            self.take_step()
            self.price()

        self.blurred = False
        while self.choose_cuts(accuracy):
            last_dual = self.dual
            memcpy(&self.last_weights[0], &self.weights[0], self.cuts.count * sizeof(double))
            self.descend_on_face()
            self.take_step()
            if self.box.bounded and not self.dual < last_dual:
                self.backtrack()
            self.price()
            rounds += 1
            failures += not self.dual < last_dual
            if failures == 3 or rounds > 20 + 2 * self.cuts.count or self.active.work > work_limit:
                self.blurred = reach * self.active.blur(&self.weights[0]) > 0.1 * self.predicted
                break

        for slot in range(self.cuts.count):
            self.idle[slot] = 0 if self.weights[slot] > 0 else self.idle[slot] + 1

    cdef void step_pass(self, Py_ssize_t begin, Py_ssize_t size, double* sums) noexcept nogil:
        cdef const double* aggregate = self.aggregate.data + begin
        cdef const double* metric = self.metric.data + begin
        cdef double* direction = self.direction.data + begin
        cdef double reach = self.reach
        cdef Py_ssize_t i
        for i in range(size):
            direction[i] = -reach * metric[i] * aggregate[i]
        if not self.box.bounded:
            sums[GAIN] -= self.space.kernels.dot(size, aggregate, direction)
            sums[PENALTY] = sums[GAIN]
            sums[LENGTH2] += self.space.kernels.dot(size, direction, direction)
            sums[NORM2] += self.space.kernels.dot(size, aggregate, aggregate)
            return

        cdef double step
        cdef bint free
        for i in range(begin, begin + size):
            step = clipped(self.direction.data[i], self.box.lower.data[i] - self.x[i],
                           self.box.upper.data[i] - self.x[i])
            free = (step == self.direction.data[i]
                    and self.box.lower.data[i] < self.box.upper.data[i])
            self.step.data[i] = step
            self.free_metric.data[i] = self.metric.data[i] if free else 0
            sums[CHANGES] += self.free_metric.data[i] != self.active.free_metric.data[i]
            if free:
                sums[NORM2] += self.aggregate.data[i] * self.aggregate.data[i]
                sums[PENALTY] -= self.aggregate.data[i] * step
            elif step != 0:
                sums[CLIPPED_GAIN] -= self.aggregate.data[i] * step
                sums[PENALTY] += step * step / (reach * self.metric.data[i])
        sums[GAIN] -= self.space.kernels.dot(size, aggregate, self.step.data + begin)
        sums[LENGTH2] += self.space.kernels.dot(size, self.step.data + begin,
                                                self.step.data + begin)

    cdef void take_step(self) noexcept nogil:
        """Find d and phi for the present aggregate."""
        cdef double sums[STEP_SUMS]
        self.space.sweep(<Pass>CuttingPlanes.step_pass, <void*>self, STEP_SUMS, sums)
        self.predicted = self.mean_locality(self.weights) + sums[GAIN]
        self.dual = self.predicted - 0.5 * sums[PENALTY]
        self.length2, self.norm2 = sums[LENGTH2], sums[NORM2]
        self.clipped_gain, self.changes = sums[CLIPPED_GAIN], sums[CHANGES]
        if self.active.least_length2 == 0:
            self.active.least_length2 = fmax(1e-24 * sums[GAIN] / self.reach, 1e-280)

    cdef void price(self) noexcept nogil:
        """Find every cut's rise along d."""
        self.cuts.local_products(self.cuts.count, &self.every_slot[0],
                                 self.step.data if self.box.bounded else self.direction.data,
                                 &self.rises[0])
        self.space.reduce(self.cuts.count, &self.rises[0])
        self.active.work += (2 * self.cuts.entries() + 100 * self.cuts.count
                             + 20.0 * self.space.n_total / self.space.ranks)

    cdef bint choose_cuts(self, double accuracy) noexcept nogil:
        """Let the cut that lies highest at d enter. False if the weights are good enough."""
        cdef Py_ssize_t slot, highest = 0
        cdef double slope, least = INFINITY
        for slot in range(self.cuts.count):
            slope = self.locality(slot) - self.rises[slot]
            if slope < least:
                highest, least = slot, slope
        if not least < (1 - accuracy) * self.predicted:
            return False
        if self.changes > 0:
            self.active.free_variables(self.free_metric.data, self.changes)
            self.changes = 0
        if self.active.position(highest) < 0:
            self.active.enter(highest)
        return True

    cdef void descend_on_face(self) noexcept nogil:
        """Take Newton steps in the active weights, dropping each cut whose weight reaches zero,
        until one is a full step; then form the aggregate."""
        cdef double* slopes = &self.slopes[0]
        cdef double* change = &self.change[0]
        cdef double* turn = &self.rises[0]  # priced anew afterwards
        cdef Py_ssize_t position, slot, leaving
        cdef double length, total
        for position in range(self.active.size):
            slot = self.active.slots[position]
            slopes[position] = (self.locality(slot) - self.rises[slot]) / self.reach

        while self.active.size > 1:
            memcpy(turn, slopes, self.active.size * sizeof(double))
            self.active.newton_step(turn, change)
            length, leaving, total = 1, -1, 0
            for position in range(self.active.size):
                slot, total = self.active.slots[position], total + fabs(change[position])
                if self.weights[slot] + length * change[position] < 0:
                    length, leaving = -self.weights[slot] / change[position], position
            if not total < INFINITY:
                break
            for position in range(self.active.size):
                slot = self.active.slots[position]
                self.weights[slot] = larger(self.weights[slot] + length * change[position], 0)
                slopes[position] += length * turn[position]
            if leaving < 0:
                break
            self.weights[self.active.slots[leaving]] = 0
            self.active.leave(leaving)
            for position in range(leaving, self.active.size):
                slopes[position] = slopes[position + 1]

        total = 0
        for position in range(self.active.size):
            total += self.weights[self.active.slots[position]]
        for position in range(self.active.size):
            slot = self.active.slots[position]
            self.weights[slot] = self.weights[slot] / total if total > 0 else 1.0 / self.active.size
            change[position] = self.weights[slot]
        if self.box.bounded:
            self.aggregate.swap(self.last_aggregate)
        self.cuts.combine(self.active.size, &self.active.slots[0], change, self.aggregate.data)

    cdef void turn_pass(self, Py_ssize_t begin, Py_ssize_t size, double* sums) noexcept nogil:
        cdef double turn[BLOCK]
        cdef double step[BLOCK]
        cdef Py_ssize_t k, i
        for k in range(size):
            i = begin + k
            turn[k] = self.aggregate.data[i] - self.last_aggregate.data[i]
            step[k] = clipped(-self.reach * self.metric.data[i]
                              * (self.last_aggregate.data[i] + self.share * turn[k]),
                              self.box.lower.data[i] - self.x[i],
                              self.box.upper.data[i] - self.x[i])
        sums[0] += self.space.kernels.dot(size, turn, step)

    cdef double dual_slope(self, double share) noexcept nogil:
        """The slope of phi at a share of the way from the last weights to the present ones."""
        cdef double rise
        self.share = share
        self.space.sweep(<Pass>CuttingPlanes.turn_pass, <void*>self, 1, &rise)
        self.active.work += 10.0 * self.space.n_total / self.space.ranks
        return self.mean_locality(self.weights) - self.mean_locality(self.last_weights) - rise

    cdef void blend_pass(self, Py_ssize_t begin, Py_ssize_t size, double* sums) noexcept nogil:
        cdef double* aggregate = self.aggregate.data
        cdef const double* last = self.last_aggregate.data
        cdef Py_ssize_t i
        for i in range(begin, begin + size):
            aggregate[i] = last[i] + self.share * (aggregate[i] - last[i])

    cdef void backtrack(self) noexcept nogil:
        """The Newton steps assumed that the clipped variables stay so, and phi has not fallen.
        Go back to its minimum along the way, by the Illinois method on its slope."""
        cdef double low = 0, high = 1, share, slope
        cdef double slope_low = self.dual_slope(0), slope_high = self.dual_slope(1)
        cdef double enough = -0.1 * slope_low
        cdef Py_ssize_t slot, _trial
        if not slope_high > 0:
            return
        for _trial in range(MOST_BACKTRACKS if slope_low < 0 else 0):
            share = low + (high - low) * slope_low / (slope_low - slope_high)
            slope = self.dual_slope(share)
            if fabs(slope) <= enough:
                break
            if slope < 0:
                low, slope_low, slope_high = share, slope, 0.5 * slope_high
            else:
                high, slope_high, slope_low = share, slope, 0.5 * slope_low
        else:
            self.share = low

        self.space.sweep(<Pass>CuttingPlanes.blend_pass, <void*>self, 0, NULL)
        for slot in range(self.cuts.count):
            if self.last_weights[slot] > 0 and self.weights[slot] == 0:
                if self.active.position(slot) < 0:
                    self.active.enter(slot)
            self.weights[slot] += (1 - self.share) * (self.last_weights[slot] - self.weights[slot])
        self.take_step()


cdef inline double larger(double a, double b) noexcept nogil:
    """Unlike fmax, it needs no call."""
    return a if a > b else b


cdef inline double clipped(double value, double low, double high) noexcept nogil:
    return -larger(-larger(value, low), -high)

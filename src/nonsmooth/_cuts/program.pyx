"""The quadratic program of the proximal step, by an active-set method on its dual."""

cimport cython
from libc.math cimport INFINITY, fabs
from libc.string cimport memcpy

from nonsmooth._core.box cimport Box
from nonsmooth._core.kernels cimport BLOCK, Pass
from nonsmooth._core.state cimport Vector, zeros
from nonsmooth._cuts.model cimport CuttingPlanes, clipped, larger

cdef enum:
    MOST_FAILURES = 3     # rounds that do not lower phi: rounding has taken over
    SPARE_ROUNDS = 20     # beyond two for each cut, which is enough unless the rounds cycle
    MOST_BACKTRACKS = 30  # the Illinois method needs about five

cdef double SHIFT_DOMINATES = 0.1  # of the predicted decrease: the shift is why a solve fell short
cdef double FLAT_ENOUGH = 0.1      # of phi's first slope, to end a backtrack
cdef double SLOPE_COST = 10        # of one such slope, in numbers read for each variable


@cython.final
cdef class ProximalProgram(CuttingPlanes):
    def __init__(self, Box box, bundle_size=None, bundle_bytes=None):
        CuttingPlanes.__init__(self, box, bundle_size, bundle_bytes)
        self.last_aggregate = self.space.vector() if box.bounded else Vector(0)
        cdef double[:, ::1] rows = zeros("d", 3, self.cuts.capacity)
        self.last_weights, self.slopes, self.change = rows[0], rows[1], rows[2]

    cdef void solve(self, const double* x, double t, double accuracy,
                    double effort) noexcept nogil:
        """Lower phi, from the last weights, until the model at d is within a share `accuracy` of
        what the aggregate predicts, or until `effort` numbers have been read."""
        cdef double last_dual, work_limit = self.active.work + effort
        cdef Py_ssize_t slot, rounds = 0, failures = 0
        assert self.cuts.count >= self.active.size > 0
        self.x = x
        if self.moved or t != self.proximal_parameter:
            self.proximal_parameter, self.moved = t, False
            self.take_step()
            self.price()

        self.ill_conditioned = False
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
            if (failures == MOST_FAILURES or rounds > SPARE_ROUNDS + 2 * self.cuts.count
                    or self.active.work > work_limit):
                self.ill_conditioned = (t * self.active.shift_error(&self.weights[0])
                                        > SHIFT_DOMINATES * self.predicted_decrease)
                break

        for slot in range(self.cuts.count):
            self.idle[slot] = 0 if self.weights[slot] > 0 else self.idle[slot] + 1
        assert self.weights_are_convex()

    cdef bint weights_are_convex(self) noexcept nogil:
        """Whether they lie in the simplex, with none on a cut that is not active."""
        cdef double total = 0
        cdef Py_ssize_t slot
        for slot in range(self.cuts.count):
            if self.weights[slot] < 0 or self.weights[slot] > 0 > self.active.position(slot):
                return False
            total += self.weights[slot]
        return fabs(total - 1) < 1e-9

    cdef bint choose_cuts(self, double accuracy) noexcept nogil:
        """Let the cut that lies highest at d enter. False if the weights are good enough."""
        cdef Py_ssize_t slot, highest = 0
        cdef double slope, least = INFINITY
        for slot in range(self.cuts.count):
            slope = self.locality(slot) - self.rises[slot]
            if slope < least:
                highest, least = slot, slope
        if not least < (1 - accuracy) * self.predicted_decrease:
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
            slopes[position] = (self.locality(slot) - self.rises[slot]) / self.proximal_parameter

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
            step[k] = clipped(-self.proximal_parameter * self.metric.data[i]
                              * (self.last_aggregate.data[i] + self.share * turn[k]),
                              self.box.lower.data[i] - self.x[i],
                              self.box.upper.data[i] - self.x[i])
        sums[0] += self.space.kernels.dot(size, turn, step)

    cdef double dual_slope(self, double share) noexcept nogil:
        """The slope of phi at a share of the way from the last weights to the present ones."""
        cdef double rise
        self.share = share
        self.space.sweep(<Pass>ProximalProgram.turn_pass, <void*>self, 1, &rise)
        if self.full.in_use():
            rise += self.full_rise()
        self.active.work += SLOPE_COST * self.space.n_total / self.space.ranks
        return self.mean_locality(self.weights) - self.mean_locality(self.last_weights) - rise

    cdef double full_rise(self) noexcept nogil:
        """What `turn_pass` sums, for the variables of the full metric."""
        cdef double* turn = self.active.spread.data
        cdef double* blend = self.direction.data  # formed anew after the search
        self.space.kernels.step(self.space.n, self.aggregate.data, -1, self.last_aggregate.data,
                                NULL, NULL, turn)
        self.space.kernels.step(self.space.n, self.last_aggregate.data, self.share, turn, NULL,
                                NULL, blend)
        return -self.proximal_parameter * self.space.dot(turn, self.full.times(blend))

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
        cdef double enough = -FLAT_ENOUGH * slope_low
        cdef Py_ssize_t slot, _trial
        if not slope_high > 0:
            self.take_step()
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

        self.space.sweep(<Pass>ProximalProgram.blend_pass, <void*>self, 0, NULL)
        for slot in range(self.cuts.count):
            if self.last_weights[slot] > 0 and self.weights[slot] == 0:
                if self.active.position(slot) < 0:
                    self.active.enter(slot)
            self.weights[slot] += (1 - self.share) * (self.last_weights[slot] - self.weights[slot])
        self.take_step()

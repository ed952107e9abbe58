"""The cutting-plane model, and the step in the box that its weights give."""

from libc.math cimport exp, fmax, log, sqrt

from nonsmooth._core.box cimport Box
from nonsmooth._core.kernels cimport Pass
from nonsmooth._core.points cimport Point
from nonsmooth._core.state cimport Vector, zeros
from nonsmooth._cuts.weighted cimport WeightedCuts

cdef double SPREAD = 1e8  # of the metric, either way: as much as the factor of the program can bear

# What counts as a cut of length zero, as a share of the first aggregate's square and absolutely.
cdef double LEAST_LENGTH2 = 1e-24, UNDERFLOW = 1e-280

# The cost of a round of the program, in numbers read: for each cut, and for each variable.
cdef double CUT_COST = 100, VARIABLE_COST = 20

cdef enum:  # the sums of a step
    GAIN, PENALTY, LENGTH2, NORM2, CLIPPED_GAIN, CHANGES, STEP_SUMS


cdef class CuttingPlanes(WeightedCuts):
    STORED = {
        "distance_weight": "distance_weight", "aggregate": "aggregate",
        "direction": "direction", "step": "step", "free_metric": "free_metric",
        "proximal_parameter": "proximal_parameter", "moved": "moved",
        "predicted_decrease": "predicted_decrease", "ill_conditioned": "ill_conditioned",
        "dual": "dual", "length2": "length2", "norm2": "norm2", "clipped_gain": "clipped_gain",
        "changes": "changes",
    }

    def __init__(self, Box box, bundle_size=None, bundle_bytes=None):
        WeightedCuts.__init__(self, box.space, bundle_size, bundle_bytes)
        self.box = box
        self.aggregate, self.direction = self.space.vector(), self.space.vector()
        self.step = self.space.vector() if box.bounded else Vector(0)
        self.free_metric = self.space.vector() if box.bounded else Vector(0)
        self.every_slot = zeros("q", self.cuts.capacity)
        cdef Py_ssize_t slot
        for slot in range(self.cuts.capacity):
            self.every_slot[slot] = slot

    def valid(self):
        return ((self.active.size > 0 or self.cuts.count == 0)
                and (self.box.bounded or self.changes == 0))

    cdef void use_metric(self, const double* diagonal) noexcept nogil:
        """Fill the metric from a positive diagonal, or NULL for the identity. It is scaled to a
        geometric mean of 1, and kept within the spread."""
        cdef double mean = 0
        cdef Py_ssize_t i
        if diagonal:
            for i in range(self.space.n):
                mean += log(diagonal[i])
        self.space.reduce(1, &mean)
        mean = exp(mean / self.space.n_total)
        self.full.clear()
        for i in range(self.space.n):
            self.metric.data[i] = clipped(diagonal[i] / mean, 1 / SPREAD, SPREAD) if diagonal else 1

    cdef double steepness(self, Point point) noexcept nogil:
        """g . D g without the blocked entries: the gain that t = 1 promises there."""
        cdef double steepness
        self.box.drop_blocked(point.x.data, point.g.data, self.direction.data)
        self.space.sweep(<Pass>CuttingPlanes.steepness_pass, <void*>self, 1, &steepness)
        self.moved = True
        return steepness + (self.full.square(self.direction.data) if self.full.in_use() else 0)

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

    cdef void move(self, double change_in_f, double share) noexcept nogil:
        """The centre has moved by a share of the last step."""
        cdef Py_ssize_t slot
        for slot in range(self.cuts.count):
            self.cuts.errors[slot] += change_in_f - share * self.rises[slot]
            self.cuts.distances[slot] += share * sqrt(self.length2)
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
            if self.is_clipped(i):
                subgradient.data[i] = 0
        if payload.size == self.cuts.payload_size:
            self.cuts.combine_payloads(&self.weights[0], payload.data)
        return error + self.space.kernels.dot(self.cuts.count, &self.weights[0],
                                              &self.cuts.errors[0])

    cdef bint is_clipped(self, Py_ssize_t i) noexcept nogil:
        return self.box.bounded and self.free_metric.data[i] == 0 and self.metric.data[i] > 0

    cdef double mean_locality(self, double[::1] weights) noexcept nogil:
        cdef double mean = 0
        cdef Py_ssize_t slot
        for slot in range(self.cuts.count):
            mean += weights[slot] * self.locality(slot)
        return mean

    # The step for the present weights.

    cdef void step_pass(self, Py_ssize_t begin, Py_ssize_t size, double* sums) noexcept nogil:
        cdef const double* aggregate = self.aggregate.data + begin
        cdef const double* metric = self.metric.data + begin
        cdef double* direction = self.direction.data + begin
        cdef double t = self.proximal_parameter
        cdef Py_ssize_t i
        for i in range(size):
            direction[i] = -t * metric[i] * aggregate[i]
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
                sums[PENALTY] += step * step / (t * self.metric.data[i])
        sums[GAIN] -= self.space.kernels.dot(size, aggregate, self.step.data + begin)
        sums[LENGTH2] += self.space.kernels.dot(size, self.step.data + begin,
                                                self.step.data + begin)

    cdef void add_full_step(self, double* sums) noexcept nogil:
        """The variables of the full metric, which the pass has left at rest. None is clipped."""
        cdef double t = self.proximal_parameter, length2, square
        cdef const double* image = self.full.times(self.aggregate.data, &square)
        self.space.kernels.axpy(self.space.n, -t, image, self.direction.data)
        if self.box.bounded:
            self.space.kernels.axpy(self.space.n, -t, image, self.step.data)
        length2 = self.space.dot(image, image)
        sums[LENGTH2] += t * t * length2
        sums[GAIN] += t * square
        sums[PENALTY] += t * square

    cdef void take_step(self) noexcept nogil:
        """Find d and phi for the present aggregate."""
        cdef double sums[STEP_SUMS]
        self.space.sweep(<Pass>CuttingPlanes.step_pass, <void*>self, STEP_SUMS, sums)
        if self.full.in_use():
            self.add_full_step(sums)
        self.predicted_decrease = self.mean_locality(self.weights) + sums[GAIN]
        self.dual = self.predicted_decrease - 0.5 * sums[PENALTY]
        self.length2, self.norm2 = sums[LENGTH2], sums[NORM2]
        self.clipped_gain, self.changes = sums[CLIPPED_GAIN], sums[CHANGES]
        if self.active.least_length2 == 0:
            self.active.least_length2 = fmax(LEAST_LENGTH2 * sums[GAIN] / self.proximal_parameter,
                                             UNDERFLOW)

    cdef void price(self) noexcept nogil:
        """Find every cut's rise along d."""
        self.cuts.local_products(self.cuts.count, &self.every_slot[0],
                                 self.step.data if self.box.bounded else self.direction.data,
                                 &self.rises[0])
        self.space.reduce(self.cuts.count, &self.rises[0])
        self.active.work += (2 * self.cuts.entries() + CUT_COST * self.cuts.count
                             + VARIABLE_COST * self.space.n_total / self.space.ranks)

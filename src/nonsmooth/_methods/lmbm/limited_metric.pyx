"""Matrix updating and direction finding for the limited memory bundle method."""

from libc.math cimport INFINITY, fmax
from libc.string cimport memcpy, memmove

from nonsmooth._core.kernels cimport BLOCK, Pass
from nonsmooth._core.state cimport Part
from nonsmooth._methods.lmbm.cauchy cimport CauchyPoint
from nonsmooth._methods.lmbm.compact cimport CompactMatrix
from nonsmooth._methods.lmbm.pair_memory cimport PairMemory
from nonsmooth._methods.lmbm.subspace cimport SubspaceStep
from nonsmooth._methods.null_step.aggregate cimport Aggregate, Differences
from nonsmooth._methods.null_step.recent_cuts cimport RecentCuts

import numpy as np

cdef enum:  # the sums of a direction; the cuts' slopes follow
    SLOPE, LENGTH2, FREE_NORM2, DIRECTION_SUMS

cdef enum:  # the sums of a comparison; the products of W with both differences follow
    GRAM = 0
    SLOPES = 3
    COMPARISON_SUMS = 5


cdef class LimitedMetric(Part):
    STORED = {
        "memory": "memory", "matrix": "matrix", "cauchy": "cauchy", "subspace": "subspace",
        "limit": "limit", "newest_provisional": "newest_provisional", "direction": "direction",
        "slope": "slope", "length2": "length2", "free_norm2": "free_norm2",
    }

    def __init__(self, Aggregate aggregate, RecentCuts cuts, Py_ssize_t limit, Py_ssize_t most,
                 build_matrix=CompactMatrix):
        self.aggregate, self.cuts, self.space, self.limit = aggregate, cuts, cuts.space, limit
        self.bounded = aggregate.points.box.bounded
        self.memory = PairMemory(aggregate.points, most + 1)
        self.matrix = build_matrix(self.memory)
        if self.bounded:
            self.cauchy = CauchyPoint(self.matrix)
            self.subspace = SubspaceStep(self.cauchy)
        self.direction = self.space.vector()
        self.products, self.coefficients = np.zeros((2, 2 * (most + 1)))
        self.sums = np.zeros(max(10 * (most + 1) + 1, DIRECTION_SUMS + cuts.subgradients.count))
        self.space.reserve(self.sums.shape[0])

    def valid(self):
        kept = self.memory.pairs.count - self.newest_provisional
        return 0 <= kept <= self.limit < self.memory.pairs.capacity

    # The matrix. A restart or an update is followed by find_direction.

    cdef void restart(self, double scale) noexcept nogil:
        """D = scale I."""
        self.memory.pairs.count, self.newest_provisional = 0, False
        self.matrix.is_sr1, self.matrix.scale, self.matrix.correction = False, scale, 0
        self.observe(False)

    cdef bint update_bfgs(self, double step) noexcept nogil:
        """Algorithm 3, after a serious step of this length. False if it showed no curvature."""
        self.matrix.is_sr1, self.matrix.correction = False, 0
        self.observe(True)
        cdef Py_ssize_t new = self.memory.pairs.count
        if not self.memory.candidate_is_curved():
            return False
        self.matrix.scale = self.memory.su(new, new) / self.memory.uu(new, new)
        # With bounds every curved pair is kept, as in Karmitsa's paper. The slope then overstates
        # s . D^-1 s, so that (31) would turn nearly all pairs away.
        self.newest_provisional = not (self.bounded or self.candidate_lowers(step))
        self.memory.append()
        if new == self.limit and not self.newest_provisional:
            self.drop_oldest()
        return True

    cdef void update_sr1(self, double step, double scale) noexcept nogil:
        """Algorithm 2, after a null step of this length and the aggregation."""
        self.matrix.is_sr1, self.matrix.scale = True, scale
        self.observe(True)
        if self.memory.candidate_is_curved() and self.candidate_lowers(step):
            self.memory.append()
        if (self.memory.pairs.count > self.limit and self.aggregate.null_steps > 1
                and self.matrix.rises_without_oldest(self.norm2, &self.products[0])):
            self.memory.pairs.count -= 1
        if self.memory.pairs.count > self.limit:
            self.drop_oldest()
        self.matrix.prepare()

    cdef void correct(self, double least) noexcept nogil:
        """Add rho I, until the next serious step, if D is less than that along the aggregate."""
        if self.matrix.quadratic(self.norm2, &self.products[0]) < least * self.norm2:
            self.matrix.correction = least
            self.matrix.prepare()

    cdef bint step_was_linear(self) noexcept nogil:
        """After an update that took no pair: whether the subgradient stayed as it was."""
        return self.memory.uu(self.memory.pairs.count, self.memory.pairs.count) == 0

    cdef void grow(self) noexcept nogil:
        """Keep one pair more from now on, if there is room."""
        self.limit = min(self.limit + 1, self.memory.pairs.capacity - 1)

    cdef void observe(self, bint with_candidate) noexcept nogil:
        """The first pass: the products of the pairs with the aggregate, and with the candidate."""
        self.memory.pairs.count -= self.newest_provisional
        self.newest_provisional, self.with_candidate = False, with_candidate
        cdef Py_ssize_t width = self.memory.width() + 2 * with_candidate
        self.space.sweep(<Pass>LimitedMetric.observe_pass, <void*>self,
                         1 + width + with_candidate * self.memory.candidate_sums(), &self.sums[0])
        self.norm2 = self.sums[0]
        memcpy(&self.products[0], &self.sums[1], width * sizeof(double))
        if with_candidate:
            self.memory.record(&self.sums[1 + width])

    cdef void observe_pass(self, Py_ssize_t begin, Py_ssize_t size, double* sums) noexcept nogil:
        cdef Py_ssize_t width = self.memory.width() + 2 * self.with_candidate
        cdef const double* v = self.aggregate.subgradient() + begin
        cdef double projected[BLOCK]
        if self.bounded:
            self.cauchy.project_block(begin, size, self.aggregate.subgradient(), projected)
            v = projected
        sums[0] += self.space.kernels.dot(size, v, v)
        if self.with_candidate:
            self.memory.write_block(begin, size)
            self.memory.multiply_block(begin, size, sums + 1 + width, v, sums + 1)
        else:
            self.space.kernels.dots(size, width, self.memory.columns, begin, v, sums + 1)

    cdef bint candidate_lowers(self, double step) noexcept nogil:
        """Condition (31), which is  s . u > s . D^-1 s  for the D that gave the step."""
        cdef Py_ssize_t new = self.memory.pairs.count
        return self.memory.su(new, new) > -step * step * self.slope

    cdef void drop_oldest(self) noexcept nogil:
        self.memory.drop_oldest()
        memmove(&self.products[0], &self.products[2], self.memory.width() * sizeof(double))

    # The direction.

    cdef bint find_direction(self) noexcept nogil:
        """d = -D a, or with bounds the subspace step from the Cauchy point; and the cuts' slopes.
        False if rounding has spoiled the matrix."""
        assert self.memory.pairs.count - self.newest_provisional <= self.limit
        if not self.bounded:
            self.matrix.multiply(&self.products[0], &self.coefficients[0])
            self.write_direction()
            return self.length2 < INFINITY

        if not (self.cauchy.find(self.aggregate.subgradient(), self.norm2, &self.products[0],
                                 self.direction.data)
                and self.subspace.solve(&self.coefficients[0])):
            return False
        self.return_to_box()
        return self.length2 < INFINITY

    cdef void return_to_box(self) noexcept nogil:
        """(12): backtrack from the subspace minimiser towards the Cauchy point."""
        cdef double overshoot
        self.space.sweep_maxima(<Pass>LimitedMetric.overshoot_pass, <void*>self, 1, &overshoot)
        self.subspace.share = 1 / overshoot
        self.write_direction()

    cdef double fold_bounds(self, double* a) noexcept nogil:
        """Clear the variables that are not free in a copy of the aggregate. Returns what its cut
        promises from them, at most, which adds to its error."""
        cdef Py_ssize_t i
        for i in range(self.memory.free.size):
            a[i] *= self.memory.free.data[i]
        return self.cauchy.held_gain if self.bounded else 0

    cdef void minimiser_block(self, Py_ssize_t begin, Py_ssize_t size, double* out) noexcept nogil:
        cdef const double* a = self.aggregate.subgradient() + begin
        cdef double diagonal = self.matrix.diagonal()
        cdef Py_ssize_t i
        for i in range(size):
            out[i] = diagonal * a[i]
        self.space.kernels.combine(size, self.memory.width(), self.memory.columns, begin,
                                   &self.coefficients[0], out)
        for i in range(size):
            out[i] = -out[i]

    cdef void write_direction(self) noexcept nogil:
        """The second pass."""
        self.space.sweep(<Pass>LimitedMetric.direction_pass, <void*>self,
                         DIRECTION_SUMS + self.cuts.count, &self.sums[0])
        self.slope, self.length2 = self.sums[SLOPE], self.sums[LENGTH2]
        self.free_norm2 = self.sums[FREE_NORM2] if self.bounded else self.norm2
        memcpy(&self.cuts.slopes[0], &self.sums[DIRECTION_SUMS], self.cuts.count * sizeof(double))

    cdef void direction_pass(self, Py_ssize_t begin, Py_ssize_t size, double* sums) noexcept nogil:
        cdef const double* a = self.aggregate.subgradient() + begin
        cdef double* direction = self.direction.data + begin
        cdef double free_a[BLOCK]
        cdef Py_ssize_t i
        self.minimiser_block(begin, size, direction)
        if self.bounded:
            self.subspace.confine_block(begin, size, self.aggregate.subgradient(), direction)
            for i in range(size):
                free_a[i] = self.memory.free.data[begin + i] * a[i]
            sums[FREE_NORM2] += self.space.kernels.dot(size, free_a, free_a)
        sums[SLOPE] += self.space.kernels.dot(size, a, direction)
        sums[LENGTH2] += self.space.kernels.dot(size, direction, direction)
        self.space.kernels.dots(size, self.cuts.count, self.cuts.subgradients.row, begin, direction,
                                sums + DIRECTION_SUMS)

    cdef void overshoot_pass(self, Py_ssize_t begin, Py_ssize_t size, double* most) noexcept nogil:
        cdef double step[BLOCK]
        self.minimiser_block(begin, size, step)
        most[0] = fmax(most[0], self.subspace.overshoot_block(begin, size,
                                                              self.aggregate.subgradient(), step))

    # The aggregation's view of the matrix.

    cdef void compare(self, Differences* differences) noexcept nogil:
        """Measure the differences of a null step in the metric that gave its direction."""
        cdef Py_ssize_t k, width = self.memory.width()
        cdef double* coefficients = &self.coefficients[0]
        cdef double* products = &self.sums[0] + COMPARISON_SUMS  # the centre's, then the trial's
        self.space.sweep(<Pass>LimitedMetric.compare_pass, <void*>self,
                         COMPARISON_SUMS + 2 * width, &self.sums[0])
        if not self.prepare_comparison():
            width = 0
        for k in range(3):
            if width:
                self.multiply_compared(products + k // 2 * width, coefficients)
            differences.gram[k] = (
                self.matrix.diagonal() * self.sums[GRAM + k]
                + self.space.kernels.dot(width, coefficients, products + (k > 0) * width))
        differences.slopes[0], differences.slopes[1] = self.sums[SLOPES], self.sums[SLOPES + 1]

    cdef const double* compared_variables(self) noexcept nogil:
        return NULL

    cdef const double* compared_direction(self) noexcept nogil:
        return self.direction.data

    cdef bint prepare_comparison(self) noexcept nogil:
        """The factors are no part of a restored state. False if rounding has spoiled them."""
        self.matrix.prepare()
        return True

    cdef void multiply_compared(self, const double* products, double* coefficients) noexcept nogil:
        self.matrix.multiply(products, coefficients)

    cdef void compare_pass(self, Py_ssize_t begin, Py_ssize_t size, double* sums) noexcept nogil:
        cdef double of_centre[BLOCK]
        cdef double of_trial[BLOCK]
        cdef double* both[2]
        cdef const double* compared = self.compared_variables()
        cdef Py_ssize_t i, width = self.memory.width()
        both[0], both[1] = of_centre, of_trial
        self.aggregate.differences_block(begin, size, of_centre, of_trial)
        self.space.kernels.dots(size, 2, both, 0, self.compared_direction() + begin, sums + SLOPES)
        if compared:
            for i in range(size):
                of_centre[i] *= compared[begin + i]
                of_trial[i] *= compared[begin + i]
        self.space.kernels.dots(size, 2, both, 0, of_centre, sums + GRAM)
        sums[GRAM + 2] += self.space.kernels.dot(size, of_trial, of_trial)
        self.space.kernels.dots2(size, width, self.memory.columns, begin, of_centre, of_trial,
                                 sums + COMPARISON_SUMS, sums + COMPARISON_SUMS + width)

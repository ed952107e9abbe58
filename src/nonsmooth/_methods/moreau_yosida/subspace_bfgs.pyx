"""The active-set steps of Li, "A limited memory BFGS subspace algorithm for bound
constrained nonsmooth problems". Numbers are that paper's."""

from libc.math cimport fabs, isfinite
from libc.string cimport memcpy

from nonsmooth._core.box cimport Box
from nonsmooth._core.kernels cimport Kernels, Pass
from nonsmooth._core.rounding cimport ROUNDING
from nonsmooth._core.state cimport Part, Vector
from nonsmooth._quasi_newton.pairs cimport PairStore

cdef enum:
    CURVATURE, CHANGE2, DESCENT, PAIR_SUMS  # s . y, y . y and s . g

cdef double LEAST_CURVATURE = 0.2  # Powell's share of s . B s
cdef double SMALL_VALUE = 1e-4     # of F; below it Himmelblau's test is absolute


cdef class SubspaceBFGS(Part):
    STORED = {
        "pairs": "pairs", "x": "x", "g": "g", "direction": "direction", "scale": "scale",
        "value": "value", "slope": "slope", "step": "step", "related": "related",
    }

    def __init__(self, Box box, *, memory, descent_parameter, backtracking_factor, active_margin,
                 initial_scale):
        self.box, self.space = box, box.space
        self.decrease, self.shortening = descent_parameter, backtracking_factor
        self.margin, self.scale = active_margin, initial_scale
        # One more pair than is used, so that a rejected one displaces none.
        self.pairs = PairStore(self.space, memory + 1)
        self.x, self.g = self.space.vector(), self.space.vector()
        self.direction, self.small = self.space.vector(), Vector(2 * memory)
        self.space.reserve(memory)

    def valid(self):
        return self.pairs.count < self.pairs.capacity

    cdef void accept(self, const double* x, double value, const double* g) noexcept nogil:
        """Move the iterate to where the last step led."""
        self.new_x, self.new_g = x, g
        if self.related:
            self.store_pair()
        self.space.copy(x, self.x.data)
        self.space.copy(g, self.g.data)
        self.value, self.related = value, True

    cdef void begin_search(self, double smoothing) noexcept nogil:
        """Steps 2 and 3."""
        self.aim()
        self.try_step(1)

    cdef bint admits(self, double value) noexcept nogil:
        """(3.9)."""
        return self.step == 0 or value <= self.value + self.decrease * self.step * self.slope

    cdef void backtrack(self) noexcept nogil:
        self.try_step(self.shortening * self.step)

    cdef void try_step(self, double step) noexcept nogil:
        self.step = step if step > ROUNDING and self.slope < 0 else 0

    cdef bint has_settled(self, double value, double tol) noexcept nogil:
        """Himmelblau's test, for the value of F that is about to be accepted."""
        cdef double size = fabs(self.value) if fabs(self.value) > SMALL_VALUE else 1
        return self.related and fabs(self.value - value) <= tol * size

    cdef void leave_envelope(self) noexcept nogil:
        """lambda changes. The pairs stay, as they mostly describe f, but none spans the change."""
        self.step, self.related = 0, False

    cdef void store_pair(self) noexcept nogil:
        """With Powell's damping, for B s = -alpha g. So the steps grow where F is linear."""
        cdef double sums[PAIR_SUMS]
        cdef double expected  # s . B s
        cdef Py_ssize_t newest = self.pairs.count
        self.space.sweep(<Pass>SubspaceBFGS.pair_pass, <void*>self, PAIR_SUMS, sums)
        expected = -(self.step or 1) * sums[DESCENT]
        if expected > 0 and sums[CURVATURE] < self.least_curvature() * expected:
            self.damping = (1 - LEAST_CURVATURE) * expected / (expected - sums[CURVATURE])
            self.space.sweep(<Pass>SubspaceBFGS.damping_pass, <void*>self, DESCENT, sums)

        if sums[CURVATURE] > 0 and isfinite(sums[CURVATURE] / sums[CHANGE2] + 1 / sums[CURVATURE]):
            self.space.dots(newest, self.pairs.steps.row, self.pairs.changes.row[newest],
                            self.small.data)
            self.pairs.append(self.small.data, sums[CURVATURE])
            self.rescale(sums[CURVATURE] / sums[CHANGE2])
            if self.pairs.count == self.pairs.capacity:
                self.pairs.drop_oldest()

    cdef double least_curvature(self) noexcept nogil:
        return LEAST_CURVATURE

    cdef void rescale(self, double newest) noexcept nogil:
        """Given s . y / y . y of the newest pair. The paper keeps its theta."""

    cdef void pair_pass(self, Py_ssize_t begin, Py_ssize_t size, double* sums) noexcept nogil:
        cdef const Kernels* kernels = self.space.kernels
        cdef double* s = self.pairs.steps.row[self.pairs.count] + begin
        cdef double* y = self.pairs.changes.row[self.pairs.count] + begin
        kernels.step(size, self.new_x + begin, -1, self.x.data + begin, NULL, NULL, s)
        kernels.step(size, self.new_g + begin, -1, self.g.data + begin, NULL, NULL, y)
        kernels.dots2(size, 1, &y, 0, s, y, sums + CURVATURE, sums + CHANGE2)
        sums[DESCENT] += kernels.dot(size, s, self.g.data + begin)

    cdef void damping_pass(self, Py_ssize_t begin, Py_ssize_t size, double* sums) noexcept nogil:
        cdef double* s = self.pairs.steps.row[self.pairs.count] + begin
        cdef double* y = self.pairs.changes.row[self.pairs.count] + begin
        cdef const double* g = self.g.data + begin
        cdef double kept = self.damping, added = (self.damping - 1) * (self.step or 1)
        cdef Py_ssize_t i
        for i in range(size):
            y[i] = kept * y[i] + added * g[i]
        self.space.kernels.dots2(size, 1, &y, 0, s, y, sums + CURVATURE, sums + CHANGE2)

    cdef void aim(self) noexcept nogil:
        """(3.5) to (3.8), by the L-BFGS product over theta I."""
        cdef Py_ssize_t count = self.pairs.count
        cdef double* a = self.small.data
        cdef double* b = a + count
        cdef double slope
        self.space.sweep(<Pass>SubspaceBFGS.free_pass, <void*>self, count, a)
        self.pairs.weigh_changes(a, a)
        self.space.sweep(<Pass>SubspaceBFGS.middle_pass, <void*>self, count, b)
        self.pairs.weigh_steps(b, a, b)
        self.space.sweep(<Pass>SubspaceBFGS.direction_pass, <void*>self, 1, &slope)
        self.slope = slope

    cdef void fix_active(self, Py_ssize_t begin, Py_ssize_t size, bint at_bounds) noexcept nogil:
        """Set the direction of the active variables to zero, or to the way to their bounds."""
        cdef double below, above, pushed
        cdef Py_ssize_t i
        if not self.box.bounded:
            return
        for i in range(begin, begin + size):
            below = self.box.lower.data[i] - self.x.data[i]
            above = self.box.upper.data[i] - self.x.data[i]
            pushed = -(1 + 1e-12) * self.margin * self.g.data[i]  # a tie must survive rounding
            if pushed <= below or pushed >= above:
                self.direction.data[i] = (below if pushed <= below else above) if at_bounds else 0

    cdef void free_pass(self, Py_ssize_t begin, Py_ssize_t size, double* sums) noexcept nogil:
        cdef double* direction = self.direction.data + begin
        memcpy(direction, self.g.data + begin, size * sizeof(double))
        self.fix_active(begin, size, False)
        self.space.kernels.dots(size, self.pairs.count, self.pairs.steps.row, begin, direction,
                                sums)

    cdef void middle_pass(self, Py_ssize_t begin, Py_ssize_t size, double* sums) noexcept nogil:
        cdef const Kernels* kernels = self.space.kernels
        cdef double* direction = self.direction.data + begin
        cdef double factor = self.scale
        cdef Py_ssize_t i
        for i in range(size):
            direction[i] = -direction[i]
        kernels.combine(size, self.pairs.count, self.pairs.changes.row, begin, self.small.data,
                        direction)
        for i in range(size):
            direction[i] *= factor
        kernels.dots(size, self.pairs.count, self.pairs.changes.row, begin, direction, sums)

    cdef void direction_pass(self, Py_ssize_t begin, Py_ssize_t size, double* sums) noexcept nogil:
        cdef double* direction = self.direction.data + begin
        self.space.kernels.combine(size, self.pairs.count, self.pairs.steps.row, begin,
                                   self.small.data + self.pairs.count, direction)
        self.fix_active(begin, size, True)
        sums[0] += self.space.kernels.dot(size, direction, self.g.data + begin)

"""Limited-memory BFGS over a learned diagonal."""

cimport cython
from libc.math cimport isfinite, pow, sqrt
from libc.string cimport memset

from nonsmooth._core.box cimport Box
from nonsmooth._core.kernels cimport BLOCK, Pass
from nonsmooth._core.points cimport Points
from nonsmooth._core.rounding cimport LEAST_COSINE
from nonsmooth._core.state cimport Part, Vector
from nonsmooth._quasi_newton.pairs cimport PairStore

cdef enum:  # the sums of the first pass; S^T g and S^T y follow
    S_NORM2, Y_NORM2, FREE_NORM2, PRODUCTS

cdef double ALMOST_ALL = 0.999999  # keeps D positive when a step moves one variable alone
cdef double TINY = 1e-300          # keeps the scale of a zero vector finite


@cython.final
cdef class DiagonalBFGS(Part):
    STORED = {
        "pairs": "pairs", "diagonal": "diagonal", "direction": "direction", "slope": "slope",
        "length2": "length2", "free_norm2": "free_norm2",
    }

    def __init__(self, Points points, Py_ssize_t memory, Box box=None):
        """Its box may be narrower than the points' own."""
        self.points, self.space = points, points.box.space
        self.box = points.box if box is None else box
        self.pairs = PairStore(self.space, memory, single=True)
        self.diagonal, self.direction = self.space.vector(), self.space.vector()
        self.sums = Vector(PRODUCTS + 2 * memory)
        self.change_weights, self.step_weights = Vector(memory), Vector(memory)
        self.space.reserve(self.sums.size)

    cdef void reset(self, double diagonal) noexcept nogil:
        """H becomes this multiple of the identity."""
        self.pairs.count, self.operands.keep = 0, diagonal
        self.space.sweep(<Pass>DiagonalBFGS.fill_pass, <void*>self, 0, NULL)

    cdef void propose(self) noexcept nogil:
        """Propose a unit step along -H g, with H as it is."""
        self.point_operands()
        self.free_norm2 = self.box.drop_blocked(self.operands.x, self.operands.g,
                                                self.direction.data)
        self.space.sweep(<Pass>DiagonalBFGS.products_pass, <void*>self, self.pairs.count,
                         self.change_weights.data)
        self.pairs.weigh_changes(self.change_weights.data, self.change_weights.data)
        self.apply()

    cdef void update_and_propose(self, double step, double rescaling) noexcept nogil:
        """Learn from the step just accepted, and propose a unit step along the new direction.

        D follows the diagonal of the direct BFGS update (Gilbert and Lemaréchal, "Some numerical
        experiments with variable-storage quasi-Newton algorithms"), after it has been divided
        by y . D y / s . y to the power `rescaling`.
        """
        cdef double* sums = self.sums.data
        cdef double curvature, units
        if self.pairs.count == self.pairs.capacity:
            self.pairs.drop_oldest()
        cdef Py_ssize_t newest = self.pairs.count
        cdef double* overlaps = sums + PRODUCTS + newest + 1  # S^T y
        self.point_operands()
        self.operands.s_scale = 1 / sqrt(self.points.centre.distance2 + TINY)
        self.operands.y_scale = 1 / sqrt(self.points.centre.g_norm2 + self.points.trial.g_norm2
                                         + TINY)
        self.space.sweep(<Pass>DiagonalBFGS.pair_pass, <void*>self, PRODUCTS + 2 * newest + 2,
                         sums)
        self.free_norm2, curvature = sums[FREE_NORM2], overlaps[newest]

        units = self.operands.y_scale / self.operands.s_scale
        if (curvature > LEAST_COSINE * sqrt(sums[S_NORM2] * sums[Y_NORM2])
                and isfinite(1 / curvature)):
            self.pairs.append(overlaps, curvature)
            self.pairs.curvatures[newest] *= units
            self.operands.gain = 1 / (units * curvature)
            self.operands.keep = pow(self.operands.gain * sums[Y_NORM2], rescaling)
            self.operands.loss = ALMOST_ALL * self.operands.keep / sums[S_NORM2]
        elif step > 1:  # no curvature in sight: go on at the pace that the search found
            self.operands.keep = 1 / step
        self.pairs.weigh_changes(sums + PRODUCTS, self.change_weights.data)
        self.apply()

    cdef double slope_on_path(self) noexcept nogil:
        """The slope at the trial point along the projected ray, where clipped variables rest."""
        cdef double slope
        self.space.sweep(<Pass>DiagonalBFGS.path_pass, <void*>self, 1, &slope)
        return slope

    cdef void point_operands(self) noexcept nogil:
        """Set the operands for the present points, with no change of D."""
        cdef Py_ssize_t newest = min(self.pairs.count, self.pairs.capacity - 1)
        self.operands.x, self.operands.g = self.points.centre.x.data, self.points.centre.g.data
        self.operands.old_x = self.points.trial.x.data
        self.operands.old_g = self.points.trial.g.data
        self.operands.lower = self.box.lower.data if self.box.bounded else NULL
        self.operands.upper = self.box.upper.data
        self.operands.diagonal, self.operands.direction = self.diagonal.data, self.direction.data
        self.operands.s = <float*>self.pairs.steps.row[newest]
        self.operands.y = <float*>self.pairs.changes.row[newest]
        self.operands.keep, self.operands.gain, self.operands.loss = 1, 0, 0

    cdef void apply(self) noexcept nogil:
        """The rest of the L-BFGS product, given the weights a of the changes."""
        cdef double* weights = self.step_weights.data
        cdef double sums[2]
        self.space.sweep(<Pass>DiagonalBFGS.diagonal_pass, <void*>self, self.pairs.count, weights)
        self.pairs.weigh_steps(weights, self.change_weights.data, weights)
        self.operands.trial = self.points.new_trial()
        self.space.sweep(<Pass>DiagonalBFGS.direction_pass, <void*>self, 2, sums)
        self.slope, self.length2 = sums[0], sums[1]

    cdef void fill_pass(self, Py_ssize_t begin, Py_ssize_t size, double* sums) noexcept nogil:
        cdef Py_ssize_t i
        for i in range(begin, begin + size):
            self.diagonal.data[i] = self.operands.keep

    cdef void products_pass(self, Py_ssize_t begin, Py_ssize_t size, double* sums) noexcept nogil:
        self.space.kernels.single_dots(size, self.pairs.count, self.pairs.steps.row, begin,
                                       self.direction.data + begin, sums)

    cdef void pair_pass(self, Py_ssize_t begin, Py_ssize_t size, double* sums) noexcept nogil:
        cdef double y[BLOCK]
        cdef double free_g[BLOCK]
        cdef Py_ssize_t count = self.pairs.count + 1
        self.space.kernels.store_pair(&self.operands, begin, size, y, free_g, sums)
        self.space.kernels.single_dots2(size, count, self.pairs.steps.row, begin, free_g, y,
                                        sums + PRODUCTS, sums + PRODUCTS + count)

    cdef void diagonal_pass(self, Py_ssize_t begin, Py_ssize_t size, double* sums) noexcept nogil:
        cdef double stored_part[BLOCK]  # Y a
        memset(stored_part, 0, size * sizeof(double))
        self.space.kernels.single_combine(size, self.pairs.count, self.pairs.changes.row, begin,
                                          self.change_weights.data, stored_part)
        self.space.kernels.learn_diagonal(&self.operands, begin, size, stored_part)
        self.space.kernels.single_dots(size, self.pairs.count, self.pairs.changes.row, begin,
                                       self.direction.data + begin, sums)

    cdef void direction_pass(self, Py_ssize_t begin, Py_ssize_t size, double* sums) noexcept nogil:
        self.space.kernels.single_combine(size, self.pairs.count, self.pairs.steps.row, begin,
                                          self.step_weights.data, self.direction.data + begin)
        self.space.kernels.finish_direction(&self.operands, begin, size, sums)

    cdef void path_pass(self, Py_ssize_t begin, Py_ssize_t size, double* sums) noexcept nogil:
        cdef const double* x = self.points.trial.x.data + begin
        cdef const double* lower = self.box.lower.data + begin
        cdef const double* upper = self.box.upper.data + begin
        cdef const double* direction = self.direction.data + begin
        cdef double moving[BLOCK]
        cdef double entry
        cdef Py_ssize_t i
        for i in range(size):
            entry = direction[i]
            moving[i] = entry if (lower[i] < x[i]) & (x[i] < upper[i]) else 0
        sums[0] += self.space.kernels.dot(size, moving, self.points.trial.g.data + begin)

"""The BFGS update in the product form of Brodlie, Gourlay and Greenstadt, "Rank-one and rank-two
corrections to positive definite matrices expressed in product form"."""

cimport cython
from libc.math cimport INFINITY, fmax, fmin, sqrt
from libc.string cimport memset

from nonsmooth._core.space cimport Space
from nonsmooth._core.state cimport Part, Vector

cdef double DAMPING = 0.2  # Powell's: the least curvature that a pair shows, over the metric's own
# Of the first metric, by a pair that may have met a kink, or no curvature at all.
cdef double LEAST_RESCALING = 1e-6, MOST_RESCALING = 100


@cython.final
cdef class FactoredBFGS(Part):
    STORED = {"factor": "factor", "has_learned": "has_learned"}

    def __init__(self, Space space):
        self.kernels, self.n, self.factor = space.kernels, space.n, space.rows(space.n)
        self.step, self.change = Vector(space.n), Vector(space.n)

    cdef void reset(self, double scale, const double* units) noexcept nogil:
        """H = scale diag(units)^2."""
        cdef Py_ssize_t i
        for i in range(self.n):
            memset(self.factor.row[i], 0, self.n * sizeof(double))
            self.factor.row[i][i] = sqrt(scale) * units[i]

    cdef void update(self, double length, const double* whitened, const double* y) noexcept nogil:
        """For the step s = length Z whitened. A Lagrangian need not curve up along it; the damped
        pair then makes the next such step five times as long as s. Powell's would be five times
        the whole step, even one that the search has just had to shorten."""
        cdef double* step = self.step.data
        cdef double* change = self.change.data
        cdef Py_ssize_t i
        memset(change, 0, self.n * sizeof(double))
        self.kernels.combine(self.n, self.n, self.factor.row, 0, y, change)
        for i in range(self.n):
            step[i] = length * whitened[i]
        cdef double expected = self.kernels.dot(self.n, step, step)  # s . H^-1 s
        cdef double found = self.kernels.dot(self.n, step, change)   # s . y
        if not (0 < expected < INFINITY and -INFINITY < found < INFINITY):
            return
        if not self.has_learned and found > 0:
            self.rescale(fmin(fmax(expected / found, LEAST_RESCALING), MOST_RESCALING))
            expected, length = self.kernels.dot(self.n, step, step), 1
        self.has_learned = True

        cdef double share = 1, shown = expected / length  # Powell's theta, and the search's s . y
        if found < DAMPING * shown:
            share, found = (1 - DAMPING) * shown / (shown - found), DAMPING * shown
        for i in range(self.n):
            change[i] = (step[i] / (sqrt(found) * sqrt(expected))
                         - (share * change[i] + (1 - share) * step[i] / length) / found)
        for i in range(self.n):
            self.kernels.axpy(self.n, self.kernels.dot(self.n, self.factor.row[i], step), change,
                              self.factor.row[i])

    cdef void rescale(self, double scale) noexcept nogil:
        """H, which is still diagonal, and the whitened pair with it."""
        cdef double** factor = self.factor.row
        cdef double* step = self.step.data
        cdef double* change = self.change.data
        cdef double root = sqrt(scale)
        cdef Py_ssize_t i
        for i in range(self.n):
            factor[i][i] *= root
            step[i] /= root
            change[i] *= root

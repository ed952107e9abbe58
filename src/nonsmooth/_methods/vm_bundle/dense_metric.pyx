"""The dense BFGS and SR1 updates."""

cimport cython
from libc.math cimport INFINITY, sqrt
from libc.string cimport memset

from nonsmooth._core.points cimport Points
from nonsmooth._core.rounding cimport LEAST_COSINE
from nonsmooth._core.state cimport Part
from nonsmooth._methods.null_step.aggregate cimport Aggregate, Differences


@cython.final
cdef class DenseMetric(Part):
    STORED = {"matrix": "matrix"}

    def __init__(self, Points points):
        self.points, self.space = points, points.box.space
        self.matrix = self.space.rows(self.space.n)
        self.step, self.change, self.image = [self.space.vector() for _ in range(3)]

    cdef void reset(self, double scale) noexcept nogil:
        """H = scale I."""
        cdef Py_ssize_t i
        for i in range(self.space.n):
            memset(self.matrix.row[i], 0, self.space.n * sizeof(double))
            self.matrix.row[i][i] = scale

    cdef void rescale(self, double factor, double shift) noexcept nogil:
        """H = factor H + shift I."""
        cdef Py_ssize_t i, j
        cdef double* row
        for i in range(self.space.n):
            row = self.matrix.row[i]
            if factor != 1:
                for j in range(self.space.n):
                    row[j] *= factor
            row[i] += shift

    cdef void multiply(self, const double* v, double* out) noexcept nogil:
        memset(out, 0, self.space.n * sizeof(double))
        self.space.kernels.dots(self.space.n, self.space.n, self.matrix.row, 0, v, out)

    cdef void compare(self, Aggregate aggregate, const double* direction,
                      Differences* differences) noexcept nogil:
        """Measure the differences of a null step for the aggregation."""
        cdef double* both[2]
        both[0], both[1] = self.step.data, self.change.data
        aggregate.differences_block(0, self.space.n, both[0], both[1])
        self.space.dots(2, both, direction, differences.slopes)
        self.multiply(both[0], self.image.data)
        self.space.dots(2, both, self.image.data, differences.gram)
        self.multiply(both[1], self.image.data)
        differences.gram[2] = self.space.dot(both[1], self.image.data)

    cdef void take_pair(self) noexcept nogil:
        self.space.kernels.step(self.space.n, self.points.trial.x.data, -1,
                                self.points.centre.x.data, NULL, NULL, self.step.data)
        self.space.kernels.step(self.space.n, self.points.trial.g.data, -1,
                                self.points.centre.g.data, NULL, NULL, self.change.data)
        self.multiply(self.change.data, self.image.data)

    cdef bint update_bfgs(self) noexcept nogil:
        """After `take_pair`. False, with H as it was, unless s . u > 0."""
        cdef double* s = self.step.data
        cdef double* u = self.change.data
        cdef double* both[2]
        cdef double weights[2]
        cdef double curvature = self.space.dot(s, u)
        cdef double stretch = 1 + self.space.dot(u, self.image.data) / curvature
        cdef double lengths = sqrt(self.space.dot(s, s)) * sqrt(self.space.dot(u, u))
        cdef Py_ssize_t i
        if not (0 < LEAST_COSINE * lengths < curvature and stretch < INFINITY):
            return False
        both[0], both[1] = s, self.image.data
        for i in range(self.space.n):
            weights[0] = (stretch * s[i] - self.image.data[i]) / curvature
            weights[1] = -s[i] / curvature
            self.space.kernels.combine(self.space.n, 2, both, 0, weights, self.matrix.row[i])
        return True

    cdef bint update_sr1(self, const double* aggregate, double least) noexcept nogil:
        """After `take_pair`, and if (2.8) holds: H = H - v v^T / u . v,  with v = H u - s.

        False, with H as it was, unless that takes more off H than adding least I would put back,
        both along the aggregate and in the trace (2.9).
        """
        cdef double* v = self.image.data
        cdef double divisor, along
        cdef Py_ssize_t i
        self.space.kernels.axpy(self.space.n, -1, self.step.data, v)
        divisor, along = self.space.dot(self.change.data, v), self.space.dot(aggregate, v)
        if not (0 < divisor < INFINITY
                and least * self.space.dot(aggregate, aggregate) <= along / divisor * along
                and least * self.space.n <= self.space.dot(v, v) / divisor):
            return False
        for i in range(self.space.n):
            self.space.kernels.axpy(self.space.n, -v[i] / divisor, v, self.matrix.row[i])
        return True

"""The dense BFGS and SR1 updates.

They keep H symmetric to the last bit. No later update corrects an error that is not symmetric, so
one would take over once H has shrunk by some decades.
"""

cimport cython
from libc.math cimport INFINITY, sqrt
from libc.string cimport memset

from nonsmooth._core.points cimport Points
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

    cdef void compare(self, Aggregate aggregate, const double* direction, double shortening,
                      Differences* differences) noexcept nogil:
        """Measure the differences of a null step for the aggregation, given d and its theta."""
        cdef double* both[2]
        both[0], both[1] = self.step.data, self.change.data
        aggregate.differences_block(0, self.space.n, both[0], both[1])
        self.space.dots(2, both, direction, differences.slopes)
        differences.slopes[0] /= shortening
        differences.slopes[1] /= shortening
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

    cdef double step_norm(self) noexcept nogil:
        return sqrt(self.space.dot(self.step.data, self.step.data))

    cdef double change_norm(self) noexcept nogil:
        return sqrt(self.space.dot(self.change.data, self.change.data))

    cdef bint update_bfgs(self, double least) noexcept nogil:
        """After `take_pair`. False, with H as it was, unless s . u > least > 0."""
        cdef double* s = self.step.data
        cdef double* u = self.change.data
        cdef double* z = self.image.data  # H gains s z^T + z s^T
        cdef double* row
        cdef double curvature = self.space.dot(s, u)
        cdef double stretch = 1 + self.space.dot(u, self.image.data) / curvature
        cdef Py_ssize_t i, j
        if not (0 < least < curvature and stretch < INFINITY):
            return False
        for i in range(self.space.n):
            z[i] = (0.5 * stretch * s[i] - z[i]) / curvature
        for i in range(self.space.n):
            row = self.matrix.row[i]
            for j in range(self.space.n):
                row[j] += s[i] * z[j] + z[i] * s[j]
        return True

    cdef bint update_sr1(self, const double* aggregate, double least) noexcept nogil:
        """After `take_pair`, and if (2.8) holds: H = H - v v^T / u . v,  with v = H u - s.

        False, with H as it was, unless that takes more off H than adding least I would put back,
        both along the aggregate and in the trace (2.9).
        """
        cdef double* v = self.image.data
        cdef double* row
        cdef double divisor, along, weight
        cdef Py_ssize_t i, j
        self.space.kernels.axpy(self.space.n, -1, self.step.data, v)
        divisor, along = self.space.dot(self.change.data, v), self.space.dot(aggregate, v)
        if not (0 < divisor < INFINITY
                and least * self.space.dot(aggregate, aggregate) <= along / divisor * along
                and least * self.space.n <= self.space.dot(v, v) / divisor):
            return False
        weight = 1 / divisor
        for i in range(self.space.n):
            row = self.matrix.row[i]
            for j in range(self.space.n):
                row[j] -= weight * (v[i] * v[j])
        return True

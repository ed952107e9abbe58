"""The prox of entrywise terms on narrow rows, such as differences along a series.

It minimises the sums of (x - u)^2 / 2t and max(low r, high r), with r = A x - b, by Mehrotra's
interior point method. Each row has a multiplier z between low and high, and r = p - q with
p, q > 0. On the central path p (high - z) and q (z - low) are all the same. The Newton matrix is
banded, so a step costs a few passes, and their number hardly depends on the condition of A.
"""

cimport cython
from libc.math cimport INFINITY, fabs, fmax
from libc.stdint cimport int64_t

import numpy as np

cdef enum:
    WIDEST = 8
    MOST_STEPS = 80

MOST_WIDTH = WIDEST

cdef double ALMOST = 0.99  # of the way to the boundary
cdef double MODERATE = 1e13  # a condition of the Newton matrix that leaves some digits


cdef struct Row:
    double p, q, above, below  # the last two are high - z and z - low
    double dp, dq, dz          # the step
    double weight, target      # of the row in the Newton system, and what it wants of A dx


@cython.final
cdef class BandedProx:
    cdef const int64_t[::1] first    # column of each row, in rising order
    cdef const double[:, ::1] entries  # from there on
    cdef const double[::1] b, low, high
    cdef Py_ssize_t n, m, width
    cdef double largest2  # the square of the largest entry

    # During a call:
    cdef Row* rows
    cdef double[:, ::1] factor  # of R^T D R: in each row the entry of D, then R's after its 1
    cdef double[::1] x, u, dx
    cdef const double[::1] t

    def __init__(self, Py_ssize_t n, const int64_t[::1] first, const double[:, ::1] entries,
                 const double[::1] b, const double[::1] low, const double[::1] high):
        """Each low must be less than its high."""
        self.n, self.m, self.width = n, entries.shape[0], entries.shape[1]
        if not (first.shape[0] == b.shape[0] == low.shape[0] == high.shape[0] == self.m > 0
                and self.width <= WIDEST and 0 <= np.min(first) <= np.max(first) <= n - self.width):
            raise ValueError("the rows do not fit")
        self.first, self.entries, self.b, self.low, self.high = first, entries, b, low, high
        self.largest2 = np.abs(entries).max() ** 2

    def __call__(self, double[::1] x, const double[::1] t, double accuracy, double[::1] slope):
        """Move x from u to the prox, and write A^T z to the slope. Returns the terms' value there,
        and the gap by which the cut with that slope lies below it."""
        if not x.shape[0] == t.shape[0] == slope.shape[0] == self.n:
            raise ValueError("a vector does not have the length of x")
        cdef double[:, ::1] rows = np.empty((self.m, sizeof(Row) // sizeof(double)))
        cdef double value, gap, moderate = MODERATE / (np.median(t) * self.largest2)
        self.rows, self.factor = <Row*>&rows[0, 0], np.empty((self.n, self.width))
        self.x, self.u, self.dx, self.t = x, np.array(x), slope, t
        with nogil:
            self.begin()
            for _ in range(MOST_STEPS):
                gap = self.complementarity(0)
                if not gap > accuracy:
                    break
                self.take_step(gap)
            self.mend_multipliers(moderate)
            self.mend_multipliers(moderate)
            value = self.finish(&gap)
        self.x = self.u = self.dx = self.t = self.factor = None
        return value, gap

    cdef void begin(self) noexcept nogil:
        """In the middle of each interval, with every product about the same."""
        cdef double value = 0, r, half
        cdef Py_ssize_t j
        for j in range(self.m):
            half = (self.high[j] - self.low[j]) / 2
            value += half * fabs(self.times(j, &self.x[0]) - self.b[j])
        for j in range(self.m):
            half, r = (self.high[j] - self.low[j]) / 2, self.times(j, &self.x[0]) - self.b[j]
            self.rows[j] = Row(fmax(r, 0) + value / (self.m * half),
                               fmax(-r, 0) + value / (self.m * half), half, half, 0, 0, 0, 0, 0)

    cdef void take_step(self, double gap) noexcept nogil:
        cdef double length, share
        cdef Row* row
        cdef Py_ssize_t i, j
        self.factorise(INFINITY)
        length = self.find_step(0)  # the predictor
        share = self.complementarity(length) / gap
        length = ALMOST * self.find_step(share * share * share * gap / (2 * self.m))
        for i in range(self.n):
            self.x[i] += length * self.dx[i]
        for j in range(self.m):
            row = self.rows + j
            row.p, row.q = row.p + length * row.dp, row.q + length * row.dq
            row.above, row.below = row.above - length * row.dz, row.below + length * row.dz
            row.dp = row.dq = row.dz = 0

    cdef double complementarity(self, double length) noexcept nogil:
        """The sum of the products, after so much of the step."""
        cdef double total = 0
        cdef Row* row
        cdef Py_ssize_t j
        for j in range(self.m):
            row = self.rows + j
            total += ((row.p + length * row.dp) * (row.above - length * row.dz)
                      + (row.q + length * row.dq) * (row.below + length * row.dz))
        return total

    cdef double find_step(self, double centre) noexcept nogil:
        """Towards products of that size, corrected by the last step's second-order terms. Returns
        how much of it keeps all factors positive."""
        cdef double shortening = 1
        cdef Row* row
        cdef Py_ssize_t i, j
        for i in range(self.n):
            self.dx[i] = (self.u[i] - self.x[i]) / self.t[i]
        for j in range(self.m):
            row = self.rows + j
            row.dp = (centre + row.dp * row.dz) / row.above - row.p  # while dz = 0
            row.dq = (centre - row.dq * row.dz) / row.below - row.q
            row.target = self.b[j] - self.times(j, &self.x[0]) + (row.p + row.dp) - (row.q + row.dq)
            self.add_row(j, row.weight * row.target - self.multiplier(j), &self.dx[0])
        self.solve()
        for j in range(self.m):
            row = self.rows + j
            row.dz = row.weight * (self.times(j, &self.dx[0]) - row.target)
            row.dp += row.p * (row.dz / row.above)
            row.dq -= row.q * (row.dz / row.below)
            shortening = max(shortening, max(row.dz / row.above, -row.dz / row.below),
                             max(-row.dp / row.p, -row.dq / row.q))
        return 1 / shortening

    cdef void mend_multipliers(self, double most_weight) noexcept nogil:
        """The last weights are so large that the rounding of dx shows in z. A step in z alone,
        with moderate ones, takes that out of the slope."""
        cdef Row* row
        cdef Py_ssize_t i, j
        self.factorise(most_weight)
        for i in range(self.n):
            self.dx[i] = (self.u[i] - self.x[i]) / self.t[i]
        for j in range(self.m):
            self.add_row(j, -self.multiplier(j), &self.dx[0])
        self.solve()
        for j in range(self.m):
            row = self.rows + j
            row.dz = row.weight * self.times(j, &self.dx[0])
            row.dz = min(max(row.dz, -ALMOST * row.below), ALMOST * row.above)
            row.above, row.below = row.above - row.dz, row.below + row.dz

    cdef void factorise(self, double most_weight) noexcept nogil:
        """I / t + A^T W A, by Gentleman's rotations. A sum would lose I / t beside the weights."""
        cdef double rest[WIDEST]
        cdef double weight, lead, pivot, kept, gained, entry
        cdef double* line
        cdef Row* row
        cdef Py_ssize_t i, j, k
        self.factor[:, :] = 0
        for i in range(self.n):
            self.factor[i, 0] = 1 / self.t[i]
        for j in range(self.m):
            row = self.rows + j
            weight = row.above * row.below / (row.p * row.below + row.q * row.above)
            row.weight = weight = min(weight, most_weight)
            for k in range(self.width):
                rest[k] = self.entries[j, k]
            for k in range(self.width):
                line, lead = &self.factor[self.first[j] + k, 0], rest[k]
                pivot = line[0] + weight * lead * lead
                kept, gained = line[0] / pivot, weight * lead / pivot
                line[0], weight = pivot, kept * weight
                for i in range(1, self.width - k):
                    entry = rest[k + i]
                    rest[k + i], line[i] = entry - lead * line[i], kept * line[i] + gained * entry

    cdef void solve(self) noexcept nogil:
        cdef Py_ssize_t i, k
        for i in range(self.n):
            for k in range(1, min(self.width, self.n - i)):
                self.dx[i + k] -= self.factor[i, k] * self.dx[i]
            self.dx[i] /= self.factor[i, 0]
        for i in reversed(range(self.n)):
            for k in range(1, min(self.width, self.n - i)):
                self.dx[i] -= self.factor[i, k] * self.dx[i + k]

    cdef double finish(self, double* gap) noexcept nogil:
        """The slope has served as dx so far."""
        cdef double value = 0, r
        cdef Py_ssize_t j
        self.dx[:], gap[0] = 0, 0
        for j in range(self.m):
            r = self.times(j, &self.x[0]) - self.b[j]
            value += r * (self.high[j] if r > 0 else self.low[j])
            gap[0] += r * (self.rows[j].above if r > 0 else -self.rows[j].below)
            self.add_row(j, self.multiplier(j), &self.dx[0])
        return value

    cdef inline double multiplier(self, Py_ssize_t j) noexcept nogil:
        return self.low[j] + self.rows[j].below

    cdef inline double times(self, Py_ssize_t j, double* vector) noexcept nogil:
        cdef double product = 0
        cdef Py_ssize_t k
        for k in range(self.width):
            product += self.entries[j, k] * vector[self.first[j] + k]
        return product

    cdef inline void add_row(self, Py_ssize_t j, double scale, double* vector) noexcept nogil:
        cdef Py_ssize_t k
        for k in range(self.width):
            vector[self.first[j] + k] += scale * self.entries[j, k]

"""Orthant-wise steps, after Andrew and Gao, "Scalable training of L1-regularized log-linear
models"."""

cimport cython
from libc.math cimport INFINITY

from nonsmooth._core.box cimport Box
from nonsmooth._core.kernels cimport BLOCK, Pass
from nonsmooth._core.points cimport Points
from nonsmooth._core.state cimport Part


@cython.final
cdef class Orthant(Part):
    STORED = {"slopes": "slopes", "lower": "lower", "upper": "upper"}

    def __init__(self, Points points, const double[::1] kinks, const double[::1] weights,
                 double low, double high):
        """The trial point is the start."""
        self.points, self.space = points, points.box.space
        if {kinks.shape[0], weights.shape[0]} - {1, self.space.n}:
            raise ValueError("the kinks or the weights do not have the length of x")
        self.kinks, self.weights, self.low, self.high = kinks, weights, low, high
        self.box, self.slopes = Box(self.space, True), self.space.vector()
        cdef Py_ssize_t i
        for i in range(self.space.n):
            self.take_side(i, points.trial.x.data[i] >= self.kink(i))

    @property
    def lower(self):
        return self.box.lower

    @property
    def upper(self):
        return self.box.upper

    def add(self, const double[::1] x, double[::1] g):
        """Add the term's slopes to g, and return its value at an x of this box."""
        cdef double value
        cdef Operands operands = Operands(<void*>self, NULL, NULL)
        if not x.shape[0] == g.shape[0] == self.space.n:
            raise ValueError("a vector does not have the length of x")
        if self.space.n:
            operands.x, operands.g = &x[0], &g[0]
        with nogil:
            self.space.sweep(<Pass>add_pass, &operands, 1, &value)
        return value

    cdef void choose_sides(self) noexcept nogil:
        """A variable on its kink changes sides if f falls over there. The gradients of the centre
        and of the last one change alike, so that their difference is still that of f's rest."""
        self.space.sweep(<Pass>Orthant.sides_pass, <void*>self, 0, NULL)

    cdef void sides_pass(self, Py_ssize_t begin, Py_ssize_t size, double* sums) noexcept nogil:
        cdef const double* x = self.points.centre.x.data
        cdef double* g = self.points.centre.g.data
        cdef double* old_g = self.points.trial.g.data
        cdef double slope, rise, fall
        cdef Py_ssize_t i
        for i in range(begin, begin + size):
            slope = self.slopes.data[i]
            rise, fall = self.weight(i) * self.high - slope, self.weight(i) * self.low - slope
            # One branch, which is seldom taken; the tests alone are as good as random.
            if (x[i] == self.kink(i)) & ((rise > 0) & (g[i] + rise < 0)
                                         | (fall < 0) & (g[i] + fall > 0)):
                self.take_side(i, rise > 0)
                g[i] += self.slopes.data[i] - slope
                old_g[i] += self.slopes.data[i] - slope

    cdef inline void take_side(self, Py_ssize_t i, bint above) noexcept nogil:
        cdef double lower = self.points.box.lower.data[i] if self.points.box.bounded else -INFINITY
        cdef double upper = self.points.box.upper.data[i] if self.points.box.bounded else INFINITY
        cdef bint is_kink = self.weight(i) > 0
        self.slopes.data[i] = self.weight(i) * (self.high if above else self.low)
        self.box.lower.data[i] = max(lower, self.kink(i)) if is_kink and above else lower
        self.box.upper.data[i] = min(upper, self.kink(i)) if is_kink and not above else upper

    cdef inline double kink(self, Py_ssize_t i) noexcept nogil:
        return self.kinks[i if self.kinks.shape[0] > 1 else 0]

    cdef inline double weight(self, Py_ssize_t i) noexcept nogil:
        return self.weights[i if self.weights.shape[0] > 1 else 0]


cdef struct Operands:
    void* orthant
    const double* x
    double* g


cdef void add_pass(Operands* of, Py_ssize_t begin, Py_ssize_t size, double* sums) noexcept nogil:
    cdef const double* slopes = (<Orthant>of.orthant).slopes.data + begin
    cdef double r[BLOCK]
    cdef Py_ssize_t k
    for k in range(size):
        r[k] = of.x[begin + k] - (<Orthant>of.orthant).kink(begin + k)
    sums[0] += (<Orthant>of.orthant).space.kernels.dot(size, slopes, r)
    (<Orthant>of.orthant).space.kernels.axpy(size, 1, slopes, of.g + begin)

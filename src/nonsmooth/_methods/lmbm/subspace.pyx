"""Dual subspace minimisation: equations (7) to (12) of Karmitsa."""

cimport cython
from libc.math cimport fmax

from nonsmooth._core.state cimport Part
from nonsmooth._methods.lmbm.cauchy cimport CauchyPoint
from nonsmooth._methods.lmbm.compact cimport Freedom
from nonsmooth._methods.lmbm.ldl cimport Ldl


@cython.final
cdef class SubspaceStep(Part):
    STORED = {"share": "share"}

    def __init__(self, CauchyPoint cauchy):
        self.cauchy, self.matrix = cauchy, cauchy.matrix
        self.memory, self.points = cauchy.memory, cauchy.points
        self.system = Ldl(2 * self.memory.pairs.capacity)

    cdef bint factor(self) noexcept nogil:
        return self.matrix.factor(self.system, Freedom.SOME_FREE)

    cdef bint solve(self, double* coefficients) noexcept nogil:
        """On the free variables the minimiser is  -sigma a - W coefficients;  the multipliers of
        the others drop out by the Woodbury formula. False if rounding has spoiled the matrix."""
        cdef const double* breakpoints = self.cauchy.breakpoints.data
        cdef const double* free = self.memory.free.data
        cdef double time = self.cauchy.time
        cdef Py_ssize_t i
        for i in range(self.memory.free.size):
            if (breakpoints[i] > time) != (free[i] > 0):
                self.memory.set_free(i, breakpoints[i] > time, coefficients)
        self.share = 1
        if not self.factor():
            return False
        for i in range(self.memory.width()):
            coefficients[i] = self.matrix.diagonal() * self.cauchy.moving[i] - self.cauchy.held[i]
        self.matrix.solve(self.system, coefficients, coefficients)
        return True

    cdef void multiply(self, const double* products, double* coefficients) noexcept nogil:
        """As CompactMatrix.multiply, for the inverse Hessian of the free variables alone."""
        cdef Py_ssize_t j
        self.matrix.solve(self.system, products, coefficients)
        for j in range(self.memory.width()):
            coefficients[j] *= self.matrix.diagonal()

    cdef void confine_block(self, Py_ssize_t begin, Py_ssize_t size, const double* a,
                            double* step) noexcept nogil:
        """Turn a block of the minimiser into one of the direction, which ends inside the box."""
        self.memory.space.kernels.confine(
            size, self.points.centre.x.data + begin, a + begin, self.points.box.lower.data + begin,
            self.points.box.upper.data + begin, self.memory.free.data + begin, self.cauchy.time,
            self.share, step)

    cdef double overshoot_block(self, Py_ssize_t begin, Py_ssize_t size, const double* a,
                                const double* step) noexcept nogil:
        """1 / alpha of (12) for a block of the minimiser: at least 1."""
        cdef const double* lower = self.points.box.lower.data
        cdef const double* upper = self.points.box.upper.data
        cdef double onward, cauchy_step, bound, overshoot = 1
        cdef Py_ssize_t i
        for i in range(begin, begin + size):
            cauchy_step = -self.cauchy.time * a[i]
            onward = step[i - begin] - cauchy_step
            if self.memory.free.data[i] > 0 and onward != 0:
                bound = upper[i] if onward > 0 else lower[i]
                overshoot = fmax(
                    overshoot, onward / (bound - self.points.centre.x.data[i] - cauchy_step))
        return overshoot

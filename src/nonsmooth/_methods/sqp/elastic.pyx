"""The quadratic program of a step, by the dual method of Goldfarb and Idnani, "A numerically stable
dual method for solving strictly convex quadratic programs". Unlike theirs, its multipliers are
bounded, so rows that contradict each other need no second program."""

cimport cython
from libc.math cimport INFINITY, copysign, fabs, fmax, sqrt
from libc.string cimport memset

from nonsmooth._core.rounding cimport ROUNDING, SUM_ROUNDING
from nonsmooth._core.space cimport Space
from nonsmooth._core.state cimport Part, Rows, Vector
from nonsmooth._methods.sqp.orthogonal cimport OrthogonalFactor

import numpy as np

cdef enum:
    MOST_CHANGES = 10  # for each row and variable; only rounding can make the method cycle
    TOLERATED = 2      # the side of a row that the active ones all but imply

cdef double DEPENDENT = 1e-11  # the sine between a normal and the span of the active ones


@cython.final
cdef class ElasticProgram(Part):
    STORED = {"multipliers": "multipliers", "step": "step", "whitened": "whitened"}

    def __init__(self, Space space, Py_ssize_t m):
        cdef Py_ssize_t n = space.n
        self.kernels, self.n, self.m = space.kernels, n, m
        self.low, self.high, self.weights, self.multipliers = [Vector(m + n) for _ in range(4)]
        self.rises, self.lengths, self.forces, self.sides = [Vector(m + n) for _ in range(4)]
        np.asarray(self.low)[:], np.asarray(self.high)[:] = -INFINITY, INFINITY
        np.asarray(self.weights)[:] = INFINITY
        self.step, self.whitened, self.tolerances = Vector(n), Vector(n), Vector(m + n)
        self.qr, self.normals = OrthogonalFactor(space, n), Rows(m + n, n)
        self.watched, self.active = np.zeros((2, m + n), np.int64)

    cpdef bint solve(self, Rows factor, Rows jacobian, Vector g, double most_work) noexcept nogil:
        """False if it has not ended, for rounding or within so many numbers read."""
        cdef Py_ssize_t row, changes = MOST_CHANGES * (self.m + self.n)
        cdef double* u = self.whitened.data
        self.factor, self.jacobian = factor.row, jacobian.row
        memset(u, 0, self.n * sizeof(double))
        self.kernels.combine(self.n, self.n, self.factor, 0, g.data, u)
        for row in range(self.n):
            u[row] = -u[row]
        self.rounding = ROUNDING * sqrt(self.kernels.dot(self.n, u, u))
        self.qr.size, self.n_watched, self.work = 0, 0, 0
        for row in range(self.m + self.n):
            self.lengths.data[row], self.forces.data[row], self.sides.data[row] = -1, 0, 0
            if self.multipliers.data[row] != 0:
                self.watch(row)

        while changes > 0 and self.work <= most_work:
            row = self.worst_row()
            if row >= 0:
                self.settle(row)
                changes -= 1
            elif not self.watch_violated():
                break
        self.refine()
        for row in range(self.m + self.n):
            self.multipliers.data[row] = (self.forces.data[row] / self.lengths.data[row]
                                          if self.forces.data[row] else 0)
        return changes > 0 and self.work <= most_work

    cdef bint is_saturated(self) noexcept nogil:
        """Whether some row is, so that the step leaves it violated."""
        cdef Py_ssize_t row
        for row in range(self.m):
            if self.forces.data[row] and not self.sides.data[row]:
                return True
        return False

    cdef void watch(self, Py_ssize_t row) noexcept nogil:
        """A normal takes up to n^2 operations, so only rows that may matter get one."""
        cdef double* normal = self.normals.row[row]
        cdef double entry, length
        cdef Py_ssize_t i
        memset(normal, 0, self.n * sizeof(double))
        for i in range(self.n):
            entry = self.jacobian[row][i] if row < self.m else i == row - self.m
            if entry != 0:
                self.kernels.axpy(self.n, entry, self.factor[i], normal)
                self.work += self.n
        length = sqrt(self.kernels.dot(self.n, normal, normal))
        self.lengths.data[row] = length if length < INFINITY else 0
        if 0 < length < INFINITY:
            for i in range(self.n):
                normal[i] /= length
            self.watched[self.n_watched] = row
            self.n_watched += 1

    cdef bint watch_violated(self) noexcept nogil:
        """Whether the step violates rows that were not watched."""
        cdef Py_ssize_t row, before = self.n_watched
        self.form_step()
        for row in range(self.m + self.n):
            if self.lengths.data[row] < 0 and not (self.low.data[row] <= self.rises.data[row]
                                                   <= self.high.data[row]):
                self.watch(row)
        return self.n_watched > before

    cdef double misfit(self, Py_ssize_t row) noexcept nogil:
        """How far u lies from where this row, which is not active, would be content: beyond the
        interval if it has no force, and else beyond the end that its force belongs to. The sign
        is that in which its force must change."""
        cdef double length = self.lengths.data[row], force = self.forces.data[row]
        cdef double value = self.kernels.dot(self.n, self.normals.row[row], self.whitened.data)
        cdef double above = value - self.high.data[row] / length
        cdef double below = value - self.low.data[row] / length
        cdef double misfit = (above if force > 0 or (force == 0 and above > 0)
                              else below if force < 0 or below < 0 else 0)
        if misfit * force > 0 and fabs(force) >= self.weights.data[row] * length:
            return 0
        return misfit if fabs(misfit) > SUM_ROUNDING * fabs(value) + self.rounding else 0

    cdef Py_ssize_t worst_row(self) noexcept nogil:
        """Among those watched; -1 if all are content."""
        cdef Py_ssize_t index, row, worst = -1
        cdef double misfit, most = 0
        for index in range(self.n_watched):
            row = self.watched[index]
            if self.sides.data[row] == 0:
                misfit = fabs(self.misfit(row))
                self.work += self.n
                if misfit > most:
                    worst, most = row, misfit
        return worst

    cdef void settle(self, Py_ssize_t row) noexcept nogil:
        """Change this row's force until it is active, slack or saturated, while the active rows
        stay on their ends. Those whose force reaches a limit on the way cease to be active."""
        cdef double* forces = self.forces.data
        cdef double misfit = self.misfit(row), sign = copysign(1, misfit), left = fabs(misfit)
        cdef double side = copysign(1, forces[row] or sign), sine, share, change, to_end
        cdef double tolerance = self.tolerances.data[row]
        cdef Py_ssize_t position, other, leaving
        while True:
            sine = self.qr.split(self.normals.row[row])
            sine = sine if sine > DEPENDENT and self.qr.size < self.n else 0
            self.work += 4 * self.qr.size * self.n
            if not (sine or forces[row]) and left * self.lengths.data[row] <= tolerance:
                self.sides.data[row] = TOLERATED
                return
            to_end = left / (sine * sine) if sine else INFINITY
            change, leaving = min(to_end, self.room(row, side, sign)), -1
            for position in range(self.qr.size):
                other = self.active[position]
                share = self.room(other, self.sides.data[other],
                                  -sign * self.qr.combination.data[position])
                if share < change:
                    change, leaving = share, position
            if not change < INFINITY:  # only rounding can make bounds contradict each other
                self.rounding = fmax(self.rounding, 2 * left)
                return

            forces[row] += sign * change
            for position in range(self.qr.size):
                forces[self.active[position]] -= sign * change * self.qr.combination.data[position]
            if sine:
                self.kernels.axpy(self.n, -sign * change, self.qr.rest.data, self.whitened.data)
                left = fmax(left - change * sine * sine, 0)
            if leaving < 0 and change == to_end:
                self.active[self.qr.size], self.sides.data[row] = row, side
                self.qr.append(sine)
                return
            other = row if leaving < 0 else self.active[leaving]
            share = self.weights.data[other] * self.lengths.data[other]
            forces[other] = copysign(share, forces[other]) if 2 * fabs(forces[other]) > share else 0
            self.sides.data[other] = 0
            if leaving < 0:
                return
            self.qr.remove(leaving)
            for position in range(self.n_watched):
                if self.sides.data[self.watched[position]] == TOLERATED:
                    self.sides.data[self.watched[position]] = 0
            for position in range(leaving, self.qr.size):
                self.active[position] = self.active[position + 1]

    cdef double room(self, Py_ssize_t row, double side, double rate) noexcept nogil:
        """How long a row's force can change at this rate. That of an equality may pass zero."""
        cdef double force = self.forces.data[row]
        cdef double limit = self.weights.data[row] * self.lengths.data[row]
        if rate == 0:
            return INFINITY
        if rate * side < 0 and self.low.data[row] < self.high.data[row]:
            return fmax(-force / rate, 0)
        return fmax((copysign(limit, rate) - force) / rate, 0)

    cdef void form_step(self) noexcept nogil:
        cdef Py_ssize_t i
        memset(self.step.data, 0, self.n * sizeof(double))
        self.kernels.dots(self.n, self.n, self.factor, 0, self.whitened.data, self.step.data)
        memset(self.rises.data, 0, self.m * sizeof(double))
        self.kernels.dots(self.n, self.m, self.jacobian, 0, self.step.data, self.rises.data)
        for i in range(self.n):
            self.rises.data[self.m + i] = self.step.data[i]
        self.work += self.n * (self.n + self.m)

    cdef void refine(self) noexcept nogil:
        """u is what is left of the forces, which may be far greater. One step of iterative
        refinement puts the active rows on their ends."""
        cdef double* residuals = self.qr.coordinates.data
        cdef Py_ssize_t position, row
        self.form_step()
        for position in range(self.qr.size):
            row = self.active[position]
            residuals[position] = ((self.high.data[row] if self.sides.data[row] > 0
                                    else self.low.data[row])
                                   - self.rises.data[row]) / self.lengths.data[row]
        self.qr.add_least_change(residuals, self.whitened.data)
        self.form_step()

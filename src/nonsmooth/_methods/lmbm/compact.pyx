"""The compact limited-memory BFGS and SR1 matrices."""

from nonsmooth._core.state cimport Part
from nonsmooth._methods.lmbm.ldl cimport Ldl
from nonsmooth._methods.lmbm.pair_memory cimport PairMemory

import numpy as np


cdef class CompactMatrix(Part):
    STORED = {"is_sr1": "is_sr1", "scale": "scale", "correction": "correction"}

    def __init__(self, PairMemory memory):
        self.memory = memory
        self.whole = Ldl(memory.pairs.capacity)
        self.work = np.zeros(4 * memory.pairs.capacity)

    cdef void prepare(self) noexcept nogil:
        if self.is_sr1:
            self.factor(self.whole, ALL_FREE)

    cdef bint take_sr1_row(self, Ldl system) noexcept nogil:
        """(29) has every pair, whether or not that leaves it definite."""
        return system.append_regular()

    cdef bint rises_without_oldest(self, double norm2, const double* products) noexcept nogil:
        """Whether the newest pair must go in place of the oldest, given a . a and W^T a."""
        return False

    cdef void multiply(self, const double* products, double* coefficients) noexcept nogil:
        """D v = sigma v + W coefficients, given W^T v."""
        cdef Py_ssize_t j
        if not self.is_sr1:
            self.multiply_bfgs(products, coefficients)
            return
        self.solve(self.whole, products, coefficients)
        for j in range(self.memory.width()):
            coefficients[j] *= self.diagonal()

    cdef void multiply_bfgs(self, const double* products, double* coefficients) noexcept nogil:
        """Step 7 of Algorithm 3 in Haarala, Miettinen and Mäkelä."""
        cdef Py_ssize_t i, j, count = self.memory.pairs.count
        cdef double* a = &self.work[0]  # p_1
        cdef double* b = a + count      # -p_2
        cdef double residual
        for i in range(count):
            a[i] = products[2 * i]
        self.memory.pairs.weigh_changes(a, a)
        for i in range(count):
            residual = -products[2 * i + 1]
            for j in range(count):
                residual += self.memory.uu(i, j) * a[j]
            b[i] = self.scale * residual
        self.memory.pairs.weigh_steps(b, a, b)
        for i in range(count):
            coefficients[2 * i], coefficients[2 * i + 1] = -b[i], -self.scale * a[i]

    cdef double quadratic(self, double norm2, const double* products) noexcept nogil:
        """v . D v, given v . v and W^T v."""
        cdef double* coefficients = &self.work[2 * self.memory.pairs.capacity]
        self.multiply(products, coefficients)
        return (self.diagonal() * norm2
                + self.memory.space.kernels.dot(self.memory.width(), products, coefficients))

    cdef bint factor(self, Ldl system, Freedom freedom) noexcept nogil:
        """Factor  sigma K + Z_A^T Z_A,  written so that the terms which cancel are never formed.
        False if rounding has left a pivot with the wrong sign."""
        system.size = 0
        if self.is_sr1:
            return self.factor_sr1(system, freedom)
        return self.factor_bfgs(system, freedom)

    cdef bint factor_bfgs(self, Ldl system, Freedom freedom) noexcept nogil:
        """K = -[[C + theta U^T U, theta R^T], [theta R, 0]] / theta^2. The block of U is negative
        definite, and what it leaves of the block of S is positive definite."""
        cdef Py_ssize_t i, j, count = self.memory.pairs.count
        cdef double excess = self.correction / self.scale
        cdef double* row
        for i in range(count):
            row = system.next_row()
            for j in range(i + 1):
                row[j] = -(self.free_product(freedom, 2 * i + 1, 2 * j + 1)
                           + excess * self.memory.uu(i, j))
            row[i] -= (1 + excess) * self.memory.su(i, i) / self.scale
            if not system.append(-1, 0):
                return False
        for i in range(count):
            row = system.next_row()
            for j in range(count):
                row[j] = (self.memory.su(i, j) * (1 if i > j else -excess)
                          - self.free_product(freedom, 2 * i, 2 * j + 1))
            for j in range(i + 1):
                row[count + j] = self.memory.ss(i, j) - self.free_product(freedom, 2 * i, 2 * j)
            if not system.append(1, 0):
                return False
        return True

    cdef bint factor_sr1(self, Ldl system, Freedom freedom) noexcept nogil:
        """K = R + R^T - C - theta U^T U."""
        cdef double theta = self.scale
        cdef Py_ssize_t i, j
        cdef double* row
        cdef bint sound = True
        for i in range(self.memory.pairs.count):
            row = system.next_row()
            for j in range(i + 1):
                row[j] = (
                    self.memory.ss(i, j) - theta * self.memory.su(i, j)
                    + self.correction * (self.memory.su(j, i) - theta * self.memory.uu(i, j))
                    - self.free_product(freedom, 2 * i, 2 * j)
                    + theta * (self.free_product(freedom, 2 * i, 2 * j + 1)
                               + self.free_product(freedom, 2 * i + 1, 2 * j)
                               - theta * self.free_product(freedom, 2 * i + 1, 2 * j + 1))
                )
            if not self.take_sr1_row(system):
                sound = False
        return sound

    cdef void solve(self, Ldl system, const double* products, double* coefficients) noexcept nogil:
        """T v = W coefficients, given W^T v and a factored system. The arrays may be one."""
        cdef Py_ssize_t i, count = self.memory.pairs.count
        cdef double* x = &self.work[0]
        if self.is_sr1:
            for i in range(count):
                x[i] = self.scale * products[2 * i + 1] - products[2 * i]
            system.solve(x)
            for i in range(count):
                coefficients[2 * i], coefficients[2 * i + 1] = -x[i], self.scale * x[i]
        else:
            for i in range(count):
                x[i], x[count + i] = products[2 * i + 1], products[2 * i]
            system.solve(x)
            for i in range(count):
                coefficients[2 * i], coefficients[2 * i + 1] = x[count + i], x[i]

    cdef inline double free_product(self, Freedom freedom, Py_ssize_t j,
                                    Py_ssize_t k) noexcept nogil:
        if freedom == NONE_FREE:
            return 0
        return self.memory.free_gram[j, k] if freedom == SOME_FREE else self.memory.gram[j, k]

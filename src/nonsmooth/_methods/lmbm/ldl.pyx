"""The factorisation behind the small systems of the compact formulas."""

cimport cython
from libc.math cimport isfinite

import numpy as np


@cython.final
cdef class Ldl:
    def __init__(self, Py_ssize_t capacity):
        self.lower, self.reciprocals = np.zeros((capacity, capacity)), np.zeros(capacity)

    cdef double* next_row(self) noexcept nogil:
        return &self.lower[self.size, 0]

    cdef bint append(self, double sign, double least) noexcept nogil:
        """Take in the next row, or leave it out unless sign * its pivot exceeds `least`."""
        cdef double pivot = self.eliminate()
        return self.close(pivot, sign * pivot > least)

    cdef bint append_regular(self) noexcept nogil:
        """The same for a pivot of either sign."""
        cdef double pivot = self.eliminate()
        return self.close(pivot, isfinite(pivot + 1 / pivot))

    cdef double eliminate(self) noexcept nogil:
        """Turn the next row into one of L, and return its pivot."""
        cdef double* row = self.next_row()
        cdef double entry, pivot = row[self.size]
        cdef Py_ssize_t j, k
        for j in range(self.size):
            entry = row[j]
            for k in range(j):
                entry -= self.lower[j, k] * row[k]
            row[j] = entry
        for j in range(self.size):
            entry = row[j] * self.reciprocals[j]
            pivot -= entry * row[j]
            row[j] = entry
        return pivot

    cdef bint close(self, double pivot, bint taken) noexcept nogil:
        cdef Py_ssize_t j
        self.reciprocals[self.size] = 1 / pivot if taken else 0
        if not taken:
            for j in range(self.size):
                self.lower[self.size, j] = 0
        self.size += 1
        return taken

    cdef void solve(self, double* x) noexcept nogil:
        cdef Py_ssize_t j, k
        cdef double entry
        for j in range(self.size):
            entry = x[j]
            for k in range(j):
                entry -= self.lower[j, k] * x[k]
            x[j] = entry
        for j in range(self.size):
            x[j] *= self.reciprocals[j]
        for j in range(self.size - 1, 0, -1):
            entry = x[j]
            for k in range(j):
                x[k] -= self.lower[j, k] * entry

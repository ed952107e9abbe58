"""The factorisation behind the small systems of the compact formulas."""

cimport cython

import numpy as np


@cython.final
cdef class Ldl:
    def __init__(self, Py_ssize_t capacity):
        self.lower, self.reciprocals = np.zeros((capacity, capacity)), np.zeros(capacity)

    cdef double* next_row(self) noexcept nogil:
        return &self.lower[self.size, 0]

    cdef bint append(self, double sign, double least) noexcept nogil:
        """Take in the next row, or leave it out unless sign * its pivot exceeds `least`."""
        cdef double* row = self.next_row()
        cdef double entry, pivot = row[self.size]
        cdef Py_ssize_t j, k
        cdef bint taken
        for j in range(self.size):
            entry = row[j]
            for k in range(j):
                entry -= self.lower[j, k] * row[k]
            row[j] = entry
        for j in range(self.size):
            entry = row[j] * self.reciprocals[j]
            pivot -= entry * row[j]
            row[j] = entry
        taken = sign * pivot > least
        self.reciprocals[self.size] = 1 / pivot if taken else 0
        if not taken:
            for j in range(self.size):
                row[j] = 0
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

"""A run's progress, in a fixed amount of memory."""

cimport cython
from libc.string cimport memmove

from nonsmooth._core.state cimport Part, Vector

import numpy as np

cdef enum:
    CAPACITY = 512
    FIELDS = 4


@cython.final
cdef class History(Part):
    def __init__(self):
        self.records, self.stride = Vector(CAPACITY * FIELDS), 1

    def valid(self):
        return 0 <= self.count < CAPACITY and 1 <= self.stride < 2**60

    def table(self):
        """A view with one row a record."""
        return np.asarray(self.records)[:self.count * FIELDS].reshape(-1, FIELDS)

    cdef void record(self, long long iterations, long long evaluations, double f,
                     double measure) noexcept nogil:
        cdef double* fields = self.records.data + self.count * FIELDS
        cdef Py_ssize_t kept
        if iterations < self.count * self.stride:
            return
        fields[0], fields[1], fields[2], fields[3] = iterations, evaluations, f, measure
        self.count += 1
        if self.count == CAPACITY:
            self.count, self.stride = CAPACITY // 2, 2 * self.stride
            for kept in range(self.count):
                memmove(self.records.data + kept * FIELDS, self.records.data + 2 * kept * FIELDS,
                        FIELDS * sizeof(double))

"""A run's progress, in a fixed amount of memory."""

cimport cython
from libc.stdint cimport int64_t
from libc.string cimport memmove

from nonsmooth._core.state cimport Part, Vector

import numpy as np
from numpy import frombuffer

cdef enum:
    CAPACITY = 512
    FIELDS = 4

cdef tuple KINDS = 2 * (np.dtype(np.int64),) + 2 * (np.dtype(np.float64),)


@cython.final
cdef class History(Part):
    STORED = {"records": "records", "count": "count", "stride": "stride"}

    def __init__(self):
        self.records, self.stride = Vector(CAPACITY * FIELDS), 1

    def valid(self):
        counts = np.asarray(self.records).reshape(-1, FIELDS)[:, :2]
        return (0 <= self.count < CAPACITY and 1 <= self.stride < 2**50
                and bool((abs(counts) < 2.0**63).all()))

    def columns(self, long long iterations, long long evaluations, double f, double measure):
        """An array for each field, which ends with this latest state. NumPy's slicing would
        take a tenth of a small solve."""
        cdef Py_ssize_t row, count = self.count
        cdef const double* fields = self.records.data
        if count and fields[(count - 1) * FIELDS + 1] == evaluations:
            count -= 1
        cdef Vector table = Vector(FIELDS * (count + 1))
        cdef int64_t* nit = <int64_t*>table.data
        cdef int64_t* nfev = nit + count + 1
        cdef double* values = table.data + 2 * (count + 1)
        cdef double* measures = values + count + 1
        for row in range(count):
            nit[row], nfev[row] = <int64_t>fields[0], <int64_t>fields[1]
            values[row], measures[row] = fields[2], fields[3]
            fields += FIELDS
        nit[count], nfev[count] = iterations, evaluations
        values[count], measures[count] = f, measure
        return [frombuffer(table, KINDS[row], count + 1, 8 * (count + 1) * row)
                for row in range(FIELDS)]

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

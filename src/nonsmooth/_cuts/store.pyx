"""The store of cuts."""

cimport cython
from cpython.buffer cimport PyBUF_WRITE
from cpython.mem cimport PyMem_RawCalloc, PyMem_RawFree, PyMem_RawMalloc
from cpython.memoryview cimport PyMemoryView_FromMemory
from libc.math cimport fmin
from libc.stdint cimport int64_t
from libc.string cimport memcpy, memset

from nonsmooth._core.kernels cimport Pass
from nonsmooth._core.points cimport Point
from nonsmooth._core.space cimport Space
from nonsmooth._core.state cimport Part, Vector, zeros

import numpy as np

from nonsmooth._core.state import Pieces

cdef enum:
    SPARSE_BELOW = 8  # a cut with fewer than n / 8 nonzeros is faster to use sparse


cdef struct Products:
    void* store
    Py_ssize_t count
    const double* v


cdef void products_pass(Products* of, Py_ssize_t begin, Py_ssize_t size,
                        double* sums) noexcept nogil:
    (<CutStore>of.store).space.kernels.dots(size, of.count, (<CutStore>of.store).rows, begin,
                                            of.v + begin, sums)


@cython.final
cdef class CutStore(Part):
    STORED = {
        "errors": "errors", "distances": "distances", "nonzeros": "nonzeros",
        "payload_size": "payload_size", "sizes": "sizes", "values": "values", "indices": "indices",
        "payloads": "payloads",
    }

    def __cinit__(self, Space space, Py_ssize_t capacity, double byte_limit):
        self.space, self.capacity, self.byte_limit = space, capacity, byte_limit
        self.cuts = <Cut*>PyMem_RawCalloc(capacity, sizeof(Cut))
        self.rows = <double**>PyMem_RawCalloc(capacity, sizeof(double*))
        if self.cuts == NULL or self.rows == NULL:
            raise MemoryError(f"cannot allocate a bundle of {capacity} cuts")
        cdef double[:, ::1] rows = zeros("d", 3, capacity)
        self.errors, self.distances, self.nonzeros = rows[0], rows[1], rows[2]
        self.row_values = Vector(capacity)
        space.reserve(capacity)

    def __dealloc__(self):
        self.clear()
        PyMem_RawFree(self.cuts)
        PyMem_RawFree(self.rows)

    def __len__(self):
        return self.count

    def valid(self):
        return all(((0 <= each) & (each < self.space.n)).all() for each in self.indices.views)

    @property
    def sizes(self):
        """The entries of each cut; n stands for a dense one, which has no indices. Setting them
        replaces the cuts by room for new ones, with payloads of `payload_size`."""
        return [self.cuts[slot].size for slot in range(self.count)]

    @sizes.setter
    def sizes(self, sizes):
        self.clear()
        if not (len(sizes) <= self.capacity and all(0 <= size <= self.space.n for size in sizes)
                and 0 <= self.payload_size < 2**48):
            raise ValueError("the cuts have sizes out of range")
        for size in sizes:
            if not self.allocate(&self.cuts[self.count], size, size < self.space.n):
                raise MemoryError("cannot allocate the saved cuts")
            self.count += 1

    @property
    def values(self):
        return Pieces(float, [view(self.cuts[slot].values, self.cuts[slot].size, float)
                              for slot in range(self.count)])

    @property
    def indices(self):
        return Pieces(np.int64, [view(self.cuts[slot].indices, self.cuts[slot].size, np.int64)
                                 for slot in range(self.count) if self.cuts[slot].indices])

    @property
    def payloads(self):
        return Pieces(float, [view(self.cuts[slot].payload, self.payload_size, float)
                              for slot in range(self.count)])

    cdef double charge(self, double nonzeros) noexcept nogil:
        """The bytes of a cut, as a mean over the ranks."""
        cdef double n = self.space.n_total
        return 8 * (2 * nonzeros if SPARSE_BELOW * nonzeros < n else n) / self.space.ranks

    cdef bint has_room(self, double nonzeros) noexcept nogil:
        cdef double taken = self.charge(nonzeros)
        cdef Py_ssize_t slot
        if self.space.ranks == 1:  # the ranks' payloads may differ in size
            taken += 8.0 * self.payload_size * (self.count + 1)
        for slot in range(self.count):
            taken += self.charge(self.nonzeros[slot])
        return self.count < self.capacity and taken <= self.byte_limit

    cdef double entries(self) noexcept nogil:
        """The numbers that one pass over all cuts reads."""
        cdef double total = 0
        cdef Py_ssize_t slot
        for slot in range(self.count):
            total += self.charge(self.nonzeros[slot]) / 8
        return total

    cdef bint allocate(self, Cut* cut, Py_ssize_t size, bint sparse) noexcept nogil:
        cdef Py_ssize_t words = 2 * size if sparse else size
        cut.size, cut.values = size, <double*>PyMem_RawMalloc(8 * (words + self.payload_size + 1))
        if cut.values == NULL:
            return False
        cut.indices = <int64_t*>(cut.values + size) if sparse else NULL
        cut.payload = cut.values + words
        return True

    cdef bint store(self, Cut* cut, const double* g) noexcept nogil:
        """Copy g to new memory. False, on every rank, if one has none."""
        cdef Py_ssize_t i, size = 0, n = self.space.n
        cdef double failures
        for i in range(n):
            size += g[i] != 0
            if SPARSE_BELOW * size >= n:
                size = n
                break
        failures = not self.allocate(cut, size, size < n)
        self.space.reduce(1, &failures)
        if failures:
            PyMem_RawFree(cut.values)
            return False
        if size == n:
            self.space.copy(g, cut.values)
            return True
        size = 0
        for i in range(n):
            if g[i] != 0:
                cut.indices[size], cut.values[size] = i, g[i]
                size += 1
        return True

    cdef bint add(self, Point point, double error, double distance) noexcept nogil:
        """Put the point's cut in slot `count`. False if the system has no memory for it."""
        cdef Py_ssize_t slot = self.count
        assert slot < self.capacity
        if slot == 0:
            self.payload_size = point.payload.size
        if not self.store(&self.cuts[slot], point.g.data):
            return False
        memcpy(self.cuts[slot].payload, point.payload.data, 8 * self.payload_size)
        self.errors[slot], self.distances[slot] = error, distance
        self.nonzeros[slot] = point.nonzeros
        self.count += 1
        return True

    cdef void remove(self, Py_ssize_t slot) noexcept nogil:
        """The last cut moves to the freed slot."""
        cdef Py_ssize_t last = self.count - 1
        assert 0 <= slot <= last
        PyMem_RawFree(self.cuts[slot].values)
        self.cuts[slot], self.count = self.cuts[last], last
        self.errors[slot], self.distances[slot] = self.errors[last], self.distances[last]
        self.nonzeros[slot] = self.nonzeros[last]

    cdef void clear(self) noexcept nogil:
        while self.count:
            self.count -= 1
            PyMem_RawFree(self.cuts[self.count].values)

    cdef bint blend(self, Py_ssize_t kept, Py_ssize_t other, double share,
                    double* work) noexcept nogil:
        """Replace cut `kept` by a convex combination with `share` of the other in it."""
        cdef int64_t[2] slots = [kept, other]
        cdef double[2] weights = [1 - share, share]
        cdef Cut blended
        cdef Py_ssize_t k
        self.combine(2, slots, weights, work)
        if not self.store(&blended, work):
            return False
        for k in range(self.payload_size):
            blended.payload[k] = (weights[0] * self.cuts[kept].payload[k]
                                  + share * self.cuts[other].payload[k])
        PyMem_RawFree(self.cuts[kept].values)
        self.cuts[kept] = blended
        self.errors[kept] = weights[0] * self.errors[kept] + share * self.errors[other]
        self.distances[kept] = weights[0] * self.distances[kept] + share * self.distances[other]
        self.nonzeros[kept] = fmin(self.nonzeros[kept] + self.nonzeros[other], self.space.n_total)
        return True

    cdef void combine(self, Py_ssize_t count, const int64_t* slots, const double* weights,
                      double* out) noexcept nogil:
        """out = the sum of weights[j] times the cut in slots[j]."""
        cdef Py_ssize_t j, k, dense = 0
        cdef Cut* cut
        for j in range(count):
            if not self.cuts[slots[j]].indices:
                self.rows[dense] = self.cuts[slots[j]].values
                self.row_values.data[dense] = weights[j]
                dense += 1
        self.space.combine(dense, self.rows, self.row_values.data, out)
        for j in range(count):
            cut = &self.cuts[slots[j]]
            if cut.indices:
                for k in range(cut.size):
                    out[cut.indices[k]] += weights[j] * cut.values[k]

    cdef void combine_payloads(self, const double* weights, double* out) noexcept nogil:
        """out = the sum of weights[slot] times that slot's payload."""
        cdef Py_ssize_t slot
        memset(out, 0, 8 * self.payload_size)
        for slot in range(self.count):
            if weights[slot] > 0:
                self.space.kernels.axpy(self.payload_size, weights[slot], self.cuts[slot].payload,
                                        out)

    cdef void local_products(self, Py_ssize_t count, const int64_t* slots, const double* v,
                             double* out) noexcept nogil:
        """out[j] = this rank's part of v . the cut in slots[j]; the caller reduces them."""
        cdef Products products = Products(<void*>self, 0, v)
        cdef Py_ssize_t j, k, dense = 0
        cdef Cut* cut
        cdef double product
        for j in range(count):
            if not self.cuts[slots[j]].indices:
                self.rows[products.count] = self.cuts[slots[j]].values
                products.count += 1
        if products.count:
            self.space.sweep_locally(<Pass>products_pass, &products, products.count,
                                     self.row_values.data)
        for j in range(count):
            cut = &self.cuts[slots[j]]
            if cut.indices:
                product = 0
                for k in range(cut.size):
                    product += cut.values[k] * v[cut.indices[k]]
                out[j] = product
            else:
                out[j] = self.row_values.data[dense]
                dense += 1

    cdef double entry(self, Py_ssize_t slot, Py_ssize_t variable) noexcept nogil:
        cdef Cut* cut = &self.cuts[slot]
        cdef Py_ssize_t middle, low = 0, high = cut.size
        if not cut.indices:
            return cut.values[variable]
        while low < high:
            middle = (low + high) // 2
            if cut.indices[middle] < variable:
                low = middle + 1
            else:
                high = middle
        return cut.values[low] if low < cut.size and cut.indices[low] == variable else 0


cdef object view(void* words, Py_ssize_t count, dtype):
    return np.frombuffer(PyMemoryView_FromMemory(<char*>words, 8 * count, PyBUF_WRITE), dtype)

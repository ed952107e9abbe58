"""Correction pairs with their products, over all variables and over the free ones."""

cimport cython
from cpython.mem cimport PyMem_RawCalloc, PyMem_RawFree
from libc.math cimport INFINITY, sqrt
from libc.string cimport memmove

from nonsmooth._core.kernels cimport BLOCK
from nonsmooth._core.points cimport Points
from nonsmooth._core.state cimport Part, Vector
from nonsmooth._quasi_newton.pairs cimport PairStore

import numpy as np

cdef enum:
    MOST_PAIRS = 1001


@cython.final
cdef class PairMemory(Part):
    STORED = {"pairs": "pairs", "gram": "gram", "free_gram": "free_gram", "free": "free"}

    def __init__(self, Points points, Py_ssize_t capacity):
        if capacity > MOST_PAIRS:
            raise ValueError(f"at most {MOST_PAIRS} pairs can be kept")
        self.points, self.space = points, points.box.space
        self.pairs = PairStore(self.space, capacity)
        self.gram = np.zeros((2 * capacity, 2 * capacity))
        self.free_gram = np.zeros_like(self.gram) if points.box.bounded else np.zeros((0, 0))
        self.free = self.space.vector() if points.box.bounded else Vector(0)
        self.columns = <double**>PyMem_RawCalloc(2 * capacity, sizeof(double*))
        if self.columns == NULL:
            raise MemoryError(f"cannot allocate {2 * capacity} columns")
        self.link_columns()

    def __dealloc__(self):
        PyMem_RawFree(self.columns)

    cdef void link_columns(self) noexcept nogil:
        cdef Py_ssize_t j
        for j in range(self.pairs.capacity):
            self.columns[2 * j] = self.pairs.steps.row[j]
            self.columns[2 * j + 1] = self.pairs.changes.row[j]

    cdef Py_ssize_t candidate_sums(self) noexcept nogil:
        return (4 if self.points.box.bounded else 2) * (self.width() + 2)

    cdef void write_block(self, Py_ssize_t begin, Py_ssize_t size) noexcept nogil:
        """The candidate is the trial point less the centre. After a serious step the two have
        changed places, which changes no matrix: (-s, -u) is as good as (s, u)."""
        self.space.kernels.step(size, self.points.trial.x.data + begin, -1,
                                self.points.centre.x.data + begin, NULL, NULL,
                                self.columns[self.width()] + begin)
        self.space.kernels.step(size, self.points.trial.g.data + begin, -1,
                                self.points.centre.g.data + begin, NULL, NULL,
                                self.columns[self.width() + 1] + begin)

    cdef void multiply_block(self, Py_ssize_t begin, Py_ssize_t size, double* sums,
                             const double* v, double* v_sums) noexcept nogil:
        """The candidate's products, and on the same read those of all columns with a block v."""
        cdef Py_ssize_t i, width = self.width() + 2
        cdef const double* step = self.columns[width - 2] + begin
        cdef const double* change = self.columns[width - 1] + begin
        cdef const double* free = self.free.data + begin
        cdef double free_step[BLOCK]
        cdef double free_change[BLOCK]
        self.space.kernels.dots3(size, width, self.columns, begin, step, change, v,
                                 sums, sums + width, v_sums)
        if self.points.box.bounded:
            for i in range(size):
                free_step[i], free_change[i] = free[i] * step[i], free[i] * change[i]
            self.space.kernels.dots2(size, width, self.columns, begin, free_step, free_change,
                                     sums + 2 * width, sums + 3 * width)

    cdef void record(self, const double* sums) noexcept nogil:
        cdef Py_ssize_t width = self.width() + 2
        border(self.gram, width, sums)
        if self.points.box.bounded:
            border(self.free_gram, width, sums + 2 * width)

    cdef bint candidate_is_curved(self) noexcept nogil:
        """Whether s . u > 0, which keeps the BFGS matrix definite."""
        cdef Py_ssize_t new = self.pairs.count
        cdef double lengths = sqrt(self.ss(new, new)) * sqrt(self.uu(new, new))
        return lengths > 0 and self.least_cosine * lengths < self.su(new, new) < INFINITY

    cdef void append(self) noexcept nogil:
        cdef Py_ssize_t j, new = self.pairs.count
        cdef double overlaps[MOST_PAIRS]
        for j in range(new):
            overlaps[j] = self.su(j, new)
        self.pairs.append(overlaps, self.su(new, new))

    cdef void drop_oldest(self) noexcept nogil:
        self.pairs.drop_oldest()
        self.link_columns()
        shift(self.gram, self.width())
        if self.points.box.bounded:
            shift(self.free_gram, self.width())

    cdef void set_free(self, Py_ssize_t variable, bint free, double* scratch) noexcept nogil:
        """Move one variable to the other side, in O(m^2)."""
        cdef Py_ssize_t j, k, width = self.width()
        cdef double entry
        self.free.data[variable] = free
        self.gather(variable, scratch)
        for j in range(width):
            entry = scratch[j] if free else -scratch[j]
            if entry != 0:
                for k in range(width):
                    self.free_gram[j, k] += entry * scratch[k]

    cdef void gather(self, Py_ssize_t variable, double* out) noexcept nogil:
        cdef Py_ssize_t j
        for j in range(self.width()):
            out[j] = self.columns[j][variable]


cdef void border(double[:, ::1] gram, Py_ssize_t width, const double* sums) noexcept nogil:
    """Write the last two rows and columns of a symmetric matrix."""
    cdef Py_ssize_t j
    for j in range(width):
        gram[width - 2, j] = gram[j, width - 2] = sums[j]
        gram[width - 1, j] = gram[j, width - 1] = sums[width + j]


cdef void shift(double[:, ::1] gram, Py_ssize_t width) noexcept nogil:
    """Delete the first two rows and columns; `width` of each are left."""
    cdef Py_ssize_t j
    for j in range(width):
        memmove(&gram[j, 0], &gram[j + 2, 2], width * sizeof(double))

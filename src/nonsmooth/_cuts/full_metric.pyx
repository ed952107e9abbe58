"""A full metric, in which some given subgradients are equally long in all directions."""

cimport cython
from libc.string cimport memset

from nonsmooth._core.space cimport Space
from nonsmooth._core.state cimport Part, Vector
from nonsmooth._linalg.factor cimport DenseFactor

import numpy as np

from nonsmooth._core.state import Pieces


@cython.final
cdef class FullMetric(Part):
    STORED = {"is_built": "is_built", "factor": "entries"}

    def __init__(self, Space space, Vector diagonal, bint fits):
        self.space, self.diagonal = space, diagonal
        self.whole = Vector(space.n_total if fits else 0)
        self.factor = DenseFactor(space, self.whole.size)

    @property
    def is_built(self):
        return self.in_use()

    @is_built.setter
    def is_built(self, bint is_built):
        self.factor.size = self.whole.size if is_built else 0

    @property
    def entries(self):
        pivots = np.asarray(self.factor.pivots)[:self.factor.size]
        return Pieces(float, [pivots, *self.factor.triangle.views])

    cdef bint fits(self) noexcept nogil:
        return self.whole.size > 0

    cdef bint in_use(self) noexcept nogil:
        return self.factor.size > 0

    cdef void clear(self) noexcept nogil:
        self.factor.size = 0

    cdef void begin(self, const double* floors) noexcept nogil:
        """With no vectors yet. The floors, F, are positive."""
        cdef Py_ssize_t i
        assert self.fits()
        self.space.gather(floors, &self.factor.pivots[0])
        self.factor.size = self.whole.size
        for i in range(self.whole.size):
            memset(self.factor.upper.row[i], 0, (self.whole.size - i - 1) * sizeof(double))

    cdef void add(self, const double* u) noexcept nogil:
        self.gather(u)
        self.factor.modify(self.whole.data, 1, 0)

    cdef const double* times(self, const double* v, double* square=NULL) noexcept nogil:
        cdef double length2 = self.square(v)
        if square:
            square[0] = length2
        self.factor.backward(self.whole.data)
        return self.whole.data + self.space.offset

    cdef double square(self, const double* v) noexcept nogil:
        self.gather(v)
        self.factor.forward(self.whole.data)
        return self.space.kernels.dot(self.whole.size, self.whole.data, self.whole.data)

    cdef void gather(self, const double* v) noexcept nogil:
        """The covered entries of v, from all ranks."""
        cdef double* own = self.whole.data + self.space.offset
        cdef Py_ssize_t i
        memset(self.whole.data, 0, self.whole.size * sizeof(double))
        for i in range(self.space.n):
            own[i] = v[i] if self.diagonal.data[i] == 0 else 0
        self.space.reduce(self.whole.size, self.whole.data)

"""The QR factors of the active rows."""

cimport cython
from libc.math cimport hypot, sqrt
from libc.string cimport memcpy, memmove, memset

from nonsmooth._core.space cimport Space
from nonsmooth._core.state cimport Rows, Vector

cdef double CANCELLED = 0.5  # of a square; below it Gram and Schmidt need a second pass


@cython.final
cdef class OrthogonalFactor:
    def __init__(self, Space space, Py_ssize_t capacity):
        self.kernels, self.n = space.kernels, space.n
        self.basis, self.upper = Rows(capacity, space.n), Rows(capacity, capacity)
        self.rest = Vector(space.n)
        self.coordinates, self.combination = Vector(capacity), Vector(capacity)

    cdef double split(self, const double* normal) noexcept nogil:
        """Of a unit vector. Returns the length of its rest."""
        cdef double* along = self.coordinates.data
        cdef double* more = self.combination.data
        cdef double square = 1
        cdef Py_ssize_t i, _pass
        memcpy(self.rest.data, normal, self.n * sizeof(double))
        memset(along, 0, self.size * sizeof(double))
        for _pass in range(2 if self.size else 0):
            memset(more, 0, self.size * sizeof(double))
            self.kernels.dots(self.n, self.size, self.basis.row, 0, self.rest.data, more)
            for i in range(self.size):
                along[i], more[i] = along[i] + more[i], -more[i]
            self.kernels.combine(self.n, self.size, self.basis.row, 0, more, self.rest.data)
            square = self.kernels.dot(self.n, self.rest.data, self.rest.data)
            if square > CANCELLED:
                break
        for i in reversed(range(self.size)):
            more[i] = (along[i] - self.kernels.dot(self.size - i - 1, self.upper.row[i] + i + 1,
                                                   more + i + 1)) / self.upper.row[i][i]
        return sqrt(square)

    cdef void append(self, double length) noexcept nogil:
        """The normal that was split last, whose rest has this length."""
        cdef Py_ssize_t i
        assert self.size < self.basis.count and length > 0
        for i in range(self.n):
            self.basis.row[self.size][i] = self.rest.data[i] / length
        for i in range(self.size):
            self.upper.row[i][self.size] = self.coordinates.data[i]
        self.upper.row[self.size][self.size] = length
        self.size += 1

    cdef void remove(self, Py_ssize_t position) noexcept nogil:
        """Plane rotations make R triangular again."""
        cdef double** upper = self.upper.row
        cdef double length, cosine, sine
        cdef Py_ssize_t i
        assert 0 <= position < self.size
        self.size -= 1
        for i in range(self.size + 1):
            memmove(upper[i] + position, upper[i] + position + 1,
                    (self.size - position) * sizeof(double))
        for i in range(position, self.size):
            length = hypot(upper[i][i], upper[i + 1][i])
            cosine, sine = upper[i][i] / length, upper[i + 1][i] / length
            self.kernels.rotate(self.size - i, cosine, sine, 1, upper[i] + i, upper[i + 1] + i)
            self.kernels.rotate(self.n, cosine, sine, 1, self.basis.row[i], self.basis.row[i + 1])

    cdef void add_least_change(self, double* residuals, double* u) noexcept nogil:
        """Add the shortest v with N^T v = residuals, which are overwritten."""
        cdef Py_ssize_t i
        for i in range(self.size):
            residuals[i] /= self.upper.row[i][i]
            self.kernels.axpy(self.size - i - 1, -residuals[i], self.upper.row[i] + i + 1,
                              residuals + i + 1)
        self.kernels.combine(self.n, self.size, self.basis.row, 0, residuals, u)

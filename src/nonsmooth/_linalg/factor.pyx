"""Cholesky factors that follow a matrix as rows come and go and as it changes by rank one."""

cimport cython
from libc.math cimport fabs, fmax, sqrt
from libc.stdint cimport int32_t
from libc.string cimport memmove

from nonsmooth._core.rounding cimport ROUNDING
from nonsmooth._core.space cimport Space
from nonsmooth._core.state cimport Part, Rows, zeros

import numpy as np

from nonsmooth._core.state import Pieces

cdef enum:
    WIDEST = 32  # entries in a sparse row; with more, a dense factor is as fast

cdef double INDEFINITE = 1e-6  # a pivot's square further below zero is not explained by rounding
cdef double SPARSE_ROW_COST = 16  # in dense entries: a few of its own, each some times slower


cdef struct Rotation:
    # Takes a row u and a vector v to (cosine u + sign sine v, cosine v - sine u). It is
    # hyperbolic if the sign is negative.
    double cosine
    double sine


cdef inline bint eliminate(double* pivot, double entry, double sign, double least,
                           Rotation* rotation) noexcept nogil:
    """Fold v's leading entry into the pivot, unless that leaves less than `least` of its square."""
    cdef double square = pivot[0] * pivot[0] + sign * entry * entry
    if not square > least:
        return False
    square = sqrt(square)
    rotation.cosine, rotation.sine = pivot[0] / square, entry / square
    pivot[0] = square
    return True


cdef class Factor(Part):
    STORED = {"size": "size", "pivots": "pivots"}

    def __init__(self, Py_ssize_t capacity):
        self.capacity, self.pivots = capacity, zeros("d", capacity)

    def valid(self):
        return 0 <= self.size <= self.capacity

    cdef bint append(self, double* column, double diagonal, double least) noexcept nogil:
        """Border M. The new pivot's square is at least `least`; `column` is overwritten."""
        cdef Py_ssize_t row
        assert self.size < self.capacity
        self.forward(column)
        for row in range(self.size):
            diagonal -= column[row] * column[row]
        self.pivots[self.size] = sqrt(fmax(diagonal, least))
        if not self.put_column(column):
            return False
        self.size += 1
        return diagonal > -INDEFINITE

    cdef void forward(self, double* x) noexcept nogil:
        pass

    cdef void forward_both(self, double* x, double* y) noexcept nogil:
        self.forward(x)
        self.forward(y)

    cdef void backward(self, double* x) noexcept nogil:
        pass

    cdef bint put_column(self, const double* column) noexcept nogil:
        """Store U's next column, without its pivot."""
        return False

    cdef bint remove(self, Py_ssize_t position) noexcept nogil:
        """Take a row and its column out of M."""
        return False

    cdef bint modify(self, double* v, double sign, double least) noexcept nogil:
        """Add sign v v^T to M; v is overwritten."""
        return False

    cdef double entries(self) noexcept nogil:
        return 0


@cython.final
cdef class DenseFactor(Factor):
    STORED = {"upper": "triangle"}

    def __init__(self, Space space, Py_ssize_t capacity):
        Factor.__init__(self, capacity)
        self.kernels, self.upper = space.kernels, Rows(capacity, capacity)

    @property
    def triangle(self):
        """The rows in use, end to end."""
        return Pieces(float, [self.upper[row][:self.size - row - 1] for row in range(self.size)])

    cdef void forward(self, double* x) noexcept nogil:
        cdef Py_ssize_t row
        for row in range(self.size):
            if x[row] != 0:
                x[row] /= self.pivots[row]
                self.kernels.axpy(self.size - row - 1, -x[row], self.upper.row[row], x + row + 1)

    cdef void backward(self, double* x) noexcept nogil:
        cdef Py_ssize_t row
        for row in range(self.size - 1, -1, -1):
            x[row] -= self.kernels.dot(self.size - row - 1, self.upper.row[row], x + row + 1)
            x[row] /= self.pivots[row]

    cdef bint put_column(self, const double* column) noexcept nogil:
        cdef Py_ssize_t row
        for row in range(self.size):
            self.upper.row[row][self.size - row - 1] = column[row]
        return True

    cdef bint remove(self, Py_ssize_t position) noexcept nogil:
        cdef Py_ssize_t row, later = self.size - position - 1
        cdef double* entry
        for row in range(position):
            entry = self.upper.row[row] + position - row - 1
            memmove(entry, entry + 1, later * sizeof(double))
        for row in range(position, self.size - 1):
            self.pivots[row] = self.pivots[row + 1]
        self.upper.move_to_end(position, self.size)
        self.size -= 1
        return self.absorb(position, self.upper.row[self.size], 1, 0)  # the row that left

    cdef bint modify(self, double* v, double sign, double least) noexcept nogil:
        return self.absorb(0, v, sign, least)

    cdef bint absorb(self, Py_ssize_t first, double* v, double sign, double least) noexcept nogil:
        """Add sign v v^T to the trailing block of M, where v starts at position `first`."""
        cdef Rotation rotation
        cdef Py_ssize_t row
        cdef double leading
        for row in range(first, self.size):
            leading, v = v[0], v + 1
            if leading == 0:
                continue
            if not eliminate(&self.pivots[row], leading, sign, least, &rotation):
                return False
            self.kernels.rotate(self.size - row - 1, rotation.cosine, rotation.sine, sign,
                                self.upper.row[row], v)
        return True

    cdef double entries(self) noexcept nogil:
        return 0.5 * self.size * self.size


@cython.final
cdef class SparseFactor(Factor):
    STORED = {"lengths": "lengths", "columns": "columns", "values": "values"}

    def __init__(self, Py_ssize_t capacity):
        Factor.__init__(self, capacity)
        self.width = min(WIDEST, capacity)
        self.lengths = zeros("i", capacity)
        self.columns = zeros("i", capacity, self.width)
        self.values = zeros("d", capacity, self.width)

    def valid(self):
        if not Factor.valid(self):
            return False
        for row, length in enumerate(self.lengths[:self.size]):
            chain = np.r_[row, np.asarray(self.columns)[row, :length], self.size]
            if not 0 <= length <= self.width or np.any(np.diff(chain) <= 0):
                return False
        return True

    cdef void forward(self, double* x) noexcept nogil:
        cdef Py_ssize_t row, k
        cdef double solved
        for row in range(self.size):
            if x[row] != 0:
                x[row] = solved = x[row] / self.pivots[row]
                for k in range(self.lengths[row]):
                    x[self.columns[row, k]] -= solved * self.values[row, k]

    cdef void forward_both(self, double* x, double* y) noexcept nogil:
        """Each row waits for the division in the last, so a second vector costs almost nothing."""
        cdef const int32_t* columns
        cdef const double* values
        cdef Py_ssize_t row, k
        cdef double of_x, of_y
        for row in range(self.size):
            columns, values = &self.columns[row, 0], &self.values[row, 0]
            x[row] = of_x = x[row] / self.pivots[row]
            y[row] = of_y = y[row] / self.pivots[row]
            for k in range(self.lengths[row]):
                x[columns[k]] -= of_x * values[k]
                y[columns[k]] -= of_y * values[k]

    cdef void backward(self, double* x) noexcept nogil:
        cdef Py_ssize_t row, k
        cdef double rest
        for row in range(self.size - 1, -1, -1):
            rest = x[row]
            for k in range(self.lengths[row]):
                rest -= self.values[row, k] * x[self.columns[row, k]]
            x[row] = rest / self.pivots[row]

    cdef bint put_column(self, const double* column) noexcept nogil:
        cdef Py_ssize_t row, length
        self.lengths[self.size] = 0
        for row in range(self.size):
            if fabs(column[row]) > ROUNDING:
                length = self.lengths[row]
                if length == self.width:
                    return False
                self.columns[row, length], self.values[row, length] = self.size, column[row]
                self.lengths[row] += 1
        return True

    cdef bint remove(self, Py_ssize_t position) noexcept nogil:
        cdef int32_t columns[WIDEST]
        cdef double values[WIDEST]
        cdef Py_ssize_t row, source, k, kept, length = self.lengths[position]
        cdef int32_t column
        for k in range(length):
            columns[k], values[k] = self.columns[position, k] - 1, self.values[position, k]
        self.size -= 1
        for row in range(self.size):
            source, kept = row + (row >= position), 0
            for k in range(self.lengths[source]):
                column = self.columns[source, k]
                self.columns[row, kept] = column - (column > position)
                self.values[row, kept] = self.values[source, k]
                kept += column != position
            self.lengths[row], self.pivots[row] = kept, self.pivots[source]
        return self.absorb(length, columns, values, 1, 0)

    cdef bint modify(self, double* v, double sign, double least) noexcept nogil:
        cdef int32_t columns[WIDEST]
        cdef double values[WIDEST]
        cdef Py_ssize_t row, length = 0
        for row in range(self.size):
            if v[row] != 0:
                if length == self.width:
                    return False
                columns[length], values[length] = row, v[row]
                length += 1
        return self.absorb(length, columns, values, sign, least)

    cdef bint absorb(self, Py_ssize_t length, int32_t* columns, double* values, double sign,
                     double least) noexcept nogil:
        """Add sign v v^T to M for a sparse v, which each row that it meets rotates and fills."""
        cdef int32_t merged[2 * WIDEST]
        cdef double of_row[2 * WIDEST]
        cdef double of_v[2 * WIDEST]
        cdef Rotation rotation
        cdef Py_ssize_t row, k, count, kept
        cdef double entry
        while length:
            row = columns[0]
            if not eliminate(&self.pivots[row], values[0], sign, least, &rotation):
                return False
            count = merge(self.lengths[row], &self.columns[row, 0], &self.values[row, 0],
                          length - 1, columns + 1, values + 1, merged, of_row, of_v)
            if count > self.width:
                return False
            kept = length = 0
            for k in range(count):
                entry = rotation.cosine * of_row[k] + sign * rotation.sine * of_v[k]
                self.columns[row, kept], self.values[row, kept] = merged[k], entry
                kept += fabs(entry) > ROUNDING
                entry = rotation.cosine * of_v[k] - rotation.sine * of_row[k]
                columns[length], values[length] = merged[k], entry
                length += fabs(entry) > ROUNDING
            self.lengths[row] = kept
        return True

    cdef double entries(self) noexcept nogil:
        return SPARSE_ROW_COST * self.size


cdef Py_ssize_t merge(Py_ssize_t a_length, const int32_t* a_columns, const double* a_values,
                      Py_ssize_t b_length, const int32_t* b_columns, const double* b_values,
                      int32_t* columns, double* a, double* b) noexcept nogil:
    """Spread two sparse vectors over the union of their columns; return its size."""
    cdef Py_ssize_t i = 0, j = 0, count = 0
    cdef bint in_a, in_b
    while i < a_length or j < b_length:
        in_a = j == b_length or (i < a_length and a_columns[i] <= b_columns[j])
        in_b = i == a_length or (j < b_length and b_columns[j] <= a_columns[i])
        columns[count] = a_columns[i] if in_a else b_columns[j]
        a[count] = a_values[i] if in_a else 0
        b[count] = b_values[j] if in_b else 0
        i, j, count = i + in_a, j + in_b, count + 1
    return count

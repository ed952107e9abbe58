"""The store of correction pairs."""

cimport cython

from nonsmooth._core.space cimport Space
from nonsmooth._core.state cimport Part, Rows, zeros


@cython.final
cdef class PairStore(Part):
    STORED = {
        "steps": "steps", "changes": "changes", "inverse": "inverse", "curvatures": "curvatures",
        "count": "count",
    }

    def __init__(self, Space space, Py_ssize_t capacity, bint single=False):
        """With `single` the rows hold n floats each, for the kernels of that name."""
        self.capacity = capacity
        if single:
            space.allocated += 8 * <object>space.n * <object>capacity
            self.steps = Rows(capacity, (space.n + 1) // 2)
            self.changes = Rows(capacity, (space.n + 1) // 2)
        else:
            self.steps, self.changes = space.rows(capacity), space.rows(capacity)
        self.inverse, self.curvatures = zeros("d", capacity, capacity), zeros("d", capacity)

    def valid(self):
        return 0 <= self.count <= self.capacity

    cdef void append(self, const double* overlaps, double curvature) noexcept nogil:
        """Grow R^-1 by one pair in O(m^2), given S^T u and s . u > 0.

        R gains one column, so the block already inverted stays as it is; and lowering
        `count` takes the newest pair out again.
        """
        cdef Py_ssize_t row, column, newest = self.count
        cdef double coupling  # (R^-1 S^T u)[row]
        assert newest < self.capacity and curvature > 0
        for row in range(newest):
            coupling = 0
            for column in range(row, newest):
                coupling += self.inverse[row, column] * overlaps[column]
            self.inverse[row, newest] = -coupling / curvature
        self.inverse[newest, newest] = 1 / curvature
        self.curvatures[newest] = curvature
        self.count += 1

    cdef void drop_oldest(self) noexcept nogil:
        """The inverse of R's trailing block is the trailing block of R^-1."""
        cdef Py_ssize_t row, column
        assert self.count > 0
        self.steps.move_to_end(0, self.capacity)
        self.changes.move_to_end(0, self.capacity)
        self.count -= 1
        for row in range(self.count):
            self.curvatures[row] = self.curvatures[row + 1]
            for column in range(row, self.count):
                self.inverse[row, column] = self.inverse[row + 1, column + 1]

    cdef void weigh_changes(self, const double* steps_with_g, double* a) noexcept nogil:
        cdef Py_ssize_t row, column
        cdef double entry
        for row in range(self.count):
            entry = 0
            for column in range(row, self.count):
                entry += self.inverse[row, column] * steps_with_g[column]
            a[row] = entry

    cdef void weigh_steps(self, const double* changes_with_r, const double* a,
                          double* b) noexcept nogil:
        cdef Py_ssize_t row, column
        cdef double entry
        for row in range(self.count):
            b[row] = -changes_with_r[row] - self.curvatures[row] * a[row]
        for column in range(self.count - 1, -1, -1):
            entry = 0
            for row in range(column + 1):
                entry += self.inverse[row, column] * b[row]
            b[column] = entry

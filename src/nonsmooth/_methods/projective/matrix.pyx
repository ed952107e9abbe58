"""The limited-memory matrix of the projective methods."""

cimport cython
from libc.math cimport INFINITY, isfinite, sqrt
from libc.string cimport memset

from nonsmooth._core.kernels cimport BLOCK, Kernels, Pass
from nonsmooth._core.points cimport Points
from nonsmooth._core.rounding cimport SUM_ROUNDING
from nonsmooth._core.state cimport Part, Vector
from nonsmooth._linalg.factor cimport DenseFactor
from nonsmooth._methods.projective.rules cimport (
    ADDED_PART, BASE_PART, CHANGE, PARTS, STEP, Curvatures, ProjectiveRules, Terms,
)

import numpy as np

cdef enum:  # the sums of the first pass; the four vectors of products follow
    STEP_CHANGE, CHANGE2, STEP_GRADIENT, CHANGE_GRADIENT, PRODUCTS

cdef double SHORTEST_AXIS = 1e-150  # whose square does not underflow


@cython.final
cdef class ProjectiveMatrix(Part):
    STORED = {
        "scale": "scale", "added": "added", "removed": "removed", "gram": "gram", "count": "count",
        "oldest": "oldest", "direction": "direction", "slope": "slope", "length2": "length2",
    }

    def __init__(self, Points points, Py_ssize_t memory, representation, ProjectiveRules rules):
        self.space, self.points, self.rules, self.capacity = points.box.space, points, rules, memory
        self.inverse, self.drops_oldest = representation != "direct", representation == "inverse"
        self.added, self.removed = self.space.rows(memory), self.space.rows(memory)
        self.direction = self.space.vector()
        cdef Py_ssize_t order = memory if self.inverse else 1
        self.gram, self.factor = np.zeros((order, order)), DenseFactor(self.space, order)

        self.space.reserve(PRODUCTS + 4 * memory)
        self.small = Vector(PRODUCTS + 12 * memory)
        self.sums = self.small.data
        cdef double* start = self.sums + PRODUCTS
        self.u = Columns(start, start + memory, start + 4 * memory, start + 5 * memory,
                         start + 6 * memory)
        self.q = Columns(start + 2 * memory, start + 3 * memory, start + 7 * memory,
                         start + 8 * memory, start + 9 * memory)
        self.base_weights, self.column = start + 10 * memory, start + 11 * memory

    def valid(self):
        return 0 <= self.count <= self.capacity and 0 <= self.oldest < self.capacity

    cdef void restart(self, double scale) noexcept nogil:
        """Let H = scale I, and propose a unit step from the centre."""
        self.scale, self.count, self.oldest, self.updating = scale, 0, 0, False
        memset(&self.gram[0, 0], 0, self.gram.shape[0] * self.gram.shape[1] * sizeof(double))
        self.propose()

    cdef void update_and_propose(self, double step) noexcept nogil:
        """The centre has just moved by `step` times the direction. Learn from that, unless it
        shows no curvature, and propose a unit step."""
        self.last_x, self.last_g = self.points.trial.x.data, self.points.trial.g.data
        self.space.sweep(<Pass>ProjectiveMatrix.products_pass, <void*>self,
                         PRODUCTS + 4 * self.capacity, self.sums)
        self.updating = self.sums[STEP_CHANGE] > 0 and 0 < self.sums[CHANGE2] < INFINITY
        if self.updating and not self.plan_update(step):
            self.restart(self.sums[STEP_CHANGE] / self.sums[CHANGE2])
        else:
            self.propose()

    cdef void difference_block(self, Py_ssize_t begin, Py_ssize_t size, double* s,
                               double* y) noexcept nogil:
        self.space.kernels.step(size, self.points.centre.x.data + begin, -1, self.last_x + begin,
                                NULL, NULL, s)
        self.space.kernels.step(size, self.points.centre.g.data + begin, -1, self.last_g + begin,
                                NULL, NULL, y)

    cdef void products_pass(self, Py_ssize_t begin, Py_ssize_t size, double* sums) noexcept nogil:
        cdef const Kernels* kernels = self.space.kernels
        cdef const double* g = self.points.centre.g.data + begin
        cdef double* products = sums + PRODUCTS
        cdef Py_ssize_t m = self.capacity
        cdef double s[BLOCK]
        cdef double y[BLOCK]
        cdef double* pair[2]
        pair[0], pair[1] = s, y
        self.difference_block(begin, size, s, y)
        kernels.dots2(size, 2, pair, 0, y, g, sums + STEP_CHANGE, sums + STEP_GRADIENT)
        kernels.dots2(size, self.count, self.added.row, begin, y, g, products, products + m)
        kernels.dots2(size, self.count, self.removed.row, begin, y, g, products + 2 * m,
                      products + 3 * m)

    # The update, worked out on the products alone.

    cdef bint plan_update(self, double step) noexcept nogil:
        """False if rounding has cost C its definiteness."""
        cdef Curvatures curvatures
        cdef Terms terms
        cdef double with_gradient[PARTS]
        cdef Py_ssize_t j
        self.growing = self.count < self.capacity
        self.count += self.growing
        for j in range(self.count):  # B s = -step * the last g
            self.u.with_step[j] = step * (self.u.with_change[j] - self.u.with_gradient[j])
            self.q.with_step[j] = step * (self.q.with_change[j] - self.q.with_gradient[j])
        curvatures.along = self.scale * self.dot(self.u.with_step, self.u.with_step)
        self.choose_axes()
        self.reduce()

        self.weigh_removed(self.q.with_change, self.base_weights)
        curvatures.measured = self.sums[STEP_CHANGE]
        curvatures.base = self.scale * (self.sums[CHANGE2]
                                        - self.dot(self.base_weights, self.q.with_change))
        curvatures.full = curvatures.base + self.scale * self.dot(self.u.with_change,
                                                                  self.u.with_change)
        if not curvatures.base > SUM_ROUNDING * self.scale * self.sums[CHANGE2]:
            return False
        terms = self.rules.terms(curvatures, self.growing)

        with_gradient[STEP] = self.sums[STEP_GRADIENT]
        with_gradient[CHANGE] = self.sums[CHANGE_GRADIENT]
        with_gradient[BASE_PART] = (self.sums[CHANGE_GRADIENT]
                                    - self.dot(self.base_weights, self.q.with_gradient))
        with_gradient[ADDED_PART] = self.dot(self.u.with_change, self.u.with_gradient)
        self.extend(terms, with_gradient)
        return 0 < self.scale < INFINITY

    cdef void choose_axes(self) noexcept nogil:
        """z_1 and z_2 of section 3.5. While columns are left, the next one is still zero, and its
        own axis reduces nothing."""
        cdef double change2, overlap, along2, full
        if self.growing:
            self.set_axis(self.u, 0, 0)
            self.set_axis(self.q, 0, 0)
        else:
            self.weigh_removed(self.q.with_change, self.base_weights)
            change2 = self.dot(self.u.with_change, self.u.with_change)
            overlap = self.dot(self.u.with_change, self.u.with_step)
            along2 = self.dot(self.u.with_step, self.u.with_step)
            full = self.sums[CHANGE2] - self.dot(self.base_weights, self.q.with_change) + change2
            self.set_axis(self.u, 1, -self.rules.share_of_change(change2, overlap, along2, full))

            overlap = self.dot(self.q.with_change, self.q.with_step)
            along2 = self.dot(self.q.with_step, self.q.with_step)
            if self.drops_oldest:
                self.set_axis(self.q, 0, 0)
            else:
                self.set_axis(self.q, overlap / along2, -1)
        self.oldest = (self.oldest + 1) % self.capacity

    cdef void set_axis(self, Columns of, double of_step, double of_change) noexcept nogil:
        """Along a mix of W^T B s and W^T y; if that vanishes, along the column whose turn it is."""
        cdef Py_ssize_t j
        cdef double length
        for j in range(self.count):
            of.axis[j] = of_step * of.with_step[j] + of_change * of.with_change[j]
        length = sqrt(self.dot(of.axis, of.axis))
        cdef bint usable = SHORTEST_AXIS < length < INFINITY
        for j in range(self.count):
            of.axis[j] = of.axis[j] / length if usable else j == self.oldest

    cdef void reduce(self) noexcept nogil:
        """(2.6): the products become those of U P_1 and Q P_2."""
        cdef Py_ssize_t row
        project(self.space.kernels, self.count, self.u)
        project(self.space.kernels, self.count, self.q)
        if self.inverse:
            for row in range(self.count):
                self.column[row] = -self.dot(&self.gram[row, 0], self.q.axis)
            self.add_to_gram(self.column, -self.dot(self.column, self.q.axis))

    cdef void extend(self, Terms terms, double* with_gradient) noexcept nogil:
        """(3.32) or (3.17): set the new columns, and bring the products with g up to date.

        From here on the parts C y and U U^T y lack their factor zeta, as in the pass.
        """
        cdef const Kernels* kernels = self.space.kernels
        cdef double root = sqrt(self.scale), unit
        cdef Py_ssize_t part, j
        for part in range(PARTS):
            unit = self.scale if part >= BASE_PART else 1
            self.pivot[part] = -unit * terms.pivot[part]
            self.new_added[part] = -unit / root * terms.added[part]
            self.new_removed[part] = 0
        if self.inverse:
            unit = root * terms.inverse_removed
            self.new_removed[CHANGE] = -unit
            for j in range(self.count):
                self.column[j] = unit * self.q.with_change[j]
            self.add_to_gram(self.column, unit * unit * self.sums[CHANGE2])
        else:
            self.new_removed[BASE_PART] = -root * terms.removed

        kernels.axpy(self.count, kernels.dot(PARTS, self.pivot, with_gradient),
                     self.u.with_change, self.u.with_gradient)
        kernels.axpy(self.count, -kernels.dot(PARTS, self.new_added, with_gradient),
                     self.u.axis, self.u.with_gradient)
        kernels.axpy(self.count, -kernels.dot(PARTS, self.new_removed, with_gradient),
                     self.q.axis, self.q.with_gradient)
        self.scale *= terms.scaling

    cdef void add_to_gram(self, double* vector, double corner) noexcept nogil:
        """Add v z^T + z v^T + corner z z^T, for the axis z of Q."""
        cdef const double* axis = self.q.axis
        cdef Py_ssize_t row, column
        for row in range(self.count):
            for column in range(self.count):
                self.gram[row, column] += (vector[row] * axis[column] + axis[row] * vector[column]
                                           + corner * (axis[row] * axis[column]))

    cdef void weigh_removed(self, const double* products, double* weights) noexcept nogil:
        """The weights for which C v = zeta (v - Q weights), given Q^T v; by (3.13) if inverse."""
        cdef Py_ssize_t row, column
        if self.inverse:
            self.factor.size = 0
            for row in range(self.count):
                for column in range(row):
                    weights[column] = self.gram[row, column]
                self.factor.append(weights, 1 + self.gram[row, row], 1)
        for row in range(self.count):
            weights[row] = products[row]
        if self.inverse:
            self.factor.forward(weights)
            self.factor.backward(weights)

    cdef inline double dot(self, const double* a, const double* b) noexcept nogil:
        return self.space.kernels.dot(self.count, a, b)

    # The second pass.

    cdef void propose(self) noexcept nogil:
        cdef double sums[2]
        cdef Py_ssize_t j
        self.weigh_removed(self.q.with_gradient, self.q.weights)
        for j in range(self.count):
            self.u.weights[j] = -self.scale * self.u.with_gradient[j]
            self.q.weights[j] *= self.scale
        self.trial_x = self.points.new_trial()  # may be last_x, which each block reads first
        self.space.sweep(<Pass>ProjectiveMatrix.direction_pass, <void*>self, 2, sums)
        self.slope, self.length2 = sums[0] if isfinite(sums[1]) else 0, sums[1]

    cdef void direction_pass(self, Py_ssize_t begin, Py_ssize_t size, double* sums) noexcept nogil:
        cdef const Kernels* kernels = self.space.kernels
        cdef const double* g = self.points.centre.g.data + begin
        cdef double* direction = self.direction.data + begin
        if self.updating:
            self.update_block(begin, size)
        memset(direction, 0, size * sizeof(double))
        kernels.axpy(size, -self.scale, g, direction)
        kernels.combine(size, self.count, self.removed.row, begin, self.q.weights, direction)
        kernels.combine(size, self.count, self.added.row, begin, self.u.weights, direction)
        kernels.dots2(size, 1, &direction, 0, g, direction, sums, sums + 1)
        kernels.step(size, self.points.centre.x.data + begin, 1, direction, NULL, NULL,
                     self.trial_x + begin)

    cdef void update_block(self, Py_ssize_t begin, Py_ssize_t size) noexcept nogil:
        """U -= (U z_1 - u) z_1^T + p y^T U P_1, and Q -= (Q z_2 - its new column) z_2^T."""
        cdef const Kernels* kernels = self.space.kernels
        cdef double blocks[PARTS + 2][BLOCK]
        cdef double* rows[PARTS + 2]
        cdef double** turns = &rows[PARTS]  # the two vectors of the change to U, or the one for Q
        cdef double weights[2]
        cdef Py_ssize_t j
        for j in range(PARTS + 2):
            rows[j] = blocks[j]
        if self.growing:
            memset(self.added.row[self.count - 1] + begin, 0, size * sizeof(double))
            memset(self.removed.row[self.count - 1] + begin, 0, size * sizeof(double))

        self.difference_block(begin, size, rows[STEP], rows[CHANGE])
        mix(kernels, size, self.count, self.removed.row, begin, self.base_weights, turns[0])
        kernels.step(size, rows[CHANGE], -1, turns[0], NULL, NULL, rows[BASE_PART])
        # BFGS has no use for U U^T y.
        mix(kernels, size, self.count if self.pivot[ADDED_PART] else 0, self.added.row, begin,
            self.u.with_change, rows[ADDED_PART])

        mix(kernels, size, self.count, self.removed.row, begin, self.q.axis, turns[0])
        kernels.combine(size, PARTS, rows, 0, self.new_removed, turns[0])
        for j in range(self.count):
            if self.q.axis[j] != 0:
                kernels.axpy(size, -self.q.axis[j], turns[0], self.removed.row[j] + begin)

        mix(kernels, size, self.count, self.added.row, begin, self.u.axis, turns[0])
        kernels.combine(size, PARTS, rows, 0, self.new_added, turns[0])
        mix(kernels, size, PARTS, rows, 0, self.pivot, turns[1])
        for j in range(self.count):
            weights[0], weights[1] = -self.u.axis[j], self.u.with_change[j]
            kernels.combine(size, 2, turns, 0, weights, self.added.row[j] + begin)


cdef void project(const Kernels* kernels, Py_ssize_t count, Columns of) noexcept nogil:
    kernels.axpy(count, -kernels.dot(count, of.axis, of.with_change), of.axis, of.with_change)
    kernels.axpy(count, -kernels.dot(count, of.axis, of.with_gradient), of.axis, of.with_gradient)
    kernels.axpy(count, -kernels.dot(count, of.axis, of.with_step), of.axis, of.with_step)


cdef void mix(const Kernels* kernels, Py_ssize_t size, Py_ssize_t count, double** rows,
              Py_ssize_t begin, const double* weights, double* out) noexcept nogil:
    memset(out, 0, size * sizeof(double))
    kernels.combine(size, count, rows, begin, weights, out)

"""The linear algebra of the bundle's quadratic program."""

cimport cython
from libc.math cimport fabs, fmax, sqrt
from libc.string cimport memset

from nonsmooth._core.kernels cimport Pass
from nonsmooth._core.state cimport Part, zeros
from nonsmooth._cuts.full_metric cimport FullMetric
from nonsmooth._cuts.store cimport CutStore
from nonsmooth._linalg.factor cimport DenseFactor, Factor, SparseFactor

# Added to the unit diagonal. It shortens Newton steps but does not move the solution, because
# each step starts from slopes computed with the cuts themselves.
cdef double SHIFT = 1e-12

cdef double ALLREDUCE = 1e6  # its cost, in numbers read; generous, since ranks also wait

# Updating the factor for each clipped or freed variable beats a new one while they are few.
cdef double FEW_CHANGES = 8, FEW_CHANGES_SHARE = 0.25  # always; and beyond that, of the variables
cdef double MOST_GROWTH = 10   # of a cut beyond its unit length, before its shift is lost
cdef double LEAST_PIVOT = 0.1  # of the shift; an update that leaves less has lost its digits


@cython.final
cdef class ActiveCuts(Part):
    STORED = {
        "size": "size", "slots": "slots", "scales": "scales", "free_metric": "free_metric",
        "sparse": "sparse", "dense": "dense", "is_dense": "is_dense", "stale": "stale",
        "least_length2": "least_length2", "work": "work",
    }

    def __init__(self, CutStore cuts, FullMetric full):
        self.cuts, self.space, self.full = cuts, cuts.space, full
        self.slots = zeros("q", cuts.capacity)
        cdef double[:, ::1] rows = zeros("d", 3, cuts.capacity + 1)
        self.scales, self.column, self.ones = rows[0], rows[1], rows[2]
        self.free_metric, self.spread = self.space.vector(), self.space.vector()
        self.sparse = SparseFactor(cuts.capacity)
        self.dense = DenseFactor(self.space, cuts.capacity)

    def valid(self):
        slots = set(self.slots[:max(self.size, 0)])
        return (len(slots) == self.size and slots <= set(range(self.cuts.count))
                and (self.stale or (<Factor>self.factor()).size == self.size))

    cdef void* factor(self) noexcept nogil:
        return <void*>self.dense if self.is_dense else <void*>self.sparse

    cdef void clear(self) noexcept nogil:
        self.size = self.sparse.size = self.dense.size = 0
        self.is_dense, self.stale = False, True

    cdef Py_ssize_t position(self, Py_ssize_t slot) noexcept nogil:
        """Of the cut in that slot, or -1 if it is not active."""
        cdef Py_ssize_t position
        for position in range(self.size):
            if self.slots[position] == slot:
                return position
        return -1

    cdef void enter(self, Py_ssize_t slot) noexcept nogil:
        assert 0 <= slot < self.cuts.count and self.position(slot) < 0
        self.slots[self.size] = slot
        self.size += 1
        self.stale = self.stale or not self.factor_next()

    cdef void leave(self, Py_ssize_t position) noexcept nogil:
        cdef Py_ssize_t later
        assert 0 <= position < self.size
        self.size -= 1
        for later in range(position, self.size):
            self.slots[later], self.scales[later] = self.slots[later + 1], self.scales[later + 1]
        self.stale = self.stale or not (<Factor>self.factor()).remove(position)
        self.work += (<Factor>self.factor()).entries()

    cdef void weigh_pass(self, Py_ssize_t begin, Py_ssize_t size, double* sums) noexcept nogil:
        cdef double* spread = self.spread.data
        cdef const double* metric = self.free_metric.data
        cdef Py_ssize_t i
        for i in range(begin, begin + size):
            spread[i] *= metric[i]

    cdef bint factor_next(self) noexcept nogil:
        """Extend the factor by the first active cut that it lacks."""
        cdef Py_ssize_t earlier, newest = (<Factor>self.factor()).size
        cdef const double* covered = NULL
        cdef double length2, one = 1
        self.cuts.combine(1, &self.slots[newest], &one, self.spread.data)
        if self.full.in_use():
            covered = self.full.times(self.spread.data)
        self.space.sweep(<Pass>ActiveCuts.weigh_pass, <void*>self, 0, NULL)
        if covered:
            self.space.kernels.axpy(self.space.n, 1, covered, self.spread.data)
        self.cuts.local_products(newest + 1, &self.slots[0], self.spread.data, &self.column[0])
        self.space.reduce(newest + 1, &self.column[0])
        self.work += ((newest + 1) * self.cuts.charge(self.cuts.nonzeros[self.slots[newest]]) / 8
                      + (<Factor>self.factor()).entries())

        length2 = fmax(self.column[newest], self.least_length2)
        self.scales[newest] = 1 / sqrt(length2)
        for earlier in range(newest):
            self.column[earlier] *= self.scales[earlier] * self.scales[newest]
        return (<Factor>self.factor()).append(&self.column[0],
                                              self.column[newest] / length2 + SHIFT, SHIFT)

    cdef void refactor(self) noexcept nogil:
        self.sparse.size = self.dense.size = 0
        self.is_dense = self.stale = False
        while (<Factor>self.factor()).size < self.size:
            if not self.factor_next() and not self.is_dense:
                self.is_dense, self.sparse.size = True, 0

    cdef void free_variables(self, const double* free_metric, double changes) noexcept nogil:
        """Take a new free metric, which differs from the last in `changes` variables.

        Each of them changes the Gram matrix by rank one. The ranks take turns to contribute theirs.
        """
        cdef double* current = self.free_metric.data
        cdef double* column = &self.column[0]
        cdef Py_ssize_t position, i = 0
        cdef int turn = 0
        cdef double shard = <double>self.space.n_total / self.space.ranks
        cdef double most = FEW_CHANGES_SHARE * shard
        if self.space.ranks > 1:
            most = min(most, self.size * (1 + 0.5 * self.size * shard / ALLREDUCE))
        if changes > FEW_CHANGES + most:
            self.stale = True
        while changes > 0 and turn < self.space.ranks and not self.stale:
            memset(column, 0, (self.size + 1) * sizeof(double))
            if turn == self.space.rank:
                while i < self.space.n and current[i] == free_metric[i]:
                    i += 1
                if i < self.space.n:
                    column[self.size], current[i] = free_metric[i] - current[i], free_metric[i]
                    for position in range(self.size):
                        column[position] = (self.cuts.entry(self.slots[position], i)
                                            * self.scales[position] * sqrt(fabs(column[self.size])))
            self.space.reduce(self.size + 1, column)
            if column[self.size] == 0:
                turn += 1
                continue
            changes -= 1
            for position in range(self.size):
                self.stale = self.stale or fabs(column[position]) > MOST_GROWTH
            self.stale = self.stale or not (<Factor>self.factor()).modify(
                column, 1 if column[self.size] > 0 else -1, LEAST_PIVOT * SHIFT)
            self.work += 2 * (<Factor>self.factor()).entries()
        if self.stale:
            self.space.copy(free_metric, current)

    cdef double shift_error(self, const double* weights) noexcept nogil:
        """What the shift adds to the Gram matrix, as a mean under these weights, by slot."""
        cdef double mean = 0
        cdef Py_ssize_t position
        for position in range(0 if self.stale else self.size):
            mean += weights[self.slots[position]] / (self.scales[position] * self.scales[position])
        return SHIFT * mean

    cdef void newton_step(self, double* slopes, double* change) noexcept nogil:
        """The change of weights, with sum zero, that minimises slopes . change + 1/2 change^T
        (Gram + shift) change; `slopes` becomes the change that this makes in them, by the Gram
        matrix alone and up to a constant. Both are by position.
        """
        cdef double* ones = &self.ones[0]
        cdef Py_ssize_t position, shortest = 0
        cdef double origin, multiplier, total = 0
        if self.stale:
            self.refactor()
        assert (<Factor>self.factor()).size == self.size

        # Rounding hits a short cut's weight hardest. So slopes are measured from the shortest
        # cut's, and its change is what the others leave.
        for position in range(self.size):
            if self.scales[position] > self.scales[shortest]:
                shortest = position
        origin = slopes[shortest]
        for position in range(self.size):
            slopes[position] -= origin
            ones[position] = self.scales[position]
            change[position] = self.scales[position] * slopes[position]
        (<Factor>self.factor()).forward_both(ones, change)
        multiplier = (self.space.kernels.dot(self.size, ones, change)
                      / self.space.kernels.dot(self.size, ones, ones))
        self.space.kernels.axpy(self.size, -multiplier, ones, change)
        (<Factor>self.factor()).backward(change)
        for position in range(self.size):
            slopes[position] = (multiplier - slopes[position]
                                + SHIFT * change[position] / self.scales[position])
            change[position] *= -self.scales[position]
            total += change[position] if position != shortest else 0
        change[shortest] = -total
        self.work += 3 * (<Factor>self.factor()).entries()

"""An SR1 matrix that stays definite and does not rise, as Karmitsa's paper requires."""

cimport cython

from nonsmooth._methods.lmbm.compact cimport CompactMatrix, Freedom
from nonsmooth._methods.lmbm.ldl cimport Ldl
from nonsmooth._methods.lmbm.pair_memory cimport PairMemory

cdef double LEAST_PIVOT = 1e-10  # of an update, relative to s . u


@cython.final
cdef class DefiniteMatrix(CompactMatrix):
    cdef Ldl selection  # which pairs the SR1 matrix takes

    def __init__(self, PairMemory memory):
        super().__init__(memory)
        self.selection = Ldl(memory.pairs.capacity)

    cdef void prepare(self) noexcept nogil:
        if self.is_sr1:
            self.select(0, self.memory.pairs.count)

    cdef void select(self, Py_ssize_t first, Py_ssize_t end) noexcept nogil:
        """Build the SR1 matrix from those of the pairs first .. end - 1 that keep it definite.

        The pivots of  L + L^T + C - S^T S / theta  are the exact test: they are  s . (u - B s)
        for each update in turn. Such an update also never raises D.
        """
        cdef Py_ssize_t i, j
        cdef double* row
        self.selection.size = 0
        for i in range(self.memory.pairs.count):
            row = self.selection.next_row()
            for j in range(i + 1):
                row[j] = self.memory.su(i, j) - self.memory.ss(i, j) / self.scale
            self.selection.append(first <= i < end, LEAST_PIVOT * self.memory.su(i, i))
        self.factor(self.whole, Freedom.ALL_FREE)

    cdef bint take_sr1_row(self, Ldl system) noexcept nogil:
        """The whole system is negative definite."""
        cdef bint selected = self.selection.reciprocals[system.size] != 0
        return system.append(-selected, 0) == selected

    cdef bint rises_without_oldest(self, double norm2, const double* products) noexcept nogil:
        """A run of null steps converges only if a . D a never rises, as it may when a pair goes."""
        self.select(0, self.memory.pairs.count - 1)
        cdef double before = self.quadratic(norm2, products)
        self.select(1, self.memory.pairs.count)
        return self.quadratic(norm2, products) > before

"""The generalised Cauchy point (Byrd, Lu, Nocedal and Zhu)."""

cimport cython
from libc.math cimport INFINITY

from nonsmooth._core.rounding cimport SUM_ROUNDING
from nonsmooth._core.state cimport Part
from nonsmooth._methods.lmbm.compact cimport CompactMatrix, Freedom
from nonsmooth._methods.lmbm.ldl cimport Ldl

import numpy as np

cdef double LOOK_AHEAD = 2     # of the horizon over the minimiser, so that it seldom moves again


@cython.final
cdef class CauchyPoint(Part):
    STORED = {"time": "time", "held_gain": "held_gain"}

    def __init__(self, CompactMatrix matrix):
        self.matrix, self.memory, self.points = matrix, matrix.memory, matrix.memory.points
        self.breakpoints = self.memory.space.vector()
        self.system = Ldl(2 * self.memory.pairs.capacity)
        self.moving, self.held, self.work = np.zeros((3, 2 * self.memory.pairs.capacity))

    cdef void project_block(self, Py_ssize_t begin, Py_ssize_t size, const double* a,
                            double* out) noexcept nogil:
        """In a pass: note the breakpoints, and write the block of a without its blocked entries."""
        self.memory.space.kernels.breakpoints(
            size, self.points.centre.x.data + begin, a + begin, self.points.box.lower.data + begin,
            self.points.box.upper.data + begin, self.breakpoints.data + begin, out)

    cdef bint find(self, const double* a, double norm2, const double* products,
                   double* scratch) noexcept nogil:
        """Walk the path, given v . v and W^T v for the projected a, and n doubles of scratch.

        Only the breakpoints before a horizon go on the heap; it moves out when the minimiser
        does. False if rounding has spoiled the matrix.
        """
        cdef double minimiser, horizon = 0
        cdef Py_ssize_t j, variable
        self.time = self.held_gain = 0
        self.heap, self.heap_size, self.moving_norm2 = scratch, 0, norm2
        for j in range(self.memory.width()):
            self.moving[j], self.held[j] = products[j], 0
        if not self.matrix.factor(self.system, Freedom.NONE_FREE):
            return False

        while self.moving_norm2 > SUM_ROUNDING * norm2:
            minimiser = self.segment_minimiser()
            if not self.time < minimiser < INFINITY:
                return self.time > 0
            if self.heap_size == 0 and minimiser > horizon:
                self.collect(horizon, LOOK_AHEAD * minimiser)
                horizon = LOOK_AHEAD * minimiser
            if self.heap_size == 0 or minimiser < self.key(0):
                self.time = minimiser
                break
            self.time = self.key(0)
            while self.heap_size and self.key(0) == self.time:
                variable = self.pop()
                self.hold(variable, a[variable])
        return True

    cdef double segment_minimiser(self) noexcept nogil:
        """Where the slope would vanish if no further variable met its bound."""
        cdef double fall = self.matrix.diagonal() * self.moving_norm2, curvature = self.moving_norm2
        cdef Py_ssize_t j
        self.matrix.solve(self.system, &self.moving[0], &self.work[0])
        for j in range(self.memory.width()):
            fall -= self.work[j] * self.held[j]
            curvature -= self.work[j] * self.moving[j]
        return fall / curvature if curvature > 0 else 0

    cdef void hold(self, Py_ssize_t variable, double entry) noexcept nogil:
        """The variable, with this entry in a, has just met its bound."""
        cdef Py_ssize_t j
        self.memory.gather(variable, &self.work[0])
        for j in range(self.memory.width()):
            self.moving[j] -= entry * self.work[j]
            self.held[j] -= self.time * entry * self.work[j]
        self.moving_norm2 -= entry * entry
        self.held_gain += self.time * entry * entry

    cdef void collect(self, double after, double until) noexcept nogil:
        cdef const double* breakpoints = self.breakpoints.data
        cdef double* heap = self.heap
        cdef Py_ssize_t i, size = 0
        for i in range(self.breakpoints.size):
            if (breakpoints[i] > after) & (breakpoints[i] <= until):  # one branch, seldom taken
                heap[size] = i
                size += 1
        self.heap_size = size
        for i in range(size // 2 - 1, -1, -1):
            self.sift_down(i)

    cdef void sift_down(self, Py_ssize_t position) noexcept nogil:
        cdef Py_ssize_t child = 2 * position + 1
        while child < self.heap_size:
            child += child + 1 < self.heap_size and self.key(child + 1) < self.key(child)
            if not self.key(child) < self.key(position):
                return
            self.heap[position], self.heap[child] = self.heap[child], self.heap[position]
            position, child = child, 2 * child + 1

    cdef Py_ssize_t pop(self) noexcept nogil:
        cdef Py_ssize_t variable = <Py_ssize_t>self.heap[0]
        self.heap_size -= 1
        self.heap[0] = self.heap[self.heap_size]
        self.sift_down(0)
        return variable

    cdef inline double key(self, Py_ssize_t position) noexcept nogil:
        return self.breakpoints.data[<Py_ssize_t>self.heap[position]]

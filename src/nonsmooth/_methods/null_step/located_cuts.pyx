"""The papers' own bundle, which keeps each cut's point."""

cimport cython
from libc.math cimport sqrt

from nonsmooth._core.kernels cimport BLOCK, Pass
from nonsmooth._core.points cimport Point, Points
from nonsmooth._methods.null_step.recent_cuts cimport RecentCuts


@cython.final
cdef class LocatedCuts(RecentCuts):
    STORED = {"places": "places"}

    def __init__(self, Points points, Py_ssize_t capacity, distance_weight, distance_exponent):
        super().__init__(points, capacity, distance_weight, distance_exponent)
        self.places = self.space.rows(capacity)

    cdef void add(self, Point point, double error, double distance) noexcept nogil:
        if self.count == self.places.count:
            self.places.move_to_end(0, self.count)
        RecentCuts.add(self, point, error, distance)
        self.space.copy(point.x.data, self.places.row[self.count - 1])

    cdef void move_distances(self) noexcept nogil:
        cdef Py_ssize_t j
        self.space.sweep(<Pass>LocatedCuts.distances_pass, <void*>self, self.count,
                         &self.distances[0])
        for j in range(self.count):
            self.distances[j] = sqrt(self.distances[j])

    cdef void distances_pass(self, Py_ssize_t begin, Py_ssize_t size, double* sums) noexcept nogil:
        cdef double way[BLOCK]
        cdef Py_ssize_t j
        for j in range(self.count):
            self.space.kernels.step(size, self.places.row[j] + begin, -1,
                                    self.points.trial.x.data + begin, NULL, NULL, way)
            sums[j] += self.space.kernels.dot(size, way, way)

"""The small bundle that chooses step lengths: section 4 of Vlček and Lukšan."""

from libc.math cimport INFINITY, fmin, pow, sqrt

from nonsmooth._core.points cimport Point, Points
from nonsmooth._core.state cimport Part
from nonsmooth._cuts.locality cimport locality_measure

import numpy as np

cdef enum:
    BISECTIONS = 40  # of the step's logarithm, which leave it ten digits


cdef class RecentCuts(Part):
    STORED = {
        "distance_weight": "distance_weight", "count": "count", "subgradients": "subgradients",
        "errors": "errors", "distances": "distances", "slopes": "slopes",
    }

    def __init__(self, Points points, Py_ssize_t capacity, double distance_weight,
                 double distance_exponent):
        self.distance_exponent = distance_exponent
        self.points, self.space, self.distance_weight = points, points.box.space, distance_weight
        self.subgradients = self.space.rows(capacity)
        self.errors, self.distances, self.slopes = np.zeros((3, capacity))
        self.space.reserve(capacity)

    def valid(self):
        return 0 <= self.count <= self.subgradients.count

    cdef void add(self, Point point, double error, double distance) noexcept nogil:
        cdef Py_ssize_t j
        if self.count == self.subgradients.count:
            self.subgradients.move_to_end(0, self.count)
            self.count -= 1
            for j in range(self.count):
                self.errors[j], self.distances[j] = self.errors[j + 1], self.distances[j + 1]
        self.space.copy(point.g.data, self.subgradients.row[self.count])
        self.errors[self.count], self.distances[self.count] = error, distance
        self.count += 1

    cdef void add_null_step(self) noexcept nogil:
        self.add(self.points.trial,
                 self.points.centre.f - self.points.trial.f + self.points.trial.slope,
                 sqrt(self.points.trial.distance2))

    cdef void add_serious_step(self, double step) noexcept nogil:
        """The trial point, at this step along d, is about to become the centre."""
        cdef double change = self.points.trial.f - self.points.centre.f
        cdef Py_ssize_t j
        for j in range(self.count):
            self.errors[j] += change - step * self.slopes[j]
        self.move_distances()
        self.add(self.points.trial, 0, 0)

    cdef void move_distances(self) noexcept nogil:
        cdef Py_ssize_t j
        for j in range(self.count):
            self.distances[j] += sqrt(self.points.trial.distance2)

    cdef void measure_slopes(self, const double* direction) noexcept nogil:
        self.space.dots(self.count, self.subgradients.row, direction, &self.slopes[0])

    cdef double locality_of(self, double error, double distance2) noexcept nogil:
        """beta, by (2.2)."""
        if self.distance_exponent != 2:
            distance2 = pow(distance2, 0.5 * self.distance_exponent)
        return locality_measure(error, self.distance_weight, distance2)

    cdef double locality(self, Py_ssize_t j) noexcept nogil:
        return self.locality_of(self.errors[j], self.distances[j] * self.distances[j])

    cdef double initial_step(self, double slope, bint after_null, double shortest,
                             double longest) noexcept nogil:
        """t_I: the minimiser of the convex model between the limits, given the aggregate's
        slope along d."""
        cdef double low = shortest, high = fmin(1, longest), middle
        cdef double slope_there = self.model_slope(high, slope, after_null)
        cdef int _bisection
        if slope_there == 0 or high <= low:
            return high
        if slope_there < 0:
            low, high = high, longest
        for _bisection in range(BISECTIONS):
            middle = sqrt(low * high)
            if self.model_slope(middle, slope, after_null) < 0:
                low = middle
            else:
                high = middle
        return high

    cdef double model_slope(self, double step, double slope, bint after_null) noexcept nogil:
        """The derivative of  max(psi_Q, psi_P)  after a serious step, and after a null step that
        of  max(psi_L, psi_P)  plus the metric's quadratic term."""
        cdef double value, highest = slope * (step if after_null else step - 0.5 * step * step)
        cdef double derivative = slope if after_null else slope * (1 - step)
        cdef Py_ssize_t j
        for j in range(self.count):
            value = step * self.slopes[j] - self.locality(j)
            if value > highest:
                highest, derivative = value, self.slopes[j]
        return derivative - step * slope if after_null else derivative

    cdef double first_crossing(self, double slope, bint after_null) noexcept nogil:
        """s_k: the least step at which a cut that does not fall steeply crosses psi_L."""
        cdef double crossing = INFINITY
        cdef Py_ssize_t j
        for j in range(self.count):
            if self.slopes[j] > 0.5 * after_null * slope:
                crossing = fmin(crossing, self.locality(j) / (self.slopes[j] - slope))
        return crossing

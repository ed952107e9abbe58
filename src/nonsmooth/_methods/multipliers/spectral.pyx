"""The steps of Barzilai and Borwein, or a secant for each variable where f is separable."""

cimport cython
from libc.math cimport fmin

from nonsmooth._core.kernels cimport Pass
from nonsmooth._core.points cimport Points
from nonsmooth._core.state cimport Part, Vector

cdef enum:
    S_NORM2, CURVATURE, Y_NORM2, AGAINST, SUMS

cdef double BLIND_FACTOR = 10  # for the length, where no curvature shows
cdef double BACKTRACKING = 4
cdef double COUPLED = 1e-6     # of the curvature: slopes that change against their variables

# A secant falls by no more than the first factor at once, and gives a step of no more than the
# second times the equal one.
cdef double FLATTENING = 100, FLATTEST = 1e12


@cython.final
cdef class SpectralSteps(Part):
    STORED = {
        "slope": "slope", "secants": "secants", "lengths": "lengths", "length": "length",
        "is_separable": "is_separable", "uses_secants": "uses_secants", "pairs": "pairs",
    }

    def __init__(self, Points points, bint may_differ):
        self.points, self.space = points, points.box.space
        self.slope, self.lengths = self.space.vector(), self.space.vector()
        self.secants = self.space.vector() if may_differ else Vector(0)
        self.is_separable = may_differ

    def valid(self):
        cdef bint needs_secants = self.is_separable or self.uses_secants
        return self.length >= 0 and (self.secants.size > 0 or not needs_secants)

    cdef void begin(self, const double* slope, double length) noexcept nogil:
        self.space.copy(slope, self.slope.data)
        self.length = length

    cdef void learn(self, const double* slope) noexcept nogil:
        """From the trial point, before it becomes the centre. The two lengths take turns."""
        cdef double sums[SUMS]
        cdef double length = BLIND_FACTOR * self.length
        self.incoming, self.pairs = slope, self.pairs + 1
        self.space.sweep(<Pass>SpectralSteps.pair_pass, <void*>self, SUMS, sums)
        if sums[AGAINST] > COUPLED * sums[CURVATURE]:
            self.is_separable = False
        if sums[CURVATURE] > 0 and sums[Y_NORM2] > 0:
            length = (sums[S_NORM2] / sums[CURVATURE] if self.pairs % 2
                      else sums[CURVATURE] / sums[Y_NORM2])
        self.length, self.uses_secants = length, self.is_separable
        self.space.copy(slope, self.slope.data)

    cdef void shorten(self) noexcept nogil:
        self.length, self.uses_secants = self.length / BACKTRACKING, False

    cdef double predicted(self) noexcept nogil:
        """The most that the next step can promise, by the centre's subgradient."""
        cdef double decrease
        self.space.sweep(<Pass>SpectralSteps.square_pass, <void*>self, 1, &decrease)
        return decrease

    cdef void propose(self, double longest) noexcept nogil:
        """Put the gradient step in the trial point."""
        self.length, self.target = fmin(self.length, longest), self.points.new_trial()
        self.space.sweep(<Pass>SpectralSteps.step_pass, <void*>self, 0, NULL)

    cdef inline double length_of(self, Py_ssize_t i) noexcept nogil:
        if not (self.uses_secants and self.secants.data[i] > 0):
            return self.length
        return min(1 / self.secants.data[i], FLATTEST * self.length)

    cdef void pair_pass(self, Py_ssize_t begin, Py_ssize_t size, double* sums) noexcept nogil:
        cdef double* secants = self.secants.data
        cdef double s, y
        cdef Py_ssize_t i
        for i in range(begin, begin + size):
            s = self.points.trial.x.data[i] - self.points.centre.x.data[i]
            if s == 0:  # a variable that stays on its kink says nothing about curvature
                continue
            y = self.incoming[i] - self.slope.data[i]
            sums[S_NORM2] += s * s
            sums[CURVATURE] += s * y
            sums[Y_NORM2] += y * y
            if self.is_separable:
                sums[AGAINST] += max(-s * y, 0)
                secants[i] = max(y / s, (secants[i] or (self.pairs > 1) / self.length) / FLATTENING)

    cdef void square_pass(self, Py_ssize_t begin, Py_ssize_t size, double* sums) noexcept nogil:
        cdef const double* g = self.points.centre.g.data
        cdef Py_ssize_t i
        for i in range(begin, begin + size):
            sums[0] += self.length_of(i) * g[i] * g[i]

    cdef void step_pass(self, Py_ssize_t begin, Py_ssize_t size, double* sums) noexcept nogil:
        cdef Py_ssize_t i
        for i in range(begin, begin + size):
            self.lengths.data[i] = self.length_of(i)
            self.target[i] = self.points.centre.x.data[i] - self.length_of(i) * self.slope.data[i]

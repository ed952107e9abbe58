"""The aggregation of three subgradients (Vlček and Lukšan)."""

cimport cython
from libc.math cimport fmax, fmin

from nonsmooth._core.kernels cimport Pass
from nonsmooth._core.points cimport Points
from nonsmooth._core.state cimport Part


@cython.final
cdef class Aggregate(Part):
    STORED = {
        "null_steps": "null_steps", "combination": "combination", "locality": "locality",
        "error": "error",
    }

    def __init__(self, Points points):
        self.points, self.space = points, points.box.space
        self.combination = self.space.vector()

    def valid(self):
        return self.null_steps >= 0

    cdef void reset(self) noexcept nogil:
        """Start again from the centre's subgradient."""
        self.null_steps, self.locality, self.error = 0, 0, 0

    cdef const double* subgradient(self) noexcept nogil:
        return self.combination.data if self.null_steps else self.points.centre.g.data

    cdef void differences_block(self, Py_ssize_t begin, Py_ssize_t size, double* of_centre,
                                double* of_trial) noexcept nogil:
        self.space.kernels.step(size, self.points.centre.g.data + begin, -1,
                                self.subgradient() + begin, NULL, NULL, of_centre)
        self.space.kernels.step(size, self.points.trial.g.data + begin, -1,
                                self.subgradient() + begin, NULL, NULL, of_trial)

    cdef void merge(self, const Differences* differences, double locality) noexcept nogil:
        """Take in a null step to the trial point, which has this locality measure.

        The papers' phi is expanded about the present aggregate, where -H times it is d. That
        avoids cancellation, and stays the dual of the direction's problem when bounds bind.
        """
        cdef double trial_error = (self.points.centre.f - self.points.trial.f
                                   + self.points.trial.slope)
        minimise_on_triangle(differences.gram, differences.slopes[0] + self.locality,
                             differences.slopes[1] + self.locality - locality, self.weights)
        assert min(self.weights[0], self.weights[1], self.weights[2]) >= 0
        self.space.sweep(<Pass>Aggregate.merge_pass, <void*>self, 0, NULL)
        self.locality = self.weights[1] * locality + self.weights[2] * self.locality
        self.error = self.weights[1] * trial_error + self.weights[2] * self.error
        self.null_steps += 1

    cdef void merge_pass(self, Py_ssize_t begin, Py_ssize_t size, double* sums) noexcept nogil:
        cdef const double* centre = self.points.centre.g.data
        cdef const double* trial = self.points.trial.g.data
        cdef const double* old = self.subgradient()
        cdef double* new = self.combination.data
        cdef double first = self.weights[0], second = self.weights[1], third = self.weights[2]
        cdef Py_ssize_t i
        for i in range(begin, begin + size):
            new[i] = first * centre[i] + second * trial[i] + third * old[i]


cdef void minimise_on_triangle(const double* gram, double pull_a, double pull_b,
                               double* weights) noexcept nogil:
    """Minimise  (a, b) gram (a, b)^T / 2 - pull_a a - pull_b b  over the weights (a, b, 1 - a - b).

    The minimiser is the best of those on the three edges and the stationary point, which also
    settles the singular cases. Whatever the input, the weights are in the simplex.
    """
    cdef double aa = gram[0], ab = gram[1], bb = gram[2]
    cdef double a, b, value, least = 0
    cdef double along = share(pull_a - pull_b + bb - ab, aa - 2 * ab + bb)
    cdef double inner_b = (pull_b - ab / aa * pull_a) / (bb - ab / aa * ab)
    cdef double[4] all_a = [0, share(pull_a, aa), along, (pull_a - ab * inner_b) / aa]
    cdef double[4] all_b = [share(pull_b, bb), 0, 1 - along, inner_b]
    cdef int k
    weights[0], weights[1], weights[2] = 0, 0, 1
    for k in range(4):
        a, b = all_a[k], all_b[k]
        value = a * (0.5 * aa * a + ab * b - pull_a) + b * (0.5 * bb * b - pull_b)
        if a >= 0 and b >= 0 and 1 - a >= b and value < least:
            weights[0], weights[1], weights[2], least = a, b, 1 - a - b, value


cdef inline double share(double pull, double curvature) noexcept nogil:
    """The minimiser of  curvature t^2 / 2 - pull t  in [0, 1]."""
    return fmin(fmax(pull / curvature, 0), 1) if curvature > 0 else pull > 0

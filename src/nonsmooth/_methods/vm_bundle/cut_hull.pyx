"""The best certificate that a small bundle holds."""

cimport cython
from libc.math cimport INFINITY, fabs, fmax, fmin, sqrt

from nonsmooth._core.points cimport Point
from nonsmooth._core.state cimport Vector
from nonsmooth._core.stopping cimport Stopping
from nonsmooth._cuts.program cimport ProximalProgram
from nonsmooth._methods.null_step.recent_cuts cimport RecentCuts

cdef double ACCURACY = 0.1  # of the quadratic program; the margin covers it
cdef double MARGIN = 2      # the best of all combinations would pass at the very edge of the test
cdef double DESCENT = 0.1   # that a step along the hull predicts, relative to the target
cdef double EFFORT = 1e9    # numbers that one program may read
cdef double REMOTE = 1e3    # a cut with so many times the tolerable error is of no use


@cython.final
cdef class CutHull:
    def __init__(self, Stopping stopping, RecentCuts cuts):
        self.stopping, self.cuts = stopping, cuts
        self.model = ProximalProgram(stopping.points.box, cuts.subgradients.count + 1)
        self.carrier = Point(cuts.space)
        self.carrier.nonzeros = cuts.space.n_total

    cdef bint certifies(self, double strictness) noexcept nogil:
        """Whether some combination passes Stopping.certifies. It costs no evaluation."""
        cdef double margin = fmax(MARGIN, strictness), radius = self.stopping.radius()
        cdef double tolerable = self.stopping.tolerable() / margin
        cdef Py_ssize_t j
        self.model.distance_weight = self.cuts.distance_weight
        self.model.use_metric(NULL)
        self.target = 0
        if not (tolerable > 0 and radius > 0 and self.model.restart(self.cuts.points.centre, 0)):
            return False
        self.target = tolerable
        for j in range(self.cuts.count):
            if fabs(self.cuts.errors[j]) < REMOTE * tolerable:
                self.offer(self.cuts.subgradients.row[j], self.cuts.errors[j],
                           self.cuts.distances[j])
        # At this t the program weighs the error and the norm as the test does.
        self.model.solve(self.cuts.points.centre.x.data, 2 * radius * radius / tolerable, ACCURACY,
                         EFFORT)
        return self.stopping.certifies(margin * sqrt(self.model.norm2), margin * self.model.error())

    cdef double write_cut(self, Vector subgradient) noexcept nogil:
        """That combination; return its error."""
        return self.model.aggregate_cut(subgradient, self.carrier.payload)

    cdef double descent(self, double* direction) noexcept nogil:
        """After `certifies`: write a direction along which f either falls or shows
        the cut that is missing, and return the fall that it promises. 0 if there is none."""
        cdef double* step = self.model.direction.data
        cdef double promise, share
        if self.target == 0:
            return 0
        promise = -self.cuts.space.dot(self.model.aggregate.data, step)
        if not 0 < promise < INFINITY:
            return 0
        share = fmin(1, DESCENT * self.target / promise)
        self.cuts.space.combine(1, &step, &share, direction)
        return share * promise

    cdef void offer(self, const double* g, double error, double distance) noexcept nogil:
        self.cuts.space.copy(g, self.carrier.g.data)
        self.model.add(self.carrier, error, distance, 0)

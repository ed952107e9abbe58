"""Sliding along the edge of the objective's domain."""

cimport cython
from libc.math cimport INFINITY, fabs, fmax, nextafter, sqrt
from libc.string cimport memcpy

from nonsmooth._core.points cimport Point
from nonsmooth._core.state cimport Part, Vector
from nonsmooth._core.stopping cimport Stopping

cdef enum:
    MOST_VARIABLES = 50  # a normal costs twenty evaluations for each

# As shares of the way from c to b. A tilt stays on one face except very near a corner. It moves the
# crossing by less than its bracket unless the ray grazes the edge, and leaves the normal 4 digits.
cdef double TILT = 1e-6, BRACKET = 1e-4, PRECISION = 1e-10


@cython.final
cdef class Wall(Part):
    STORED = {
        "phase": "phase", "anchor": "anchor", "target": "target", "edge": "edge",
        "edge_g": "edge_g", "edge_f": "edge_f", "gauge": "gauge", "normal": "normal",
        "penalty": "penalty", "low": "low", "high": "high", "variable": "variable", "tilt": "tilt",
        "was_nonconvex": "was_nonconvex",
    }

    def __init__(self, Stopping stopping):
        self.stopping, self.points, self.space = stopping, stopping.points, stopping.space
        size = self.space.n if self.space.n_total <= MOST_VARIABLES else 0
        self.anchor, self.target, self.edge = Vector(size), Vector(size), Vector(size)
        self.edge_g, self.normal = Vector(size), Vector(size)

    def valid(self):
        return (OFF <= self.phase <= (TILTING if self.space.n_total <= MOST_VARIABLES else OFF)
                and 0 <= self.variable <= self.space.n_total)

    cdef bint begin(self, double length) noexcept nogil:
        """From a centre on the edge, given the scale of x. False if there is no way."""
        if self.space.n_total > MOST_VARIABLES or not self.points.centre.g_norm2 > 0:
            return False
        self.phase, self.low, self.high = ANCHORING, BRACKET * length, length
        self.was_nonconvex = self.stopping.nonconvex
        self.penalty = fmax(self.stopping.decrease(), length * sqrt(self.points.centre.g_norm2))
        return self.try_anchor()

    cdef bint try_anchor(self) noexcept nogil:
        """Halfway back to the start, and uphill, since downhill is the edge."""
        cdef Py_ssize_t i
        self.high *= 0.25
        for i in range(self.space.n):
            self.anchor.data[i] = 0.5 * (self.points.centre.x.data[i]
                                         + self.stopping.x_start.data[i])
            self.normal.data[i] = 0
        self.points.box.step(self.anchor.data, self.high / sqrt(self.points.centre.g_norm2),
                             self.points.centre.g.data, self.anchor.data)
        self.space.copy(self.anchor.data, self.points.new_trial())
        if not self.high > self.low:
            self.phase = OFF
        return self.phase != OFF

    cdef bint advance(self) noexcept nogil:
        """Take an evaluation, and say whether the next trial point is the wall's. If not, and
        the wall is still watching, the trial point is the bundle's own, with F as its value."""
        cdef bint inside = self.points.trial.finite
        cdef double middle = 0.5 * (self.low + self.high)
        if self.phase == ANCHORING and not inside:
            return self.try_anchor()
        if self.phase in (ANCHORING, WATCHING) and inside:
            self.phase = WATCHING
            return False
        if self.phase == WATCHING:
            self.space.copy(self.points.trial.x.data, self.target.data)
            self.phase, self.low, self.high = CROSSING, 0, 1
            return self.bisect()

        self.low, self.high = (middle, self.high) if inside else (self.low, middle)
        if self.phase == CROSSING and inside:
            self.space.copy(self.points.trial.x.data, self.edge.data)
            self.space.copy(self.points.trial.g.data, self.edge_g.data)
            self.edge_f = self.points.trial.f
        if self.high - self.low > PRECISION * fmax(self.high, PRECISION):
            return self.bisect()
        if self.phase == CROSSING:
            return self.reach_edge()
        if 0 <= self.variable - self.space.offset < self.space.n:
            self.normal.data[self.variable - self.space.offset] = (1 / self.low - 1) / self.tilt
        self.variable += 1
        return self.tilt_next()

    cdef bint bisect(self) noexcept nogil:
        cdef double* ray = self.from_anchor(self.target.data if self.phase == CROSSING
                                            else self.edge.data)
        cdef Py_ssize_t i = self.variable - self.space.offset
        if self.phase == TILTING and 0 <= i < self.space.n:
            ray[i] += self.tilt
        self.points.box.step(self.anchor.data, 0.5 * (self.low + self.high), ray, ray)
        return True

    cdef bint reach_edge(self) noexcept nogil:
        """The last normal still serves if its plane passes through b."""
        cdef double* ray = self.from_anchor(self.edge.data)
        cdef bint known = fabs(self.space.dot(self.normal.data, ray) - 1) < PRECISION / TILT
        if self.low == 0:  # c is on the edge
            self.phase = OFF
            return False
        self.gauge = 1 / self.low
        self.tilt = TILT * sqrt(self.space.dot(ray, ray))
        self.variable = self.space.n_total if known else 0
        return self.tilt_next()

    cdef bint tilt_next(self) noexcept nogil:
        """Each tilt is towards c, so that it stays in the box."""
        cdef Py_ssize_t i = self.variable - self.space.offset
        if self.variable == self.space.n_total:
            self.continue_f()
            return False
        if 0 <= i < self.space.n:
            self.tilt = fabs(self.tilt) * (1 if self.edge.data[i] < self.anchor.data[i] else -1)
            if self.points.box.bounded and self.edge.data[i] <= self.points.box.lower.data[i]:
                self.tilt = fabs(self.tilt)
        self.phase, self.low, self.high = TILTING, 1 - BRACKET, 1 + BRACKET
        return self.bisect()

    cdef void continue_f(self) noexcept nogil:
        """Make y the trial point, with F above f(b), so that it is never the best. Where f rises
        towards the edge, so much is added to M; the normal then keeps a positive weight."""
        cdef double* work = self.from_anchor(self.edge.data)
        cdef double rise = self.space.dot(self.edge_g.data, work)
        cdef double* g = self.points.trial.g.data
        self.space.kernels.step(self.space.n, self.edge_g.data, self.penalty + fmax(-rise, 0),
                                self.normal.data, NULL, NULL, g)
        self.space.kernels.step(self.space.n, self.target.data, -1, self.points.centre.x.data,
                                NULL, NULL, work)
        self.points.trial.slope = self.space.dot(g, work)
        self.points.trial.distance2 = self.space.dot(work, work)
        self.points.trial.g_norm2 = self.space.dot(g, g)
        self.points.trial.nonzeros, self.points.trial.finite = self.space.n_total, True
        self.points.trial.f = nextafter(
            self.edge_f + (self.penalty + fmax(rise, 0)) * (self.gauge - 1), INFINITY)
        self.space.copy(self.target.data, work)
        self.phase = WATCHING

    cdef double* from_anchor(self, const double* x) noexcept nogil:
        """x - c, in the trial point's own memory."""
        cdef double* ray = self.points.new_trial()
        self.space.kernels.step(self.space.n, x, -1, self.anchor.data, NULL, NULL, ray)
        return ray

    cdef double best_cut(self, Vector subgradient, Vector payload) noexcept nogil:
        """As Method.aggregate_cut, for a centre that may lie outside the domain."""
        cdef const double* x = (<Point>self.points.best()).x.data
        cdef const double* g = (<Point>self.points.best()).g.data
        cdef double rise
        self.space.kernels.step(self.space.n, self.points.centre.x.data, -1, x, NULL, NULL,
                                subgradient.data)
        rise = self.space.dot(g, subgradient.data)
        self.space.copy(g, subgradient.data)
        memcpy(payload.data, (<Point>self.points.best()).payload.data, 8 * payload.size)
        return self.points.centre.f - self.points.best_f - rise

"""Looking around before a success is believed."""

cimport cython
from libc.math cimport INFINITY, copysign, fabs, fmax, fmin, fmod, pow, sqrt

from nonsmooth._core.rounding cimport SUM_ROUNDING
from nonsmooth._core.state cimport Part
from nonsmooth._core.stopping cimport Stopping
from nonsmooth._cuts.equilibration cimport Equilibration

cdef enum:
    SIDES = 2     # of x
    ATTEMPTS = 4  # at the dormant variables: all up, alternating, and the opposites of those

# The length of a probe over the scale of x: far beyond rounding, and short of most other kinks.
# A dormant variable has shown no scale, so each attempt is shorter by this factor again.
cdef double NEAR = 0.01

cdef double GOLDEN = 0.6180339887498949  # its multiples spread evenly, and break any symmetry


@cython.final
cdef class Probes(Part):
    STORED = {
        "made": "made", "f_probed": "f_probed", "waiting": "waiting", "following": "following",
        "concavity": "concavity",
    }

    def __init__(self, Stopping stopping, Equilibration equilibration, double max_step):
        self.stopping, self.points, self.space = stopping, stopping.points, stopping.space
        self.equilibration, self.max_step = equilibration, max_step

    def valid(self):
        return 0 <= self.made <= SIDES + ATTEMPTS

    cdef void reset(self) noexcept nogil:
        self.made, self.waiting, self.following = 0, False, False

    cdef bint propose(self) noexcept nogil:
        """Put the next probe in the trial point. False if none is left, and those that were
        made are still from about here."""
        self.following = (self.waiting and self.made > SIDES and not self.following
                          and self.follow_downhill())
        self.waiting = self.following
        if self.made == 0 or self.f_probed - self.points.centre.f > self.stopping.tolerable():
            self.made, self.concavity, self.f_probed = 0, 0, self.points.centre.f
        while not self.waiting and self.made < SIDES + ATTEMPTS:
            self.waiting = (self.step_aside(1 if self.made else -1) if self.made < SIDES
                            else self.wake_dormant(self.made - SIDES))
            self.made += 1
        return self.waiting

    cdef bint gains(self) noexcept nogil:
        """Take the probe's value. Any real gain in a dormant variable is worth following."""
        cdef double gain = self.points.centre.f - self.points.trial.f
        cdef double error = gain + self.points.trial.slope
        if self.made > SIDES:
            return gain > SUM_ROUNDING * fabs(self.points.centre.f)
        if self.points.trial.finite and self.stopping.shows_concavity(error):
            self.concavity = fmax(self.concavity, -error / (NEAR * NEAR))
        return gain > self.stopping.negligible()

    # Each of these forms a step in the trial point's own memory.

    cdef bint step_aside(self, double side) noexcept nogil:
        """With the signs of g, so that it crosses a kink, each variable moves by a share of its
        way from the start, whatever its unit. One that has hardly moved takes the way over which
        it could have made its part of the decrease. What the step lacks of the extent goes along
        g."""
        cdef const double* x = self.points.centre.x.data
        cdef const double* g = self.points.centre.g.data
        cdef double norm = sqrt(self.points.centre.g_norm2), extent = self.stopping.extent()
        cdef double along = (extent - self.stopping.distance()) / (norm or INFINITY)
        cdef double part = self.stopping.decrease() / self.space.n_total, way
        cdef double* step = self.points.new_trial()
        cdef Py_ssize_t i
        self.equilibration.write_peaks(step)
        for i in range(self.space.n):
            way = x[i] - self.stopping.x_start.data[i]
            step[i] = copysign(fmax(fabs(way), fmin(part / step[i], extent)), way)
            if norm > 0:
                step[i] = copysign(step[i], g[i]) if g[i] != 0 else 0
            step[i] = side * NEAR * (step[i] + along * g[i])
        return self.offer(step)

    cdef bint wake_dormant(self, long long attempt) noexcept nogil:
        cdef const double* x = self.points.centre.x.data
        cdef double length = pow(NEAR, attempt + 1) * (1 if attempt < ATTEMPTS // 2 else -1)
        cdef double* step = self.points.new_trial()
        cdef Py_ssize_t i, index
        for i in range(self.space.n):
            index, step[i] = self.space.offset + i, 0
            if self.points.centre.g.data[i] == 0 and x[i] == self.stopping.x_start.data[i]:
                step[i] = length * fmax(fabs(x[i]), 1) * (1 - 0.5 * fmod(index * GOLDEN, 1))
                step[i] *= -1 if attempt % 2 and index % 2 else 1
        return self.offer(step)

    cdef bint follow_downhill(self) noexcept nogil:
        """The fall of some variables may hide behind the rise of others."""
        cdef double* step = self.points.trial.x.data
        cdef const double* g = self.points.trial.g.data
        cdef Py_ssize_t i
        if not self.points.trial.finite or self.points.trial.f <= self.points.centre.f:
            return False  # which also spares the trial point if it is the best
        for i in range(self.space.n):
            step[i] -= self.points.centre.x.data[i]
            step[i] = step[i] if step[i] * g[i] < 0 else 0
        return self.offer(step)

    cdef bint offer(self, double* step) noexcept nogil:
        """Turn the step into the trial point. False if it is none."""
        cdef double length = sqrt(self.space.dot(step, step))
        if not length > 0:
            return False
        self.points.box.step(self.points.centre.x.data, fmin(1, self.max_step / length), step, step)
        return True

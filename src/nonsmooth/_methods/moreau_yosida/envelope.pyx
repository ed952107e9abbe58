"""The Moreau-Yosida envelope, as far as cuts reveal it."""

cimport cython
from libc.math cimport INFINITY, fabs, fmin
from libc.string cimport memcpy

from nonsmooth._core.kernels cimport BLOCK, Kernels, Pass
from nonsmooth._core.points cimport Points
from nonsmooth._core.rounding cimport SUM_ROUNDING
from nonsmooth._core.state cimport Part, Vector
from nonsmooth._cuts.program cimport ProximalProgram

import numpy as np

cdef double DISTRUST = 0.01   # of a cut above f, as a share of a gradient step's gain
cdef double ACCURACY = 0.1    # of the model's proximal point, as a share of that gain
cdef double USELESS = 1e4     # a miss of the model, in predicted decreases, that spoils the QP
cdef double EFFORT = 1e7      # numbers that one solve of the model may read

cdef enum:
    MOST_SOLVES = 3  # each at least twice as accurate as the last


@cython.final
cdef class Envelope(Part):
    STORED = {
        "x": "x", "smoothing": "smoothing", "model_value": "model_value", "lower": "lower",
        "upper": "upper", "step_gain": "step_gain",
    }

    def __init__(self, Points points, ProximalProgram model):
        self.points, self.box, self.space, self.model = points, points.box, points.box.space, model
        self.x, self.gradient = self.space.vector(), self.space.vector()
        self.every_slot = np.arange(model.cuts.capacity, dtype=np.int64)

    cdef void adopt(self) noexcept nogil:
        """Take over a model that is centred at points.centre."""
        cdef Py_ssize_t slot
        self.space.copy(self.points.centre.x.data, self.x.data)
        self.model_value = self.upper = self.points.centre.f
        self.step_gain = INFINITY
        for slot in range(self.model.cuts.count):
            self.model.cuts.errors[slot] = fabs(self.model.cuts.errors[slot])
        self.model.distance_weight = 0
        self.model.use_metric(NULL)
        self.model.change_metric()

    cdef void move_to_centre(self) noexcept nogil:
        """There f is known, so the model is as a bundle method would have it."""
        self.move(self.points.centre.x.data, 0, self.points.centre.x.data)
        self.raise_model_value(self.points.centre.f - self.model_value)

    cdef void move(self, const double* x, double step, const double* direction) noexcept nogil:
        """Go to x + step * direction, projected onto the box."""
        cdef double* rises = &self.model.rises[0]
        cdef double distance2, least = INFINITY
        cdef Py_ssize_t slot, count = self.model.cuts.count
        self.box.step(x, step, direction, self.gradient.data)
        self.space.sweep(<Pass>Envelope.move_pass, <void*>self, 1, &distance2)
        self.model.cuts.local_products(count, &self.every_slot[0], self.gradient.data, rises)
        self.space.reduce(count, rises)
        for slot in range(count):
            self.model.cuts.errors[slot] -= rises[slot]
            least = fmin(least, self.model.cuts.errors[slot])
        self.raise_model_value(-least)
        self.upper = self.points.centre.f + 0.5 * distance2 / self.smoothing
        self.model.moved = True

    cdef void move_pass(self, Py_ssize_t begin, Py_ssize_t size, double* sums) noexcept nogil:
        """`gradient` brings the new x, and leaves with the move."""
        cdef const Kernels* kernels = self.space.kernels
        cdef double* x = self.x.data + begin
        cdef double* carried = self.gradient.data + begin
        cdef double block[BLOCK]
        kernels.step(size, carried, -1, x, NULL, NULL, block)
        memcpy(x, carried, size * sizeof(double))
        memcpy(carried, block, size * sizeof(double))
        kernels.step(size, self.points.centre.x.data + begin, -1, x, NULL, NULL, block)
        sums[0] += kernels.dot(size, block, block)

    cdef void raise_model_value(self, double change) noexcept nogil:
        """The cuts stay where they are; their errors are measured from the model's value."""
        cdef Py_ssize_t slot
        for slot in range(self.model.cuts.count):
            self.model.cuts.errors[slot] += change
        self.model_value += change
        self.model.predicted_decrease += change
        self.model.dual += change

    cdef void solve(self, double gap=INFINITY) noexcept nogil:
        """Find the model's proximal point, to a share of `step_gain` and of the given gap.

        The model measures its accuracy against its own fall from x, which can be far more.
        """
        cdef double share, asked = 0
        cdef int _attempt
        for _attempt in range(MOST_SOLVES):
            share = ACCURACY * fmin(fmin(self.step_gain, gap) / fabs(self.model.predicted_decrease),
                                    1)
            if asked and share > 0.5 * asked:
                break
            self.model.solve(self.x.data, self.smoothing, share, EFFORT)
            self.step_gain, asked = self.model.length2 / self.smoothing, share
        self.lower = self.model_value - self.model.dual

    cdef void propose_nearer(self, double share) noexcept nogil:
        """Move the trial point to a share of its way from the centre, and let it pass for the
        model's proximal point until the next solve."""
        cdef double* z = self.points.trial.x.data
        cdef double* step = <double*>self.step()
        self.space.kernels.step(self.space.n, z, -1, self.points.centre.x.data, NULL, NULL, step)
        self.points.propose(share, step)
        self.space.kernels.step(self.space.n, self.points.trial.x.data, -1, self.x.data, NULL, NULL,
                                step)
        self.model.price()
        self.step_gain, self.model.moved = self.space.dot(step, step) / self.smoothing, True

    cdef double gap(self) noexcept nogil:
        return self.upper - self.lower

    cdef void propose(self) noexcept nogil:
        self.box.step(self.x.data, 1, self.model.direction.data, self.points.new_trial())

    cdef double miss(self) noexcept nogil:
        """How far the trial point's value for F lies above the lower bound."""
        return self.points.trial.f + 0.5 * self.step_gain - self.lower

    cdef bint is_useless(self) noexcept nogil:
        """Whether f is not finite at the trial point, or so high that its cut would do harm."""
        return not self.miss() <= (USELESS * (self.gap() + 0.5 * self.step_gain)
                                   + fabs(self.points.centre.f))

    cdef bint observe(self) noexcept nogil:
        """Add the trial point's cut; false if there is no memory for it.

        If f is not convex, a cut can lie above it at the trial point or the centre. Such a cut
        is lowered until it lies at least as far below.
        """
        cdef double f = self.points.trial.f
        cdef double rise = self.space.dot(self.points.trial.g.data, self.step())
        cdef double excess = f - self.points.trial.slope - self.points.centre.f
        cdef double error = self.model_value - (f - rise) + (2 * excess if excess > 0 else 0)
        self.upper = fmin(self.upper, f + 0.5 * self.step_gain)
        self.lower_cuts_above(f)
        if error < 0:
            self.raise_model_value(-error)
        if not self.model.add(self.points.trial, error if error > 0 else 0, 0, rise):
            return False
        if f < self.points.centre.f:
            self.points.accept_trial()
        return True

    cdef void lower_cuts_above(self, double f) noexcept nogil:
        """Mirroring alone would leave the cut a false kink that the steps creep along."""
        cdef double excess, margin = DISTRUST * self.smoothing * self.points.trial.g_norm2
        cdef Py_ssize_t slot
        for slot in range(self.model.cuts.count):
            excess = self.model_value - self.model.cuts.errors[slot] + self.model.rises[slot] - f
            if excess > SUM_ROUNDING * (fabs(f) + fabs(self.model_value)):
                self.model.cuts.errors[slot] += 2 * excess + margin
                self.model.moved = True

    cdef inline const double* step(self) noexcept nogil:
        """z - x."""
        return self.model.step.data if self.box.bounded else self.model.direction.data

    cdef const double* estimate_gradient(self) noexcept nogil:
        """(x - z) / lambda, whose error has a square of at most 2 (upper - lower) / lambda."""
        self.space.sweep(<Pass>Envelope.gradient_pass, <void*>self, 0, NULL)
        return self.gradient.data

    cdef void gradient_pass(self, Py_ssize_t begin, Py_ssize_t size, double* sums) noexcept nogil:
        cdef const double* step = self.step()
        cdef double factor = -1 / self.smoothing
        cdef Py_ssize_t i
        for i in range(begin, begin + size):
            self.gradient.data[i] = factor * step[i]

    cdef double aggregate_cut(self, Vector subgradient, Vector payload) noexcept nogil:
        """As Method.aggregate_cut, after a solve."""
        cdef double at_x = self.model_value - self.model.aggregate_cut(subgradient, payload)
        cdef double* offset = self.gradient.data
        self.space.kernels.step(self.space.n, self.points.centre.x.data, -1, self.x.data, NULL,
                                NULL, offset)
        return self.points.centre.f - at_x - self.space.dot(subgradient.data, offset)

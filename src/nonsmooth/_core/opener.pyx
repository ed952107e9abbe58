"""The base of the stages that may come before the default method."""

from libc.math cimport INFINITY, fmin, sqrt

from nonsmooth._core.method cimport Method, Outcome, first_length_for
from nonsmooth._core.state cimport Vector


cdef class Opener(Method):
    STORED = {
        "successor": "successor", "is_over": "is_over", "is_handing_over": "is_handing_over",
        "has_handed_over": "has_handed_over", "claims": "claims",
        "own_iterations": "own_iterations",
    }

    def __init__(self, Method successor, first_step, double max_step):
        super().__init__(successor.stopping, first_step, max_step)
        self.successor = successor

    def options_in_effect(self):
        return self.successor.options_in_effect()

    def export_metric(self):
        return self.successor.export_metric()

    def import_metric(self, metric):
        self.successor.import_metric(metric)

    def end(self):
        """Have it hand over, or start the successor once more."""
        self.hand_over()

    cdef Outcome start(self) noexcept nogil:
        self.has_handed_over = self.is_over
        return self.follow(self.successor.start()) if self.is_over else self.open()

    cdef Outcome examine(self) noexcept nogil:
        if not self.is_over:
            self.hand_over()
        if not self.is_handing_over:
            return self.follow(self.successor.examine())
        cdef Outcome outcome = (self.successor.take_claim() if self.claims
                                else self.successor.start())
        self.is_handing_over, self.has_handed_over, self.claims = False, True, False
        return self.follow(outcome)

    cdef Outcome advance(self) noexcept nogil:
        if self.is_over:
            return self.follow(self.successor.advance())
        self.stopping.nonconvex = False  # only true subgradients can show that
        return self.step()

    cdef double aggregate_cut(self, Vector subgradient, Vector payload) noexcept nogil:
        if self.has_handed_over:
            return self.successor.aggregate_cut(subgradient, payload)
        return self.own_cut(subgradient, payload)

    cdef Outcome open(self) noexcept nogil:
        return self.hand_over()

    cdef Outcome step(self) noexcept nogil:
        return self.hand_over()

    cdef double own_cut(self, Vector subgradient, Vector payload) noexcept nogil:
        return Method.aggregate_cut(self, subgradient, payload)

    cdef double scale_in_units(self, double* scratch) noexcept nogil:
        """As `first_scale`, with each variable in its unit."""
        cdef double* slope = scratch
        cdef double size2 = 0, slope2 = 0, step2 = 0
        cdef Py_ssize_t i
        self.box.drop_blocked(self.points.centre.x.data, self.points.centre.g.data, slope)
        for i in range(self.space.n):
            size2 += (self.points.centre.x.data[i] / self.units[i]) ** 2
            slope2 += (slope[i] * self.units[i]) ** 2
            step2 += (slope[i] * self.units[i] * self.units[i]) ** 2
        if not 0 < step2 < INFINITY:
            return 1
        if self.first_step:
            return self.first_step / sqrt(step2)
        return first_length_for(sqrt(size2)) / sqrt(slope2)

    cdef Outcome hand_over(self) noexcept nogil:
        if not self.is_over:
            self.own_iterations = self.iterations
        self.is_over = self.is_handing_over = True
        return Outcome.STALLED

    cdef Outcome follow(self, Outcome outcome) noexcept nogil:
        self.iterations = self.own_iterations + self.successor.iterations
        self.measure = fmin(self.successor.measure,
                            INFINITY if self.successor.iterations else self.measure)
        return outcome

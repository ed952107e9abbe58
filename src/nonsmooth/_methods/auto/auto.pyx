"""The default method: quasi-Newton steps while they pay, then a proximal bundle.

docs/default-method.md describes it in full.
"""

cimport cython
from libc.math cimport INFINITY, fabs, fmax, fmin, sqrt

from nonsmooth._core.method cimport Method, Outcome
from nonsmooth._core.state cimport Vector
from nonsmooth._core.stopping cimport Stopping
from nonsmooth._methods.auto.quasi_newton cimport QuasiNewton
from nonsmooth._methods.auto.wall cimport Phase, Wall
from nonsmooth._methods.bundle.bundle cimport ProximalBundle

import numpy as np

cdef enum:
    EARLY_BUNDLE_AFTER = 30  # evaluations: enough to tell a kinked function from a smooth one
    EARLY_BUNDLE_LASTS = 60  # evaluations: enough to finish a function of a few dozen pieces
    SPARSE_RUN = 2           # sparse subgradients in a row that may be chance

cdef double COSTLY_STEP = 1.5  # evaluations; on a smooth function a step takes about 1.1
cdef double FIRST_SHARE = 0.01  # of f or its decrease, as the first predicted decrease of a round
cdef double SAME_UNIT = 100     # slopes within this factor of the largest may differ by chance


@cython.final
cdef class Auto(Method):
    cdef readonly QuasiNewton quasi_newton
    cdef readonly ProximalBundle bundle
    cdef readonly Wall wall
    cdef public bint in_bundle
    cdef public bint early_bundle     # the bundle is on an early, short trial
    cdef public long long sparse_run  # sparse subgradients in a row
    cdef public double f_round        # where the last full round of the bundle ended
    cdef public double f_wall         # and the last slide along a wall

    STORED = {
        "quasi_newton": "quasi_newton", "bundle": "bundle", "in_bundle": "in_bundle",
        "early_bundle": "early_bundle", "sparse_run": "sparse_run", "f_round": "f_round",
        "wall": "wall", "f_wall": "f_wall",
    }

    def __init__(self, Stopping stopping, memory, **options):
        Method.__init__(self, stopping)
        self.bundle = ProximalBundle(stopping, **options)
        self.quasi_newton = QuasiNewton(stopping, self.bundle.equilibration, self.bundle.effort,
                                        memory, self.bundle.first_step, self.bundle.max_step)
        self.wall = Wall(stopping)
        self.f_round = self.f_wall = INFINITY

    def equilibration(self):
        return self.bundle.equilibration

    def options_in_effect(self):
        return self.bundle.options_in_effect()

    def export_metric(self):
        if not self.quasi_newton.learned:
            return {}
        return {"diagonal": self.quasi_newton.matrix.diagonal.view(self.space.n).copy(),
                "scales": self.stopping.export_scales()}

    def import_metric(self, metric):
        if metric:
            np.asarray(self.quasi_newton.matrix.diagonal)[:] = metric["diagonal"]
            self.quasi_newton.learned = True
            self.stopping.import_scales(metric["scales"])

    cdef Outcome start(self) noexcept nogil:
        self.forget_rounds()
        return self.steer(self.quasi_newton.start())

    cdef Outcome take_claim(self) noexcept nogil:
        self.forget_rounds()
        self.quasi_newton.prepare()
        return self.steer(Outcome.CONVERGED)

    cdef void forget_rounds(self) noexcept nogil:
        """It may be started again, on another f. What it has learned of the units stays."""
        self.in_bundle = self.early_bundle = False
        self.f_round = self.f_wall = INFINITY
        self.wall.phase = Phase.OFF
        self.bundle.effort.end_locality()

    cdef Outcome examine(self) noexcept nogil:
        self.early_bundle, self.f_round = False, INFINITY
        self.bundle.effort.end_locality()
        return self.steer(self.enter_bundle())

    cdef Outcome advance(self) noexcept nogil:
        self.sparse_run = self.sparse_run + 1 if self.points.is_sparse(self.points.trial) else 0
        if self.wall.phase != Phase.OFF:
            return self.steer(self.advance_slide())
        return self.steer(self.advance_bundle() if self.in_bundle else self.advance_quasi_newton())

    cdef Outcome advance_quasi_newton(self) noexcept nogil:
        cdef long long steps = self.quasi_newton.iterations
        cdef Outcome outcome = self.quasi_newton.advance()
        if outcome == Outcome.PROPOSED and self.quasi_newton.iterations > steps:
            self.early_bundle = self.wants_early_bundle()
        return self.enter_bundle() if self.early_bundle else outcome

    cdef Outcome advance_bundle(self) noexcept nogil:
        cdef bint probed = self.bundle.probes.waiting
        cdef Outcome outcome = self.bundle.advance()
        if outcome != Outcome.PROPOSED or self.bundle.is_ending():
            return outcome
        # A probe that has not ended the round has left a maximum or a saddle.
        if probed or (self.early_bundle and self.early_bundle_is_over()):
            return self.enter_quasi_newton()
        return outcome

    cdef Outcome advance_slide(self) noexcept nogil:
        """A round of the bundle on f as the wall continues it, without the evidence."""
        cdef bint anchoring = self.wall.phase == Phase.ANCHORING
        self.stopping.nonconvex = self.wall.was_nonconvex  # the errors of its cuts show nothing
        if self.wall.advance():
            return Outcome.PROPOSED
        if self.wall.phase == Phase.WATCHING:
            if ((self.enter_bundle() if anchoring else self.bundle.advance()) == Outcome.PROPOSED
                    and not self.bundle.is_ending()):
                return Outcome.PROPOSED
        self.wall.phase, self.f_wall = Phase.OFF, self.points.best_f
        return self.enter_quasi_newton()

    cdef Outcome steer(self, Outcome outcome) noexcept nogil:
        """When a stage has ended, hand over to the other one or end the run."""
        while outcome != Outcome.PROPOSED:
            if not self.in_bundle and outcome == Outcome.CONVERGED:
                self.in_bundle = True
                self.hand_over_metric()
                outcome = self.bundle.begin_round(self.bundle.parameter_for(
                    fmin(self.stopping.fine(), self.bundle.effort.least_decrease())))
            elif not self.in_bundle:
                outcome = self.enter_bundle()
            elif outcome == Outcome.NOT_FINITE and self.begin_slide():
                outcome = Outcome.PROPOSED
            elif outcome != Outcome.CONVERGED and self.round_gained():
                self.f_round = self.points.best_f
                outcome = self.enter_quasi_newton()
            else:
                break
        self.iterations = self.quasi_newton.iterations + self.bundle.iterations
        self.measure = self.bundle.measure if self.in_bundle else self.quasi_newton.measure
        return outcome

    cdef bint wants_early_bundle(self) noexcept nogil:
        """A few cuts finish a function with few pieces at its minimum, and sparse subgradients
        mark a maximum of many local pieces, which only cuts can lower together."""
        cdef long long evaluations = self.quasi_newton.progress.evaluations
        cdef long long steps = self.quasi_newton.trapezoid.steps
        if self.bundle.iterations or not self.quasi_newton.looks_kinked():
            return False
        return (self.sparse_run > SPARSE_RUN
                or evaluations > max(EARLY_BUNDLE_AFTER, COSTLY_STEP * steps))

    cdef bint early_bundle_is_over(self) noexcept nogil:
        return self.bundle.iterations >= EARLY_BUNDLE_LASTS and self.sparse_run == 0

    cdef bint begin_slide(self) noexcept nogil:
        if not self.f_wall - self.points.best_f > self.stopping.tolerable():
            return False
        self.points.accept_best()
        cdef double length = fmax(self.stopping.radius(), self.bundle.first_length())
        return length <= self.bundle.max_step and self.wall.begin(length)

    cdef bint round_gained(self) noexcept nogil:
        return self.f_round - self.points.best_f > self.bundle.effort.enough()

    cdef Outcome enter_bundle(self) noexcept nogil:
        cdef double scale = fmin(fabs(self.points.best_f), self.stopping.decrease())
        self.in_bundle = True
        self.points.accept_best()
        if self.f_round == INFINITY:
            self.hand_over_metric()
        else:  # a round has stalled, and the learned diagonal may be to blame
            self.bundle.model.full.clear()
            self.bundle.equilibration.write_metric(self.bundle.model.metric.data)
        return self.bundle.begin_round(
            self.bundle.parameter_for(fmax(FIRST_SHARE * scale, self.stopping.tolerable())))

    cdef void hand_over_metric(self) noexcept nogil:
        """The geometric mean of two diagonals that each follow the variables' units. The learned
        one has shrunk wherever steps met kinks, and the equilibration knows no curvature."""
        cdef double* metric = self.bundle.model.metric.data
        cdef const double* learned = self.quasi_newton.matrix.diagonal.data
        cdef Py_ssize_t i
        self.bundle.equilibration.write_metric(metric)
        for i in range(self.space.n):
            metric[i] = sqrt(fmax(metric[i], SAME_UNIT * SAME_UNIT) * learned[i])
        self.bundle.model.use_metric(metric)

    cdef Outcome enter_quasi_newton(self) noexcept nogil:
        self.in_bundle = self.early_bundle = False
        self.points.accept_best()
        return self.quasi_newton.resume()

    cdef double aggregate_cut(self, Vector subgradient, Vector payload) noexcept nogil:
        if self.wall.phase != Phase.OFF:
            return self.wall.best_cut(subgradient, payload)
        if self.in_bundle:
            return self.bundle.aggregate_cut(subgradient, payload)
        return Method.aggregate_cut(self, subgradient, payload)

"""The default method: quasi-Newton steps while they pay, then a proximal bundle."""

cimport cython
from libc.math cimport INFINITY, fabs, fmax, fmin
from libc.stdio cimport printf

from nonsmooth._core.method cimport Method, Outcome
from nonsmooth._core.state cimport Vector
from nonsmooth._core.stopping cimport Stopping
from nonsmooth._core.tune cimport T
from nonsmooth._methods.bundle cimport ProximalBundle
from nonsmooth._methods.quasi_newton cimport QuasiNewton

import numpy as np

from nonsmooth._methods.bundle import OPTIONS
from nonsmooth._methods.entry import Entry


@cython.final
cdef class Auto(Method):
    cdef readonly QuasiNewton quasi_newton
    cdef readonly ProximalBundle bundle
    cdef public bint in_bundle
    cdef public double f_round   # where the last bundle round ended

    def __init__(self, Stopping stopping, memory, **options):
        super().__init__(stopping)
        self.bundle = ProximalBundle(stopping, **options)
        self.quasi_newton = QuasiNewton(stopping, self.bundle.equilibration, memory,
                                        self.bundle.first_step, self.bundle.max_step)
        self.f_round = INFINITY

    def export_metric(self):
        if not self.quasi_newton.learned:
            return {}
        return {"diagonal": np.array(self.quasi_newton.matrix.diagonal),
                "scales": np.array(self.stopping.export_scales())}

    def import_metric(self, metric):
        if metric:
            np.asarray(self.quasi_newton.matrix.diagonal)[:] = metric["diagonal"]
            self.quasi_newton.learned = True
            self.stopping.import_scales(metric["scales"])

    cdef Outcome start(self) noexcept nogil:
        return self.steer(self.quasi_newton.start())

    cdef Outcome advance(self) noexcept nogil:
        cdef Outcome outcome = self.bundle.advance() if self.in_bundle else self.quasi_newton.advance()
        if self.in_bundle and self.quasi_newton.scouting and outcome == Outcome.PROPOSED and not self.bundle.probing and self.bundle.iterations >= T("S1", 60):
            self.in_bundle = self.quasi_newton.scouting = False
            self.points.accept_best()
            outcome = self.quasi_newton.resume()
        return self.steer(outcome)

    cdef Outcome steer(self, Outcome outcome) noexcept nogil:
        """When a stage has ended, hand over to the other or end the run."""
        while outcome != Outcome.PROPOSED:
            if T("TRACE", 0):
                printf("stage %d ended %d: qn=%lld b=%lld f=%.10g\n", self.in_bundle, outcome, self.quasi_newton.iterations, self.bundle.iterations, self.points.centre.f)
            if not self.in_bundle:
                outcome = self.enter_bundle(outcome)
            elif outcome == Outcome.CONVERGED:
                break
            elif self.f_round - self.points.best_f > self.bundle.level():
                self.f_round, self.in_bundle = self.points.best_f, False
                self.points.accept_best()
                outcome = self.quasi_newton.resume()
            else:
                break
        self.iterations = self.quasi_newton.iterations + self.bundle.iterations
        self.measure = self.bundle.measure if self.in_bundle else self.quasi_newton.measure
        return outcome

    cdef Outcome enter_bundle(self, Outcome outcome) noexcept nogil:
        cdef double f, hoped
        self.in_bundle = True
        if outcome == Outcome.CONVERGED:
            return self.bundle.begin_probe(False)
        self.points.accept_best()
        f = self.points.centre.f
        hoped = T("HOPE", 0.01) * fmax(fmin(fabs(f), self.stopping.f_start - f), T("HMIN", 100) * self.stopping.tolerable())
        self.bundle.model.use_metric(NULL if self.quasi_newton.scouting and T("SID", 0) else self.quasi_newton.matrix.diagonal.data)
        return self.bundle.begin_round(hoped)

    cdef double aggregate_cut(self, Vector subgradient, Vector payload) noexcept nogil:
        if self.in_bundle:
            return self.bundle.aggregate_cut(subgradient, payload)
        return Method.aggregate_cut(self, subgradient, payload)


ENTRY = Entry(Auto, {"memory": 20, **OPTIONS}, bounds=True, comm=True, comm_with_bounds=True,
              payloads=True, warm_start=True)

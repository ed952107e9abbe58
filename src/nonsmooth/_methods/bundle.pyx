"""A proximal bundle method (Kiwiel, "Proximity control in bundle methods for convex
nondifferentiable minimization"), in a diagonal metric and a box."""

cimport cython
from libc.math cimport INFINITY, fabs, fmax, fmin, isfinite, sqrt
from libc.stdint cimport int64_t
from libc.stdio cimport printf

from nonsmooth._core.cuts cimport CutStore
from nonsmooth._core.cutting_planes cimport CuttingPlanes
from nonsmooth._core.equilibration cimport Equilibration
from nonsmooth._core.method cimport Method, Outcome
from nonsmooth._core.state cimport Vector
from nonsmooth._core.stopping cimport Stopping
from nonsmooth._core.tune cimport T

import numpy as np

from nonsmooth._methods.entry import Entry


@cython.final
cdef class ProximalBundle(Method):
    def __init__(self, Stopping stopping, bundle_size, bundle_bytes, double distance_weight,
                 first_step, double max_step):
        super().__init__(stopping)
        self.model = CuttingPlanes(self.box, bundle_size, bundle_bytes)
        self.model.distance_weight = distance_weight
        self.equilibration = Equilibration(self.space)
        self.evidence = CutStore(self.space, 1, INFINITY)
        self.first_step, self.max_step = first_step or 0, max_step

    cdef Outcome start(self) noexcept nogil:
        cdef double norm2 = self.box.drop_blocked(self.points.centre.x.data,
                                                  self.points.centre.g.data, NULL)
        self.equilibration.observe(self.points.centre.g.data)
        self.model.use_metric(NULL)
        return self.begin_round(sqrt(norm2) * (self.first_step or self.stopping.natural_step()))

    cdef Outcome begin_round(self, double hoped) noexcept nogil:
        """Start from the centre's cut alone, with a step that promises the gain `hoped`."""
        cdef double steepness
        self.evidence.clear()
        self.probing = False
        self.stuck = False
        self.streak = self.widenings = self.window = 0
        self.f_mark, self.work_mark = self.points.centre.f, self.model.active.work
        if not self.model.restart(self.points.centre, 0):
            return Outcome.STALLED
        steepness = self.model.steepness(self.points.centre)
        self.reach = hoped / steepness if steepness > 0 else 1
        return self.propose()

    cdef Outcome begin_probe(self, bint on_aggregate) noexcept nogil:
        cdef double error = 0, steepness
        self.points.new_trial()
        if on_aggregate:
            error = self.model.aggregate_cut(self.points.trial.g, self.points.trial.payload)
        else:
            Method.aggregate_cut(self, self.points.trial.g, self.points.trial.payload)
        self.evidence.clear()
        if not self.evidence.add(self.points.trial, error, 0):
            return Outcome.STALLED
        if T("TRACE", 0):
            printf("probe nc=%d it=%lld f=%.10g\n", self.nonconvex, self.iterations, self.points.centre.f)
        self.equilibration.observe(self.points.centre.g.data)
        self.equilibration.write_metric(self.model.metric.data)
        if not self.model.restart(self.points.centre, 0):
            return Outcome.STALLED
        steepness = self.model.steepness(self.points.centre)
        if steepness == 0:
            return Outcome.CONVERGED
        self.probing = True
        self.probe_budget = T("PB0", 30) + (T("PBN", 2) if self.nonconvex else T("PB", 0.2)) * self.iterations if on_aggregate else 0
        self.streak = self.widenings = self.window = 0
        self.reach = T("PREACH", 10) * self.level() / steepness
        return self.propose()

    cdef double level(self) noexcept nogil:
        """The predicted gain below which the model has nothing to offer."""
        cdef double level = self.stopping.negligible() * T("LEVEL", 1)
        cdef double work = self.model.active.work
        if self.points.centre.payload.size and not self.probing:
            level *= 1e-3
        level = fmax(level, 1e-8 * self.stopping.tolerable())
        if self.stuck:
            level = 0.1 * self.stopping.tolerable()
        if work > T("W0", 1e8):
            level = fmax(level, self.stopping.tolerable() * fmin(0.01 * work / T("W0", 1e8), T("LMAX", 0.3)))
        if self.probing:
            return fmax(T("PLEVEL", 0.1) * self.stopping.tolerable(), T("PL2", 1) * level)
        return T("HYST", 2) * level if self.widenings else level

    cdef Outcome advance(self) noexcept nogil:
        cdef double gain = self.points.centre.f - self.points.trial.f
        cdef double predicted = self.model.predicted
        cdef double agreement = gain / predicted
        self.iterations += 1
        self.window += 1
        if T("TRACE", 0) and self.iterations % <int>T("TRACE", 0) == 0:
            printf("b it=%lld f=%.10g pred=%.2e agree=%.2g t=%.2e |d|=%.1e cuts=%ld act=%ld dense=%d wid=%lld err=%.1e norm=%.1e work=%.2e gam=%.1e\n", self.iterations, self.points.centre.f, predicted, agreement, self.reach, sqrt(self.model.length2), self.model.cuts.count, self.model.active.size, self.model.active.is_dense, self.widenings, self.model.error(), sqrt(self.model.norm2), self.model.active.work, self.model.distance_weight)
        if self.points.trial.f <= self.stopping.f_start:
            self.equilibration.observe(self.points.trial.g.data)
        if not -gain <= (1e12 if self.widenings else 1e4) * predicted + fabs(self.points.centre.f):
            self.reach *= T("BACK", 0.3)  # so far out that the cut is of no use
        elif gain > 0.5 * self.level() if self.probing else agreement >= T("SERIOUS", 0.1):
            if not self.serious_step(agreement):
                return Outcome.STALLED
        elif not self.null_step(agreement):
            return Outcome.STALLED
        self.nonconvex = self.nonconvex or self.model.least_error() < -T("NCT", 1) * self.level()
        if not self.gains():
            self.solve()
            return self.give_up()
        return self.propose()

    cdef bint serious_step(self, double agreement) noexcept nogil:
        cdef bint sparse = 20 * self.points.trial.nonzeros < self.space.n_total
        cdef double share = 1 - self.model.error() / self.model.predicted
        self.model.move(self.points.trial.f - self.points.centre.f)
        self.points.accept_trial()
        if share < T("SHLO", 0):
            self.reach *= T("SHRINK", 0.5)
        elif share < T("SHARE", 0.01):
            pass
        elif agreement >= 0.5:
            self.reach *= fmin(fmax(interpolated(agreement), 2), 10)
        elif self.streak > 0 or sparse:
            self.reach *= 2
        else:
            self.reach *= T("GROW", 1.1)
        self.streak, self.widenings, self.probing = max(self.streak + 1, 1), 0, False
        self.evidence.clear()
        return self.model.add(self.points.centre, 0, 0, 0)

    cdef bint null_step(self, double agreement) noexcept nogil:
        cdef double rise = self.points.trial.slope, predicted = self.model.predicted
        cdef double error = self.points.centre.f - self.points.trial.f + rise
        cdef double distance2 = self.points.trial.distance2
        cdef double locality = fmax(fabs(error), self.model.distance_weight * distance2)
        if error - rise < -1e-13 * fabs(self.points.centre.f):
            self.rising = rise < -0.5 * predicted
        self.streak = min(self.streak - 1, -1)
        if rise - locality < -0.5 * predicted and locality > error:
            self.reach *= 0.5  # f is not convex, and the cut would not change the step
        elif (-self.streak > max(3, self.model.active.size) and locality > T("FARCUT", 10) * predicted
              and not self.widenings):
            self.reach *= fmax(interpolated(agreement), 0.5)
            self.streak = -1
        return self.model.add(self.points.trial, error, sqrt(distance2), rise)

    cdef bint gains(self) noexcept nogil:
        """At the end of a window of evaluations, whether it gained anything."""
        cdef double gain = self.f_mark - self.points.centre.f
        cdef bint costly = self.model.active.work - self.work_mark > T("WW", 5e9)
        if self.window <= 3 * (self.model.active.size if costly else self.model.cuts.count) + 100:
            return True
        self.window, self.f_mark, self.work_mark = 0, self.points.centre.f, self.model.active.work
        if gain > self.level():
            self.stuck = False
            return True
        self.stuck = not self.stuck
        return self.stuck

    cdef void solve(self) noexcept nogil:
        self.model.solve(self.points.centre.x.data, self.reach, T("ACC", 0.1), T("EFFORT", 1e7))
        self.measure = self.model.predicted

    cdef Outcome propose(self) noexcept nogil:
        cdef int _attempt
        for _attempt in range(100):
            self.solve()
            if not isfinite(self.model.predicted + self.model.length2):
                break
            if self.model.length2 > self.max_step * self.max_step:
                self.reach *= 0.5
            elif self.model.blurred and self.model.predicted > self.level():
                self.reach *= T("BSHRINK", 0.03)
            elif self.model.predicted > self.level():
                self.points.propose(1, self.model.direction.data)
                return Outcome.PROPOSED
            elif self.probing and (self.window >= self.probe_budget or self.stopping.certifies(sqrt(self.model.norm2), self.model.error())):
                return Outcome.CONVERGED
            elif self.stopping.certifies(T("STRICT", 1) * sqrt(self.model.norm2), self.model.error()):
                return self.begin_probe(True)
            elif self.widenings < 50:
                self.reach *= T("WIDEN", 4)
                self.widenings += 1
            else:
                break
        return self.give_up()

    cdef Outcome give_up(self) noexcept nogil:
        if self.probing and self.widenings:
            return Outcome.CONVERGED
        if not self.points.trial.finite:
            return Outcome.NOT_FINITE
        return Outcome.NO_DESCENT if self.rising else Outcome.STALLED

    cdef double aggregate_cut(self, Vector subgradient, Vector payload) noexcept nogil:
        cdef int64_t slot = 0
        cdef double weight = 1
        if self.evidence.count:
            self.evidence.combine(1, &slot, &weight, subgradient.data)
            self.evidence.combine_payloads(&weight, payload.data)
            return self.evidence.errors[0]
        if self.model.cuts.count and not self.model.moved and isfinite(self.model.predicted):
            return self.model.aggregate_cut(subgradient, payload)
        return Method.aggregate_cut(self, subgradient, payload)


cdef inline double interpolated(double agreement) noexcept nogil:
    """The share of the step at which a parabola through the two values is least."""
    return 0.5 / (1 - agreement) if agreement < 1 else INFINITY


OPTIONS = {"bundle_size": None, "bundle_bytes": None, "distance_weight": 0.0, "first_step": None,
           "max_step": np.inf}
ENTRY = Entry(ProximalBundle, OPTIONS, bounds=True, comm=True, comm_with_bounds=True,
              payloads=True)

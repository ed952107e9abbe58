"""A proximal bundle method in a diagonal metric and a box; docs/default-method.md has the rules."""

cimport cython
from libc.math cimport INFINITY, fabs, fmax, isfinite, sqrt
from libc.stdint cimport int64_t

from nonsmooth._core.method cimport Method, Outcome
from nonsmooth._core.state cimport Vector
from nonsmooth._core.stopping cimport Stopping
from nonsmooth._cuts.equilibration cimport Equilibration
from nonsmooth._cuts.model cimport CuttingPlanes
from nonsmooth._cuts.store cimport CutStore
from nonsmooth._methods.bundle.effort cimport Patience
from nonsmooth._methods.bundle.proximal_parameter cimport Reach

cdef enum:
    MOST_SOLVES = 100  # for one proposal

cdef double SERIOUS = 0.1    # the share of the predicted gain that moves the centre
cdef double ACCURACY = 0.1   # of the QP, as a share of the predicted gain
cdef double EFFORT = 1e7     # numbers that one solve may read
cdef double ROUNDING = 1e-13  # of f, relative


@cython.final
cdef class ProximalBundle(Method):
    STORED = {
        "model": "model", "proximal_parameter": "reach", "effort": "patience",
        "equilibration": "equilibration", "verification/certificate": "evidence",
        "verification/last_iteration": "probe_end", "nonconvex": "nonconvex", "rising": "rising",
    }

    def __init__(self, Stopping stopping, bundle_size, bundle_bytes, double distance_weight,
                 first_step, double max_step):
        super().__init__(stopping)
        self.model = CuttingPlanes(self.box, bundle_size, bundle_bytes)
        self.model.distance_weight = distance_weight
        self.reach, self.patience = Reach(), Patience(stopping, self.model)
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
        self.evidence.clear()
        self.patience.reset()
        return self.restart(hoped)

    cdef Outcome advance(self) noexcept nogil:
        cdef double gain = self.points.centre.f - self.points.trial.f
        cdef double agreement = gain / self.model.predicted
        cdef bint serious = gain > 0.5 * self.level() if self.probing() else agreement >= SERIOUS
        self.iterations += 1
        if self.points.trial.f <= self.stopping.f_start:
            self.equilibration.observe(self.points.trial.g.data)

        if self.too_far():
            self.reach.length *= 0.3
        elif not (self.serious_step(agreement) if serious else self.null_step(agreement)):
            return Outcome.STALLED  # the system has no memory for even a few cuts
        self.nonconvex = self.nonconvex or self.model.least_error() < -self.level()
        if self.patience.lasts():
            return self.propose()
        self.solve()
        return self.give_up()

    cdef Outcome propose(self) noexcept nogil:
        """Step to the model's proximal point, or, if that gains nothing, look for evidence."""
        cdef int _solve
        for _solve in range(MOST_SOLVES):
            self.solve()
            if not isfinite(self.model.predicted + self.model.length2):
                break
            if self.model.length2 > self.max_step * self.max_step:
                self.reach.length *= 0.5
            elif self.model.predicted > self.level():
                if not self.model.blurred:
                    self.points.propose(1, self.model.direction.data)
                    return Outcome.PROPOSED
                self.reach.length *= 0.03
            elif self.probing() and self.iterations >= self.probe_end:
                return Outcome.CONVERGED
            elif self.certified():
                return Outcome.CONVERGED if self.probing() else self.probe_aggregate()
            elif not self.reach.widen():
                break
        return self.give_up()

    cdef void solve(self) noexcept nogil:
        self.model.solve(self.points.centre.x.data, self.reach.length, ACCURACY, EFFORT)
        self.measure = self.model.predicted

    cdef bint too_far(self) noexcept nogil:
        """Whether f is so high at the trial point that its cut would only spoil the QP. A widened
        reach goes far on purpose."""
        cdef double rise = self.points.trial.f - self.points.centre.f
        cdef double factor = 1e12 if self.reach.widenings else 1e4
        return not rise <= factor * self.model.predicted + fabs(self.points.centre.f)

    cdef bint serious_step(self, double agreement) noexcept nogil:
        cdef bint binding = self.model.error() <= 0.99 * self.model.predicted
        self.model.move(self.points.trial.f - self.points.centre.f)
        self.points.accept_trial()
        self.evidence.clear()
        self.reach.after_serious_step(agreement, binding, self.points.is_sparse(self.points.centre))
        return self.model.add(self.points.centre, 0, 0, 0)

    cdef bint null_step(self, double agreement) noexcept nogil:
        cdef double gain = self.points.centre.f - self.points.trial.f
        cdef double rise = self.points.trial.slope, predicted = self.model.predicted
        cdef double error = gain + rise, distance2 = self.points.trial.distance2
        cdef double locality = fmax(fabs(error), self.model.distance_weight * distance2)  # alpha
        cdef bint toothless = locality > error and rise - locality < -0.5 * predicted
        if gain < -ROUNDING * fabs(self.points.centre.f):
            self.rising = rise < -0.5 * predicted
        if toothless:  # f is not convex, and the cut as the model takes it will not move the step
            self.reach.length *= 0.5
        self.reach.after_null_step(agreement, locality > 10 * predicted and not toothless,
                                   self.model.active.size)
        return self.model.add(self.points.trial, error, sqrt(distance2), rise)

    cdef Outcome give_up(self) noexcept nogil:
        if self.probing() and self.reach.widenings:  # the evidence has stood the short reach
            return Outcome.CONVERGED
        if not self.points.trial.finite:
            return Outcome.NOT_FINITE
        return Outcome.NO_DESCENT if self.rising else Outcome.STALLED

    # The stopping test. A certificate can mislead in two ways: far cuts of a nonconvex function
    # lie, and a variable with tiny slopes hides from its norm. So a probe follows, with fresh cuts
    # and in the equilibrated metric. Its centre stays put unless a gain refutes the evidence.

    cdef double level(self) noexcept nogil:
        """The predicted gain below which the model has nothing to offer at this reach."""
        if self.probing():
            return fmax(self.patience.level(), 0.1 * self.stopping.tolerable())
        return (2 if self.reach.widenings else 1) * self.patience.level()

    cdef bint probing(self) noexcept nogil:
        return self.evidence.count > 0

    cdef bint certified(self) noexcept nogil:
        return self.stopping.certifies(sqrt(self.model.norm2), self.model.error())

    cdef Outcome probe_aggregate(self) noexcept nogil:
        self.points.new_trial()
        return self.begin_probe(
            self.model.aggregate_cut(self.points.trial.g, self.points.trial.payload),
            30 + (2 if self.nonconvex else 0.2) * self.iterations)

    cdef Outcome probe_subgradient(self) noexcept nogil:
        """For a centre that its own subgradient certifies. That cut cannot lie, so the short
        reach is enough."""
        self.points.new_trial()
        return self.begin_probe(
            Method.aggregate_cut(self, self.points.trial.g, self.points.trial.payload), 0)

    cdef Outcome begin_probe(self, double error, double budget) noexcept nogil:
        """The trial point's buffers hold the evidence."""
        self.evidence.clear()
        if not self.evidence.add(self.points.trial, error, 0):
            return Outcome.STALLED
        self.equilibration.observe(self.points.centre.g.data)
        self.equilibration.write_metric(self.model.metric.data)
        self.probe_end, self.patience.window = self.iterations + budget, 0
        return self.restart(10 * self.level())

    cdef Outcome restart(self, double hoped) noexcept nogil:
        """Keep the centre's cut alone, and propose a step that promises the gain `hoped`."""
        cdef double steepness
        if not self.model.restart(self.points.centre, 0):
            return Outcome.STALLED
        steepness = self.model.steepness(self.points.centre)
        self.reach.reset(hoped / steepness if steepness > 0 else 1)
        return self.propose()

    cdef double aggregate_cut(self, Vector subgradient, Vector payload) noexcept nogil:
        cdef int64_t slot = 0
        cdef double weight = 1
        if self.probing():
            self.evidence.combine(1, &slot, &weight, subgradient.data)
            if payload.size == self.evidence.payload_size:
                self.evidence.combine_payloads(&weight, payload.data)
            return self.evidence.errors[0]
        if self.model.cuts.count and not self.model.moved and isfinite(self.model.predicted):
            return self.model.aggregate_cut(subgradient, payload)
        return Method.aggregate_cut(self, subgradient, payload)

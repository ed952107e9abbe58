"""A proximal bundle method in a diagonal metric and a box; docs/default-method.md has the rules."""

cimport cython
from libc.math cimport fabs, fmax, isfinite, sqrt

from nonsmooth._core.method cimport Method, Outcome
from nonsmooth._core.rounding cimport SUM_ROUNDING
from nonsmooth._core.state cimport Vector
from nonsmooth._core.stopping cimport Stopping
from nonsmooth._cuts.equilibration cimport Equilibration
from nonsmooth._cuts.locality cimport locality_measure
from nonsmooth._cuts.program cimport ProximalProgram
from nonsmooth._methods.bundle.effort cimport Effort
from nonsmooth._methods.bundle.proximal_parameter cimport ProximalParameter
from nonsmooth._methods.bundle.verification cimport Verification

cdef enum:
    MOST_SOLVES = 100  # for one proposal: room for all enlargements, and for the way back

cdef double SERIOUS = 0.1    # m_L: the share of the predicted decrease v that moves the centre
cdef double ACCURACY = 0.1   # of the QP, as a share of v; more would not change the step's fate
cdef double EFFORT = 1e7     # numbers that one solve may read; the next goes on from there
cdef double BINDING = 0.99   # of v; if the aggregate's error is more, t did not limit the step
cdef double REMOTE = 10      # Kiwiel's multiple of v, from which a new cut is of little use
cdef double STILL_STEEP = 0.5  # of v; a cut that falls by more leaves the step as it is

# Rises of f, in multiples of v, whose cuts would cost the QP its digits.
cdef double TOO_HIGH = 1e4, TOO_HIGH_ENLARGED = 1e12

# Factors for t: after such a rise, after a step that the QP's precision could not give, and
# after one that was too long for another reason.
cdef double AFTER_RISE = 0.3, AFTER_ILL_CONDITIONING = 0.03, SHORTENING = 0.5

cdef double HYSTERESIS = 2  # of the least decrease, so that an enlarged t is not undone at once

# A verification pursues a share of the tolerable gap, and starts with a multiple of that. It goes
# on for some evaluations and a share of the bundle's so far, which is larger if cuts have lied.
cdef double VERIFIED_SHARE = 0.1, FIRST_MULTIPLE = 10
cdef double LEAST_BUDGET = 30, CONVEX_BUDGET = 0.2, NONCONVEX_BUDGET = 2


@cython.final
cdef class ProximalBundle(Method):
    STORED = {
        "model": "model", "proximal_parameter": "proximal_parameter", "effort": "effort",
        "equilibration": "equilibration", "verification": "verification", "nonconvex": "nonconvex",
        "rising": "rising",
    }

    def __init__(self, Stopping stopping, bundle_size, bundle_bytes, double distance_weight,
                 first_step, double max_step):
        super().__init__(stopping, first_step, max_step)
        self.model = ProximalProgram(self.box, bundle_size, bundle_bytes)
        self.model.distance_weight = distance_weight
        self.proximal_parameter, self.effort = ProximalParameter(), Effort(stopping, self.model)
        self.equilibration = Equilibration(self.space)
        self.verification = Verification(self.space)

    cdef Outcome start(self) noexcept nogil:
        self.equilibration.observe(self.points.centre.g.data)
        self.model.use_metric(NULL)
        return self.begin_round(self.first_scale())

    cdef Outcome begin_round(self, double t) noexcept nogil:
        self.verification.end()
        self.effort.reset()
        return self.restart(t)

    cdef double parameter_for(self, double decrease) noexcept nogil:
        """The t at which the centre's cut alone predicts this decrease."""
        cdef double steepness = self.model.steepness(self.points.centre)
        return decrease / steepness if steepness > 0 else 1

    cdef Outcome advance(self) noexcept nogil:
        cdef double gain = self.points.centre.f - self.points.trial.f
        cdef double agreement = gain / self.model.predicted_decrease
        cdef bint serious = agreement >= SERIOUS
        if self.verification.is_running():
            serious = gain > 0.5 * self.least_decrease()
        self.iterations += 1
        if self.points.trial.f <= self.stopping.f_start:
            self.equilibration.observe(self.points.trial.g.data)

        if self.too_far():
            self.proximal_parameter.value *= AFTER_RISE
        elif not (self.serious_step(agreement) if serious else self.null_step(agreement)):
            return Outcome.STALLED  # the system has no memory for even a few cuts
        self.nonconvex = self.nonconvex or self.model.least_error() < -self.least_decrease()
        if self.effort.lasts():
            return self.propose()
        self.solve()
        return self.give_up()

    cdef Outcome propose(self) noexcept nogil:
        """Step to the model's proximal point, or, if that gains nothing, look for evidence."""
        cdef bint verifying = self.verification.is_running()
        cdef int _solve
        for _solve in range(MOST_SOLVES):
            self.solve()
            if not isfinite(self.model.predicted_decrease + self.model.length2):
                break
            if self.model.length2 > self.max_step * self.max_step:
                self.proximal_parameter.value *= SHORTENING
            elif self.model.predicted_decrease > self.least_decrease():
                if not self.model.ill_conditioned:
                    self.points.propose(1, self.model.direction.data)
                    return Outcome.PROPOSED
                self.proximal_parameter.value *= AFTER_ILL_CONDITIONING
            elif verifying and self.iterations >= self.verification.last_iteration:
                return Outcome.CONVERGED
            elif self.certified():
                return Outcome.CONVERGED if verifying else self.verify_aggregate()
            elif not self.proximal_parameter.enlarge():
                break
        return self.give_up()

    cdef void solve(self) noexcept nogil:
        self.model.solve(self.points.centre.x.data, self.proximal_parameter.value, ACCURACY, EFFORT)
        self.measure = self.model.predicted_decrease

    cdef bint too_far(self) noexcept nogil:
        """Whether f is so high at the trial point that its cut would only spoil the QP. An
        enlarged t goes far on purpose."""
        cdef double rise = self.points.trial.f - self.points.centre.f
        cdef double factor = TOO_HIGH_ENLARGED if self.proximal_parameter.enlargements else TOO_HIGH
        return not rise <= factor * self.model.predicted_decrease + fabs(self.points.centre.f)

    cdef bint serious_step(self, double agreement) noexcept nogil:
        cdef bint binding = self.model.error() <= BINDING * self.model.predicted_decrease
        self.model.move(self.points.trial.f - self.points.centre.f)
        self.points.accept_trial()
        self.verification.end()
        self.proximal_parameter.after_serious_step(agreement, binding,
                                                   self.points.is_sparse(self.points.centre))
        return self.model.add(self.points.centre, 0, 0, 0)

    cdef bint null_step(self, double agreement) noexcept nogil:
        cdef double gain = self.points.centre.f - self.points.trial.f
        cdef double rise = self.points.trial.slope, predicted = self.model.predicted_decrease
        cdef double error = gain + rise, distance2 = self.points.trial.distance2
        cdef double locality = locality_measure(error, self.model.distance_weight, distance2)
        cdef bint ineffective = locality > error and rise - locality < -STILL_STEEP * predicted
        if gain < -SUM_ROUNDING * fabs(self.points.centre.f):
            self.rising = rise < -STILL_STEEP * predicted
        if ineffective:  # f is not convex, and the cut as the model takes it will not move the step
            self.proximal_parameter.value *= SHORTENING
        self.proximal_parameter.after_null_step(
            agreement, locality > REMOTE * predicted and not ineffective, self.model.active.size)
        return self.model.add(self.points.trial, error, sqrt(distance2), rise)

    cdef Outcome give_up(self) noexcept nogil:
        if self.verification.is_running() and self.proximal_parameter.enlargements:
            return Outcome.CONVERGED  # the certificate has stood the short steps
        if not self.points.trial.finite:
            return Outcome.NOT_FINITE
        return Outcome.NO_DESCENT if self.rising else Outcome.STALLED

    # The stopping test. A certificate is verified with fresh cuts and in the equilibrated metric.
    # The centre stays put meanwhile, unless a gain refutes the certificate.

    cdef double least_decrease(self) noexcept nogil:
        """The predicted decrease below which the model has nothing to offer at this t."""
        if self.verification.is_running():
            return fmax(self.effort.least_decrease(), VERIFIED_SHARE * self.stopping.tolerable())
        if self.proximal_parameter.enlargements:
            return HYSTERESIS * self.effort.least_decrease()
        return self.effort.least_decrease()

    cdef bint certified(self) noexcept nogil:
        return self.stopping.certifies(sqrt(self.model.norm2), self.model.error())

    cdef Outcome verify_aggregate(self) noexcept nogil:
        self.points.new_trial()
        cdef double share = NONCONVEX_BUDGET if self.nonconvex else CONVEX_BUDGET
        return self.begin_verification(
            self.model.aggregate_cut(self.points.trial.g, self.points.trial.payload),
            LEAST_BUDGET + share * self.iterations)

    cdef Outcome verify_subgradient(self) noexcept nogil:
        """For a centre that its own subgradient certifies. That cut cannot lie, so short
        steps are enough."""
        self.points.new_trial()
        return self.begin_verification(
            Method.aggregate_cut(self, self.points.trial.g, self.points.trial.payload), 0)

    cdef Outcome begin_verification(self, double error, double budget) noexcept nogil:
        """The trial point's buffers hold the certificate."""
        if not self.verification.begin(self.points.trial, error, self.iterations + budget):
            return Outcome.STALLED
        self.equilibration.observe(self.points.centre.g.data)
        self.equilibration.write_metric(self.model.metric.data)
        self.effort.progress.evaluations = 0
        return self.restart(self.parameter_for(FIRST_MULTIPLE * self.least_decrease()))

    cdef Outcome restart(self, double t) noexcept nogil:
        """Keep the centre's cut alone, and propose a step."""
        if not self.model.restart(self.points.centre, 0):
            return Outcome.STALLED
        self.proximal_parameter.reset(t)
        return self.propose()

    cdef double aggregate_cut(self, Vector subgradient, Vector payload) noexcept nogil:
        if self.verification.is_running():
            return self.verification.aggregate_cut(subgradient, payload)
        if (self.model.cuts.count and not self.model.moved
                and isfinite(self.model.predicted_decrease)):
            return self.model.aggregate_cut(subgradient, payload)
        return Method.aggregate_cut(self, subgradient, payload)

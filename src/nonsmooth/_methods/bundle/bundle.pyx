"""A proximal bundle method, and the end of a run; docs/default-method.md has the rules."""

cimport cython
from libc.math cimport INFINITY, fmax, fmin, isfinite, sqrt

from nonsmooth._core.method cimport Method, Outcome
from nonsmooth._core.rounding cimport NARROWEST_BRACKET
from nonsmooth._core.state cimport Vector
from nonsmooth._core.stopping cimport Stopping
from nonsmooth._cuts.equilibration cimport Equilibration
from nonsmooth._methods.bundle.effort cimport Effort
from nonsmooth._methods.bundle.probes cimport Probes
from nonsmooth._methods.bundle.steps cimport BundleSteps
from nonsmooth._methods.bundle.verification cimport Verification
from nonsmooth._methods.bundle.whitening cimport Whitening

cdef enum:
    MOST_SOLVES = 100  # for one proposal: room for all enlargements, and for the way back
    POLISHES = 20      # enlargements for payloads, whose mean is as exact as the aggregate is short

cdef double SERIOUS = 1e-6     # m_L; with many pieces, steps that gain little add up to much
cdef double DRAWING_BACK = 0.1  # of a step that f, or the QP's precision, cannot bear
cdef double HYSTERESIS = 2     # of the least decrease, so that an enlarged t is not undone at once

# The aggregate's length in a full metric, in which the cuts near x are about 1 long. It must be
# short in any case, and tiny in a bundle that is stuck, perhaps on a valley below the floor.
# If it is tiny it needs no radius, which raw units can make meaningless.
cdef double SHORT = 0.03, TINY = 1e-5

# A costly bundle that is stuck has come so much nearer to a minimiser than the radius, and to cover
# all of that would take longer than the whole run.
cdef double NEARER = 30


@cython.final
cdef class ProximalBundle(BundleSteps):
    STORED = {
        "effort": "effort", "equilibration": "equilibration", "whitening": "whitening",
        "probes": "probes", "verification": "verification",
    }

    def __init__(self, Stopping stopping, **options):
        BundleSteps.__init__(self, stopping, **options)
        self.equilibration = Equilibration(self.space)
        self.probes = Probes(stopping, self.equilibration, self.max_step)
        self.effort = Effort(stopping, self.model, self.probes)
        self.whitening = Whitening(self.points, self.model, self.equilibration)
        self.verification = Verification(self.space)

    def forgo_costly_metric(self):
        """Build a full metric only where that takes milliseconds."""
        self.effort.metric_share = 0

    cdef Outcome start(self) noexcept nogil:
        self.model.use_metric(NULL)
        return self.begin_round(self.first_scale())

    cdef Outcome examine(self) noexcept nogil:
        self.points.accept_best()
        self.effort.end_locality()
        self.model.use_metric(NULL)
        return self.begin_round(self.parameter_for(self.stopping.fine()))

    cdef Outcome begin_round(self, double t) noexcept nogil:
        self.equilibration.observe(self.points.centre.g.data)
        self.probes.reset()
        self.verification.end()
        return self.restart(t)

    cdef Outcome restart(self, double t) noexcept nogil:
        """Keep the centre's cut alone, and propose a step."""
        self.effort.reset()
        if not self.model.restart(self.points.centre, 0):
            return Outcome.STALLED
        self.proximal_parameter.reset(t)
        self.stopping.measure_resolution()
        return self.propose()

    cdef Outcome advance(self) noexcept nogil:
        cdef bint outdated
        self.iterations += 1
        if self.probes.waiting:
            return self.after_probe()
        if self.points.trial.f <= self.stopping.f_start:
            self.equilibration.observe(self.points.trial.g.data)
        self.stopping.observe_error(self.least_error_at_trial())
        if self.too_far() or self.needs_line_search():
            return self.draw_back()

        outdated = self.whitening.is_outdated_by(self.points.trial)
        if not self.take_step():
            return Outcome.STALLED
        if not self.effort.lasts():
            self.solve()
            return self.give_up()
        if outdated:
            self.whitening.learn_newest(self.model.predicted_decrease)
        if self.effort.progress.evaluations == 0 and self.can_whiten(not self.effort.stuck):
            self.whiten(self.model.predicted_decrease)  # a whole window was not enough to end
        return self.propose()

    cdef bint needs_line_search(self) noexcept nogil:
        """A smaller t would only be enlarged again, and give the same trial point."""
        return (self.effort.local and self.proximal_parameter.enlargements
                and self.agreement() < SERIOUS and self.cut_is_ineffective()
                and self.share > NARROWEST_BRACKET)

    cdef bint take_step(self) noexcept nogil:
        """In a verification, only a gain that refutes the evidence moves the centre."""
        cdef double gain = self.points.centre.f - self.points.trial.f
        self.whitening.fresh = False
        if not (HYSTERESIS * gain > self.least_decrease() if self.verification.is_running()
                else self.agreement() >= SERIOUS):
            return self.null_step()
        self.verification.end()
        if not self.serious_step():
            return False
        if self.effort.has_left_the_spot():
            self.effort.end_locality()
        if self.effort.coarseness() < 1:  # a costly bundle stops far above rounding
            self.stopping.measure_resolution()
        return True

    cdef Outcome draw_back(self) noexcept nogil:
        """The trial point gives no cut. An enlarged t stays, since the evidence needs it."""
        if not self.effort.lasts():
            return self.give_up()
        if not self.proximal_parameter.enlargements:
            self.proximal_parameter.value *= DRAWING_BACK
            return self.propose()
        if not self.points.trial.finite and self.is_on_the_edge():
            return self.give_up()
        self.share *= DRAWING_BACK
        self.propose_share()
        return Outcome.PROPOSED

    cdef bint is_on_the_edge(self) noexcept nogil:
        """Of the domain, which the trial point has left. That the step predicts no gain is not
        enough: at an inner minimum a long one does so, and a shorter gives the missing cut."""
        return (self.share < NARROWEST_BRACKET and self.share * self.measure < self.least_decrease()
                and self.share * sqrt(self.model.length2)
                <= NARROWEST_BRACKET * self.stopping.extent())

    cdef Outcome propose(self) noexcept nogil:
        """Step to the model's proximal point, or, if that gains nothing, look for evidence."""
        cdef int _solve
        cdef bint exhausted
        for _solve in range(MOST_SOLVES):
            self.solve()
            if not isfinite(self.model.predicted_decrease + self.model.length2):
                break
            exhausted = self.model.predicted_decrease <= self.least_decrease()
            if (exhausted or self.model.ill_conditioned) and self.can_whiten(False):
                self.whiten(fmax(self.model.predicted_decrease, self.least_decrease()))
            elif self.verification.is_running() and self.verification_is_over(exhausted):
                return self.confirm()
            elif not self.verification.is_running() and self.has_evidence(exhausted):
                return self.conclude()
            elif exhausted:
                if not self.proximal_parameter.enlarge():
                    break
            elif self.model.ill_conditioned:
                self.proximal_parameter.value *= DRAWING_BACK
            elif self.step_within_limits():
                return Outcome.PROPOSED
        return self.give_up()

    cdef bint step_within_limits(self) noexcept nogil:
        """False if a bound leaves no step worth taking; the metric then holds that variable."""
        self.share = self.whitening.share_in_box()
        if self.share < 1 and self.share * self.model.predicted_decrease <= self.least_decrease():
            self.whitening.hold(self.share, self.least_decrease())
            return False
        self.share = fmin(self.share, self.max_step / sqrt(self.model.length2))
        self.propose_share()
        return True

    cdef double least_decrease(self) noexcept nogil:
        """The predicted decrease below which the model has nothing to offer at this t."""
        if self.verification.is_running():
            return self.verification.least_decrease
        if self.proximal_parameter.enlargements:
            return HYSTERESIS * self.effort.least_decrease()
        return self.effort.least_decrease()

    # The full metric.

    cdef bint can_whiten(self, bint still_gaining) noexcept nogil:
        """A costly one is only for a run that is slow on its way, not for the end."""
        return (not self.verification.is_running() and self.whitening.would_change()
                and self.effort.affords_full_metric(still_gaining or self.model.full.in_use()))

    cdef void whiten(self, double gap) noexcept nogil:
        cdef bint enlarged = self.proximal_parameter.enlargements > 0
        self.whitening.build(gap)
        self.proximal_parameter.reset(self.parameter_for(gap))
        self.proximal_parameter.enlargements = enlarged

    # The evidence.

    cdef bint has_evidence(self, bint exhausted) noexcept nogil:
        cdef double norm = sqrt(self.model.norm2), error = self.model.error(), length
        cdef bint stuck = self.effort.stuck and not self.verification.is_running()
        if not (exhausted or stuck):
            return False
        if not self.model.full.in_use():
            norm /= NEARER ** self.effort.coarseness() if stuck else 1
            return self.stopping.certifies(norm, error)
        length = sqrt(fmax(self.measure - error, 0) / self.proximal_parameter.value)
        if self.points.has_payloads and self.proximal_parameter.enlargements < POLISHES:
            return length <= TINY * TINY and self.certifies_without_radius(error)
        if length <= TINY:
            return self.certifies_without_radius(error)
        return length <= SHORT and not stuck and self.stopping.certifies(norm, error)

    cdef bint certifies_without_radius(self, double error) noexcept nogil:
        """One slope at a pole, or on the wall of a huge penalty, can make a variable so stiff in
        the metric that any other slope looks tiny. The run must then go on."""
        return (self.stopping.certifies(0, error)
                and not self.whitening.forget_spikes(self.stopping)
                and not self.whitening.hides_slope(self.stopping))

    cdef bint verification_is_over(self, bint exhausted) noexcept nogil:
        return (self.has_evidence(exhausted) or (self.effort.stuck and self.may_end_unrefuted())
                or (exhausted and self.iterations >= self.verification.last_iteration))

    cdef bint may_end_unrefuted(self) noexcept nogil:
        """A cheap verification must find the evidence again. For a costly one it is enough that it
        has looked further than the least decrease, and found no gain."""
        return self.proximal_parameter.enlargements and not self.model.full.in_use()

    cdef bint is_at_kink(self) noexcept nogil:
        """Whether the centre's own subgradient, which cannot lie, is too long to certify it."""
        cdef double norm2 = self.box.drop_blocked(self.points.centre.x.data,
                                                  self.points.centre.g.data, NULL)
        return not self.stopping.certifies(sqrt(norm2), 0)

    cdef bint is_ending(self) noexcept nogil:
        """Whether this round has had evidence."""
        return self.probes.made or self.verification.is_running()

    cdef Outcome conclude(self) noexcept nogil:
        """The aggregate is evidence of a minimum. Put it to the tests that are left."""
        if self.probes.propose():
            return Outcome.PROPOSED
        cdef bint at_kink = self.is_at_kink()
        if at_kink and self.needs_nearer_cuts():
            return self.gather_afresh()
        if at_kink and self.effort.least_decrease() > self.effort.valley_decrease():
            return Outcome.STALLED  # rounding forbids steps that are short enough
        if self.model.full.in_use() and (self.effort.local or not at_kink):
            return Outcome.CONVERGED
        if self.model.full.in_use():
            return self.verify(INFINITY)
        return self.verify(self.model.cuts.count if at_kink else 0)

    cdef Outcome after_probe(self) noexcept nogil:
        """If no probe gains, the evidence is weighed again with what they have shown."""
        if self.probes.gains():
            self.points.accept_trial()
            return self.start()
        return Outcome.PROPOSED if self.probes.propose() else self.propose()

    cdef bint needs_nearer_cuts(self) noexcept nogil:
        """If f is not convex, a cheap bundle ends with cuts that it has gathered around x itself,
        and that count with Kiwiel's locality measure."""
        cdef double gain = self.effort.f_restart - self.points.centre.f
        if not self.stopping.nonconvex or (self.effort.coarseness() > 0 and not self.effort.local):
            return False
        if self.effort.local and gain <= fmin(self.stopping.negligible(),
                                              self.effort.valley_decrease()):
            return False
        self.effort.local = True
        self.model.distance_weight = fmax(self.model.distance_weight,
                                          self.effort.distance_weight())
        return True

    cdef Outcome verify(self, double budget) noexcept nogil:
        """Put the aggregate aside. A diagonal metric gives way to the equilibration."""
        cdef double least = self.effort.least_decrease(), error
        self.points.new_trial()
        error = self.model.aggregate_cut(self.points.trial.g, self.points.trial.payload)
        if not self.verification.begin(self.points.trial, error, self.iterations + budget):
            return Outcome.STALLED
        if not self.model.full.in_use():
            least = fmax(least, self.effort.verified_decrease())
            self.equilibration.observe(self.points.centre.g.data)
            self.equilibration.write_metric(self.model.metric.data)
        self.verification.least_decrease = HYSTERESIS * least
        return self.gather_afresh()

    cdef Outcome gather_afresh(self) noexcept nogil:
        """The first step is long enough to gain something even if f is noisy."""
        return self.restart(self.parameter_for(self.effort.verified_decrease()))

    cdef Outcome confirm(self) noexcept nogil:
        """The verification has found no gain, but it may have found that f is not convex."""
        if not (self.is_at_kink() and self.needs_nearer_cuts()):
            return Outcome.CONVERGED
        self.verification.end()
        return self.gather_afresh()

    cdef Outcome give_up(self) noexcept nogil:
        if self.verification.is_running() and self.may_end_unrefuted():
            return self.confirm()
        if not self.points.trial.finite:
            return Outcome.NOT_FINITE
        return Outcome.NO_DESCENT if self.rising else Outcome.STALLED

    cdef double aggregate_cut(self, Vector subgradient, Vector payload) noexcept nogil:
        if self.verification.is_running():
            return self.verification.aggregate_cut(subgradient, payload)
        if (self.model.cuts.count and not self.model.moved
                and isfinite(self.model.predicted_decrease)):
            return self.model.aggregate_cut(subgradient, payload)
        return Method.aggregate_cut(self, subgradient, payload)

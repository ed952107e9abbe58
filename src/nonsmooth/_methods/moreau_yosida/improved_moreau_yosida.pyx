"""The steps in which our method on the envelope F departs from Li's.

lambda adapts, and an inner solve is only as exact as the step needs. The paper stops when F changes
little, which is no evidence of a minimum; here the bundle method takes over the cuts, and either
ends the run or finds a gain and hands them back. It also takes the first step, whose proximal
parameter becomes lambda.
"""

cimport cython
from libc.math cimport INFINITY

from nonsmooth._core.method cimport Method, Outcome
from nonsmooth._core.state cimport Vector
from nonsmooth._core.stopping cimport Stopping
from nonsmooth._methods.bundle.bundle cimport ProximalBundle
from nonsmooth._methods.bundle.effort cimport stall_window
from nonsmooth._methods.moreau_yosida.moreau_yosida cimport MoreauYosida

from nonsmooth._methods.bundle import OPTIONS as BUNDLE_OPTIONS
from nonsmooth._methods.moreau_yosida.scaled_steps import ScaledSteps

# An inner solve ends when the bracket on F is this share of lambda |gradient|^2. Below 1/2, that
# proves a point lower than x.
cdef double ACCURACY = 0.3
cdef double MOST_CHANGE = 10      # of lambda, towards the bundle method's proximal parameter

# Factors for lambda, as the bundle method has them for t.
cdef double GROWTH = 2, SHORTENING = 0.5, AFTER_USELESS = 0.3

# An inner solve should end once it has found its active cuts, which takes about so many calls.
cdef double INNER_LIMIT = 5, INNER_LIMIT_A_CUT = 1.5


@cython.final
cdef class ImprovedMoreauYosida(MoreauYosida):
    cdef readonly ProximalBundle bundle  # owns the cuts
    cdef double fixed_smoothing          # 0 if lambda adapts
    cdef public bint in_bundle

    STORED = {"bundle": "bundle", "in_bundle": "in_bundle"}

    def __init__(self, Stopping stopping, *, smoothing, bundle_size, bundle_bytes, first_step,
                 **step_options):
        Method.__init__(self, stopping)
        chosen = dict(bundle_size=bundle_size, bundle_bytes=bundle_bytes, first_step=first_step)
        self.bundle = ProximalBundle(stopping, **BUNDLE_OPTIONS | chosen)
        self.assemble(ScaledSteps(self.box, **step_options), self.bundle.model)
        self.fixed_smoothing = smoothing or 0

    cdef Outcome start(self) noexcept nogil:
        self.in_bundle = True
        self.progress.open(self.points.centre.f)
        return self.bundle.start()

    cdef Outcome examine(self) noexcept nogil:
        self.in_bundle = True
        self.progress.open(self.points.best_f)
        return self.bundle.examine()

    cdef Outcome take_claim(self) noexcept nogil:
        return self.examine()

    cdef Outcome advance(self) noexcept nogil:
        return self.advance_bundle() if self.in_bundle else self.advance_inner_solve()

    # Algorithm 1.

    cdef Outcome iterate(self) noexcept nogil:
        """The next pair spans any growth of lambda. To correct it for that gains nothing."""
        self.iterations += 1
        self.measure = self.envelope.step_gain
        self.steps.accept(self.envelope.x.data, self.envelope.upper,
                          self.envelope.estimate_gradient())
        if self.inner == 1 and not self.fixed_smoothing:  # the cuts hold further than lambda
            self.envelope.smoothing *= GROWTH
        self.steps.begin_search(self.envelope.smoothing)
        return Outcome.PROPOSED

    cdef bint backtrack(self) noexcept nogil:
        """A search that fails gives way to the proximal step."""
        self.steps.backtrack()
        return True

    cdef bint is_exhausted(self) noexcept nogil:
        return not (self.bundle.least_decrease() < self.envelope.gap() + self.envelope.step_gain
                    < INFINITY)

    # The inner solve.

    cdef bint is_solved(self) noexcept nogil:
        return self.envelope.gap() <= ACCURACY * self.envelope.step_gain

    cdef Outcome advance_inner_solve(self) noexcept nogil:
        cdef double gap = self.envelope.gap(), miss = self.envelope.miss()
        self.inner += 1
        self.bundle.iterations += 1  # its test's effort follows the length of the run
        if not self.progresses():
            return self.give_up()
        if self.envelope.is_useless():
            return self.smooth_less(AFTER_USELESS)
        if not self.envelope.observe():
            return Outcome.STALLED
        self.envelope.solve()
        if miss >= gap and not self.envelope.gap() < gap:  # as f is not convex, or by rounding
            return self.smooth_less(SHORTENING)
        if (self.inner > INNER_LIMIT + INNER_LIMIT_A_CUT * self.bundle.model.active.size
                and not self.fixed_smoothing):
            return self.smooth_less(SHORTENING)  # new cuts only displace old ones: f curves
        return self.proceed()

    cdef Outcome smooth_less(self, double factor) noexcept nogil:
        if self.fixed_smoothing:
            return self.give_up()
        self.envelope.smoothing *= factor
        self.steps.leave_envelope()
        self.begin_inner_solve()
        return self.proceed()

    # The first step and the stopping test.

    cdef Outcome give_up(self) noexcept nogil:
        self.envelope.move_to_centre()
        self.in_bundle = True
        self.progress.open(self.points.centre.f)
        if not self.fixed_smoothing:
            self.bundle.proximal_parameter.value = self.envelope.smoothing
        return self.bundle.propose()

    cdef Outcome advance_bundle(self) noexcept nogil:
        cdef Outcome outcome = self.bundle.advance()
        self.iterations += 1
        self.measure = self.bundle.measure
        if (outcome != Outcome.PROPOSED or self.bundle.is_ending()
                or self.bundle.model.full.in_use()  # which the envelope cannot use
                or not self.progress.has_gained(self.points.centre.f, self.stopping.negligible())):
            return outcome
        return self.take_over()

    cdef Outcome take_over(self) noexcept nogil:
        cdef double t = self.bundle.proximal_parameter.value, last = self.envelope.smoothing or t
        self.in_bundle = False
        self.progress.open(self.points.centre.f)
        self.inner = self.steps.pairs.count = 0
        self.envelope.smoothing = (self.fixed_smoothing
                                   or min(max(t, last / MOST_CHANGE), last * MOST_CHANGE))
        self.envelope.adopt()
        self.envelope.solve()
        self.steps.leave_envelope()
        return self.proceed()

    cdef bint progresses(self) noexcept nogil:
        """At the end of a window of evaluations, whether it gained anything."""
        self.progress.evaluations += 1
        return (not self.progress.is_full(stall_window(self.bundle.model.active.size))
                or self.progress.close(self.points.centre.f, self.stopping.negligible()))

    cdef double aggregate_cut(self, Vector subgradient, Vector payload) noexcept nogil:
        if self.in_bundle:
            return self.bundle.aggregate_cut(subgradient, payload)
        return self.envelope.aggregate_cut(subgradient, payload)

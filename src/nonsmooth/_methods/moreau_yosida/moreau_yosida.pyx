"""The method of Li, "A limited memory BFGS subspace algorithm for bound constrained nonsmooth
problems": quasi-Newton steps on the Moreau-Yosida envelope F.

The paper's inner solver uses no subgradient of f, so it cannot find a proximal point. Here cutting
planes bracket F. The paper stops when F changes little, which is no evidence of a minimum; here
the bundle method takes over the cuts, and either ends the run or finds a gain and hands them
back. It also takes the first step, whose proximal parameter becomes lambda.
"""

cimport cython
from libc.math cimport INFINITY, fabs

from nonsmooth._core.method cimport Method, Outcome
from nonsmooth._core.progress cimport Progress
from nonsmooth._core.state cimport Vector
from nonsmooth._core.stopping cimport Stopping
from nonsmooth._methods.bundle.bundle cimport ProximalBundle
from nonsmooth._methods.bundle.effort cimport stall_window
from nonsmooth._methods.moreau_yosida.envelope cimport Envelope
from nonsmooth._methods.moreau_yosida.subspace_bfgs cimport SubspaceBFGS

from nonsmooth._methods.bundle import OPTIONS as BUNDLE_OPTIONS

# An inner solve ends when the bracket on F is this share of lambda |gradient|^2. Below 1/2, that
# proves a point lower than x.
cdef double ACCURACY = 0.3
cdef double MODEL_ACCURACY = 0.1  # the same for the model's own proximal point
cdef double USELESS = 1e4         # a miss of the model, in predicted decreases, that spoils the QP
cdef double MOST_CHANGE = 10      # of lambda, towards the bundle method's proximal parameter

# Factors for lambda, as the bundle method has them for t.
cdef double GROWTH = 2, SHORTENING = 0.5, AFTER_USELESS = 0.3

# An inner solve should end once it has found its active cuts, which takes about so many calls.
cdef double INNER_LIMIT = 5, INNER_LIMIT_A_CUT = 1.5


@cython.final
cdef class MoreauYosida(Method):
    cdef readonly SubspaceBFGS steps
    cdef readonly ProximalBundle bundle  # owns the cuts
    cdef readonly Envelope envelope
    cdef double fixed_smoothing          # 0 if lambda adapts
    cdef public bint in_bundle
    cdef public long long inner          # evaluations at the envelope's present point
    cdef readonly Progress progress

    STORED = {
        "steps": "steps", "bundle": "bundle", "envelope": "envelope", "in_bundle": "in_bundle",
        "inner": "inner", "progress": "progress",
    }

    def __init__(self, Stopping stopping, Py_ssize_t memory, smoothing, **inner_options):
        super().__init__(stopping)
        self.bundle = ProximalBundle(stopping, **BUNDLE_OPTIONS | inner_options)
        self.envelope = Envelope(self.points, self.bundle.model)
        self.steps = SubspaceBFGS(self.box, memory)
        self.fixed_smoothing, self.progress = smoothing or 0, Progress()

    def options_in_effect(self):
        return self.bundle.options_in_effect()

    cdef Outcome start(self) noexcept nogil:
        self.in_bundle = True
        self.progress.open(self.points.centre.f)
        return self.bundle.start()

    cdef Outcome advance(self) noexcept nogil:
        return self.advance_bundle() if self.in_bundle else self.advance_inner_solve()

    # Algorithm 1.

    cdef Outcome proceed(self) noexcept nogil:
        """Go as far as the cuts allow without a new evaluation. They often refute a step."""
        cdef double gap
        cdef bint solved
        while True:
            gap = self.envelope.gap()
            solved = self.inner > 0 and gap <= ACCURACY * self.envelope.step_gain
            if not self.steps.admits(self.envelope.upper if solved else self.envelope.lower):
                self.steps.backtrack(self.points.centre.f)
                self.begin_inner_solve()
            elif not self.bundle.least_decrease() < gap + self.envelope.step_gain < INFINITY:
                return self.hand_over()
            elif solved:
                self.iterate()
            else:
                self.envelope.propose()
                return Outcome.PROPOSED

    cdef void iterate(self) noexcept nogil:
        self.iterations += 1
        self.measure = self.envelope.step_gain
        self.steps.accept(self.envelope.x.data, self.envelope.upper,
                          self.envelope.estimate_gradient())
        if self.inner == 1 and not self.fixed_smoothing:  # the cuts hold further than lambda
            self.envelope.smoothing *= GROWTH
            self.steps.leave_envelope()
        else:
            self.steps.begin_search(self.envelope.smoothing, self.points.centre.f)
        self.begin_inner_solve()

    # The inner solve.

    cdef void begin_inner_solve(self) noexcept nogil:
        self.inner = 0
        if self.steps.step == 0:
            self.envelope.move_to_centre()
        else:
            self.envelope.move(self.steps.x.data, self.steps.step, self.steps.direction.data)
        self.envelope.solve(MODEL_ACCURACY)

    cdef Outcome advance_inner_solve(self) noexcept nogil:
        cdef double gap = self.envelope.gap(), penalty = 0.5 * self.envelope.step_gain
        cdef double miss = self.points.trial.f + penalty - self.envelope.lower
        self.inner += 1
        self.bundle.iterations += 1  # its test's effort follows the length of the run
        if not self.progresses():
            return self.hand_over()
        if not miss <= USELESS * (gap + penalty) + fabs(self.points.centre.f):
            return self.smooth_less(AFTER_USELESS)
        if not self.envelope.observe():
            return Outcome.STALLED
        self.envelope.solve(MODEL_ACCURACY)
        if miss >= gap and not self.envelope.gap() < gap:  # as f is not convex, or by rounding
            return self.smooth_less(SHORTENING)
        if (self.inner > INNER_LIMIT + INNER_LIMIT_A_CUT * self.bundle.model.active.size
                and not self.fixed_smoothing):
            return self.smooth_less(SHORTENING)  # new cuts only displace old ones: f curves
        return self.proceed()

    cdef Outcome smooth_less(self, double factor) noexcept nogil:
        if self.fixed_smoothing:
            return self.hand_over()
        self.envelope.smoothing *= factor
        self.steps.leave_envelope()
        self.begin_inner_solve()
        return self.proceed()

    # The first step and the stopping test.

    cdef Outcome hand_over(self) noexcept nogil:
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
        self.envelope.solve(MODEL_ACCURACY)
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

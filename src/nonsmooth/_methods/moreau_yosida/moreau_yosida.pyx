"""The method of Li, "A limited memory BFGS subspace algorithm for bound constrained nonsmooth
problems", as published: quasi-Newton steps on the Moreau-Yosida envelope F.

The paper's inner solver uses no subgradient of f, so it cannot find a proximal point. In its place,
cutting planes bracket F.
"""

from libc.math cimport INFINITY, fabs, fmax

from nonsmooth._core.method cimport Method, Outcome
from nonsmooth._core.progress cimport Progress
from nonsmooth._core.rounding cimport NARROWEST_BRACKET, SUM_ROUNDING
from nonsmooth._core.state cimport Vector
from nonsmooth._core.stopping cimport Stopping
from nonsmooth._cuts.program cimport ProximalProgram
from nonsmooth._methods.bundle.effort cimport stall_window
from nonsmooth._methods.moreau_yosida.envelope cimport Envelope
from nonsmooth._methods.moreau_yosida.subspace_bfgs cimport SubspaceBFGS

cdef double NARROWING = 1       # of what is left of the bracket: what a window must have taken off
cdef double DRAWING_BACK = 0.1  # of the model's step, if f cannot bear it


cdef class MoreauYosida(Method):
    STORED = {
        "steps": "steps", "model": "own_model", "envelope": "envelope", "inner": "inner",
        "progress": "progress",
    }

    def __init__(self, Stopping stopping, *, smoothing, inner_tol, bundle_size, bundle_bytes,
                 **step_options):
        super().__init__(stopping)
        self.steps = SubspaceBFGS(self.box, **step_options)
        self.own_model = ProximalProgram(self.box, bundle_size, bundle_bytes)
        self.envelope = Envelope(self.points, self.own_model)
        self.envelope.smoothing, self.inner_tol = smoothing, inner_tol or 1e-3
        self.progress = Progress()

    def options_in_effect(self):
        return {"bundle_size": self.envelope.model.cuts.capacity}

    cdef Outcome start(self) noexcept nogil:
        if not self.envelope.model.restart(self.points.centre, 0):
            return Outcome.STALLED
        self.envelope.adopt()
        self.begin_inner_solve()
        return self.proceed()

    cdef Outcome advance(self) noexcept nogil:
        if self.envelope.is_useless():
            return self.draw_back()
        if self.inner == 0:
            self.progress.open(self.envelope.gap())
        self.inner += 1
        if not self.envelope.observe():
            return Outcome.STALLED
        self.envelope.solve(fmax(self.envelope.gap(), 0))
        self.progress.evaluations += 1
        self.progress.renew(self.envelope.gap(), NARROWING * self.envelope.gap())
        return self.proceed()

    # Algorithm 1.

    cdef Outcome proceed(self) noexcept nogil:
        """Step 5, as far as the cuts allow without a new evaluation. They often refute a step."""
        cdef bint solved
        while True:
            solved = self.inner > 0 and self.is_solved()
            if not self.steps.admits(self.envelope.upper if solved else self.envelope.lower):
                if not self.backtrack():
                    return self.give_up()
            elif self.is_exhausted():
                return self.give_up()
            elif not solved:
                self.envelope.propose()
                return Outcome.PROPOSED
            elif self.iterate() == Outcome.CONVERGED:
                return Outcome.CONVERGED
            self.begin_inner_solve()

    cdef Outcome iterate(self) noexcept nogil:
        """Steps 6 to 8, and 2 to 4."""
        cdef bint stops = self.steps.has_settled(self.envelope.upper, self.stopping.tol)
        self.iterations += 1
        self.steps.accept(self.envelope.x.data, self.envelope.upper,
                          self.envelope.estimate_gradient())
        self.steps.begin_search(self.envelope.smoothing, self.points.centre.f)
        self.measure = -self.steps.slope
        return Outcome.CONVERGED if stops or self.steps.slope == 0 else Outcome.PROPOSED

    cdef bint backtrack(self) noexcept nogil:
        self.steps.backtrack(self.points.centre.f)
        return self.steps.step > 0

    cdef bint is_exhausted(self) noexcept nogil:
        return not self.envelope.gap() + self.envelope.step_gain < INFINITY

    cdef Outcome give_up(self) noexcept nogil:
        return Outcome.STALLED

    # The inner solve.

    cdef void begin_inner_solve(self) noexcept nogil:
        self.inner = 0
        if self.steps.step == 0:
            self.envelope.move_to_centre()
        else:
            self.envelope.move(self.steps.x.data, self.steps.step, self.steps.direction.data)
        self.envelope.solve()

    cdef bint is_solved(self) noexcept nogil:
        """The paper asks for an inner gradient shorter than iota, which bounds the error of F
        by lambda iota^2 / 2. Among many kinks, cuts take thousands of evaluations for that, so a
        share iota of the proximal step's gain will do too. An f that is not convex may forbid both.
        """
        cdef double enough = self.inner_tol * fmax(0.5 * self.envelope.smoothing * self.inner_tol,
                                                   self.envelope.step_gain)
        return (self.envelope.gap() <= fmax(enough, SUM_ROUNDING * fabs(self.envelope.upper))
                or self.progress.is_full(stall_window(self.envelope.model.active.size)))

    cdef Outcome draw_back(self) noexcept nogil:
        """The trial point gives no cut, so try one that is nearer to x."""
        cdef double share = DRAWING_BACK * self.envelope.share()
        if share > NARROWEST_BRACKET * NARROWEST_BRACKET:
            self.envelope.solve_nearer(share)
            self.envelope.propose()
            return Outcome.PROPOSED
        if self.steps.step == 0 or not self.backtrack():
            return Outcome.STALLED if self.points.trial.finite else Outcome.NOT_FINITE
        self.begin_inner_solve()
        return self.proceed()

    cdef double aggregate_cut(self, Vector subgradient, Vector payload) noexcept nogil:
        return self.envelope.aggregate_cut(subgradient, payload)

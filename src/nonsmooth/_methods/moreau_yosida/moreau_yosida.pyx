"""The method of Li, "A limited memory BFGS subspace algorithm for bound constrained nonsmooth
problems", as published: quasi-Newton steps on the Moreau-Yosida envelope F.

The paper's inner solver uses no subgradient of f, so it cannot find a proximal point. In its place,
cutting planes bracket F.
"""

from libc.math cimport INFINITY, fabs, fmax

from nonsmooth._core.method cimport Method, Outcome
from nonsmooth._core.progress cimport Progress
from nonsmooth._core.rounding cimport ROUNDING, SUM_ROUNDING
from nonsmooth._core.state cimport Vector
from nonsmooth._core.stopping cimport Stopping
from nonsmooth._cuts.program cimport ProximalProgram
from nonsmooth._methods.bundle.effort cimport stall_window
from nonsmooth._methods.moreau_yosida.envelope cimport Envelope
from nonsmooth._methods.moreau_yosida.subspace_bfgs cimport SubspaceBFGS

cdef double NARROWING = 1       # of what is left of the bracket: what a window must have taken off
cdef double DRAWING_BACK = 0.1  # of a trial point's distance, if f cannot bear it


cdef class MoreauYosida(Method):
    STORED = {
        "steps": "steps", "model": "own_model", "envelope": "envelope", "inner": "inner",
        "share": "share", "progress": "progress",
    }

    def __init__(self, Stopping stopping, *, smoothing, inner_tol, bundle_size, bundle_bytes,
                 **step_options):
        super().__init__(stopping)
        self.own_model = ProximalProgram(self.box, bundle_size, bundle_bytes)
        self.assemble(SubspaceBFGS(self.box, **step_options), self.own_model)
        self.envelope.smoothing, self.inner_tol = smoothing, inner_tol or 1e-3

    cdef assemble(self, SubspaceBFGS steps, ProximalProgram model):
        self.steps, self.envelope = steps, Envelope(self.points, model)
        self.progress, self.share = Progress(), 1

    def options_in_effect(self):
        return {"bundle_size": self.envelope.model.cuts.capacity}

    cdef Outcome start(self) noexcept nogil:
        if not self.forget_cuts():
            return Outcome.STALLED
        self.begin_inner_solve()
        return self.proceed()

    cdef Outcome advance(self) noexcept nogil:
        if self.envelope.is_useless():
            return self.draw_back()
        cdef double gap = self.envelope.gap()
        if self.inner == 0:
            self.progress.open(gap)
        self.inner += 1
        if not self.envelope.observe():
            return Outcome.STALLED
        self.envelope.solve(fmax(self.envelope.gap(), 0))
        self.progress.evaluations += 1
        # A cut that had to be lowered, as f is not convex, leaves the model's point where it was.
        self.share = 1 if self.envelope.gap() < gap else 0.5 * self.share
        self.progress.renew(self.envelope.gap(), NARROWING * self.envelope.gap())
        return self.proceed()

    # Algorithm 1.

    cdef Outcome proceed(self) noexcept nogil:
        """Step 5, as far as the cuts allow without a new evaluation. They often refute a step."""
        cdef bint solved
        cdef Outcome outcome
        while True:
            solved = self.inner > 0 and self.is_solved()
            if not self.steps.admits(self.envelope.upper if solved else self.envelope.lower):
                if not self.backtrack():
                    return self.give_up()
            elif self.is_exhausted():
                return self.give_up()
            elif not solved:
                self.envelope.propose()
                if self.share < 1:
                    self.envelope.propose_nearer(self.share)
                return Outcome.PROPOSED
            else:
                outcome = self.iterate()
                if outcome != Outcome.PROPOSED:
                    return outcome
            self.begin_inner_solve()

    cdef Outcome iterate(self) noexcept nogil:
        """Steps 6 to 8, and 2 to 4."""
        cdef bint stops = self.steps.has_settled(self.envelope.upper, self.stopping.tol)
        self.iterations += 1
        self.steps.accept(self.envelope.x.data, self.envelope.upper,
                          self.envelope.estimate_gradient())
        self.steps.begin_search(self.envelope.smoothing)
        self.measure = -self.steps.slope
        if self.stopping.nonconvex and not (stops or self.forget_cuts()):
            return Outcome.STALLED
        return Outcome.CONVERGED if stops or self.steps.slope == 0 else Outcome.PROPOSED

    cdef bint backtrack(self) noexcept nogil:
        self.steps.backtrack()
        return self.steps.step > 0

    cdef bint is_exhausted(self) noexcept nogil:
        return not self.envelope.gap() + self.envelope.step_gain < INFINITY

    cdef Outcome give_up(self) noexcept nogil:
        return Outcome.STALLED

    # The inner solve.

    cdef bint forget_cuts(self) noexcept nogil:
        """But for the lowest point's. If f is not convex, they hold only near their own points.
        False if there is no memory for that one."""
        if not self.envelope.model.restart(self.points.centre, 0):
            return False
        self.envelope.adopt()
        self.envelope.solve()
        return True

    cdef void begin_inner_solve(self) noexcept nogil:
        self.inner, self.share = 0, 1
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
        """The trial point gives no cut, so try one that is nearer to the lowest point."""
        cdef double size2 = self.space.dot(self.points.centre.x.data, self.points.centre.x.data)
        if not self.points.trial.distance2 > ROUNDING * ROUNDING * size2:
            return Outcome.STALLED if self.points.trial.finite else Outcome.NOT_FINITE
        self.envelope.propose_nearer(DRAWING_BACK)
        return Outcome.PROPOSED

    cdef double aggregate_cut(self, Vector subgradient, Vector payload) noexcept nogil:
        return self.envelope.aggregate_cut(subgradient, payload)

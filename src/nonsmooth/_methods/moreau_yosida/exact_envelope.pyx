"""The method of moreau_yosida.pyx for a caller who has the proximal operator."""

from nonsmooth._core.method cimport Method, Outcome
from nonsmooth._core.stopping cimport Stopping
from nonsmooth._methods.moreau_yosida.subspace_bfgs cimport SubspaceBFGS

INNER_OPTIONS = "bundle_size", "bundle_bytes", "first_step", "inner_tol"


cdef class ExactEnvelope(Method):
    STORED = {"steps": "steps", "x": "x", "smoothing": "smoothing"}
    STEPS = SubspaceBFGS

    def __init__(self, Stopping stopping, *, smoothing, **options):
        super().__init__(stopping)
        for option in INNER_OPTIONS:
            if options.pop(option, None) is not None:
                raise ValueError(f"{option} is for the inner solver, which prox replaces")
        self.steps, self.x = self.STEPS(self.box, **options), self.space.vector()
        self.smoothing = smoothing

    cdef Outcome start(self) noexcept nogil:
        return self.iterate()

    cdef Outcome advance(self) noexcept nogil:
        """Step 5."""
        cdef double value = self.points.trial.f + 0.5 * self.smoothing * self.points.trial.g_norm2
        if not (self.points.trial.finite and self.steps.admits(value)):
            return self.backtrack()
        self.points.accept_trial()
        self.iterations += 1
        return self.iterate()

    cdef Outcome iterate(self) noexcept nogil:
        cdef bint stops = self.steps.has_settled(self.centre_value(), self.stopping.tol)
        self.take_step()
        return Outcome.CONVERGED if stops or self.steps.slope == 0 else self.propose()

    cdef void take_step(self) noexcept nogil:
        """Steps 6 to 8, 2 and 3."""
        self.steps.accept(self.x.data, self.centre_value(), self.points.centre.g.data)
        self.steps.begin_search(self.smoothing)
        self.measure = -self.steps.slope

    cdef double centre_value(self) noexcept nogil:
        """F(x)."""
        return self.points.centre.f + 0.5 * self.smoothing * self.points.centre.g_norm2

    cdef Outcome backtrack(self) noexcept nogil:
        self.steps.backtrack()
        if self.steps.step > 0:
            return self.propose()
        return Outcome.STALLED if self.points.trial.finite else Outcome.NOT_FINITE

    cdef Outcome propose(self) noexcept nogil:
        if self.steps.step == 0:
            self.space.copy(self.points.centre.x.data, self.x.data)
        else:
            self.box.step(self.steps.x.data, self.steps.step, self.steps.direction.data,
                          self.x.data)
        self.space.copy(self.x.data, self.points.new_trial())
        return Outcome.PROPOSED

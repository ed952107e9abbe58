"""Our steps with a proximal operator: lambda grows, and a success needs evidence."""

cimport cython
from libc.float cimport DBL_EPSILON
from libc.math cimport sqrt

from nonsmooth._core.method cimport Outcome
from nonsmooth._core.progress cimport Progress
from nonsmooth._core.stopping cimport Stopping
from nonsmooth._methods.moreau_yosida.exact_envelope cimport ExactEnvelope

from nonsmooth._methods.moreau_yosida.scaled_steps import ScaledSteps

cdef double GROWTH = 10           # of lambda, at least, after a round of iterations
cdef double MOST_GROWTH = 1e4     # of lambda; a minimum is verified with this
cdef double MOST_SMOOTHING = 1e30  # with more, x is lost in the rounding of most operators

cdef enum:
    ROUND = 10         # iterations, which renew the usual memory twice
    STALL_LIMIT = 100  # evaluations without a gain: ten rounds, so ten decades of lambda


@cython.final
cdef class ImprovedExactEnvelope(ExactEnvelope):
    cdef bint adapts
    cdef public bint verifying    # the last iterate was certified, and lambda has grown
    cdef public long long age     # iterations with this lambda
    cdef readonly Progress progress

    STORED = {"verifying": "verifying", "age": "age", "progress": "progress"}
    STEPS = ScaledSteps

    def __init__(self, Stopping stopping, *, smoothing, **options):
        super().__init__(stopping, smoothing=smoothing or 1, **options)
        self.adapts, self.progress = smoothing is None, Progress()

    cdef Outcome start(self) noexcept nogil:
        """The tolerance refers to the start, where f is at least this high if it is convex."""
        cdef double gain = self.smoothing * self.points.centre.g_norm2
        self.stopping.begin(self.x.data, self.points.centre.f + gain)
        self.stopping.first_change = gain
        self.stopping.first_distance = self.first_length()
        self.progress.open(self.points.centre.f)
        return self.iterate()

    cdef Outcome advance(self) noexcept nogil:
        cdef bint refuted = self.progress.has_gained(self.points.best_f, self.stopping.negligible())
        self.progress.evaluations += 1
        self.progress.renew(self.points.best_f, self.stopping.negligible_prediction())
        if self.verifying and not refuted and self.points.trial.finite:
            if self.points.trial.g_norm2 < self.points.centre.g_norm2:
                self.points.accept_trial()
            return Outcome.CONVERGED
        return ExactEnvelope.advance(self)

    cdef Outcome backtrack(self) noexcept nogil:
        """A search that fails gives way to the proximal step."""
        if self.steps.step == 0:
            return Outcome.NOT_FINITE
        self.steps.backtrack()
        return self.propose()

    cdef Outcome iterate(self) noexcept nogil:
        cdef double growth, sure_gain = 0.5 * self.smoothing * self.points.centre.g_norm2
        self.take_step()
        self.age += 1
        self.verifying = self.certified()
        if not (self.adapts and self.smoothing < MOST_SMOOTHING):
            if self.verifying or (self.adapts and sure_gain == 0):
                return Outcome.CONVERGED
            if sure_gain == 0:
                return Outcome.STALLED
        elif self.verifying or sure_gain == 0 or self.age >= ROUND:
            # An exact operator costs the same for every lambda, and a larger one reaches further.
            growth = min(max(self.steps.scale / self.smoothing, GROWTH), MOST_GROWTH)
            self.smoothing *= MOST_GROWTH if self.verifying or sure_gain == 0 else growth
            self.steps.leave_envelope()
            self.age = 0
        return Outcome.STALLED if self.progress.is_full(STALL_LIMIT) else self.propose()

    cdef bint certified(self) noexcept nogil:
        """The gradient is a difference of two points, and can vanish by rounding alone."""
        cdef double negligible = self.stopping.negligible(), rounding, norm2
        if not (self.measure <= self.stopping.negligible_prediction()
                and self.points.centre.f <= self.points.best_f + negligible):
            return False
        rounding = DBL_EPSILON * sqrt(self.space.dot(self.x.data, self.x.data)) / self.smoothing
        norm2 = self.box.drop_blocked(self.points.centre.x.data, self.points.centre.g.data, NULL)
        return self.stopping.certifies(sqrt(norm2) + rounding, 0)

"""The one loop body behind minimize, ask and tell, and the C interface."""

cimport cython
from libc.math cimport INFINITY, NAN, fabs, fmax, isfinite, isnan
from libc.string cimport memset

from nonsmooth._core.box cimport is_interval
from nonsmooth._core.history cimport History
from nonsmooth._core.kernels cimport Pass
from nonsmooth._core.method cimport Method, Outcome
from nonsmooth._core.pace cimport Pace
from nonsmooth._core.points cimport Point
from nonsmooth._core.state cimport Part, Vector
from nonsmooth._core.untrapped cimport ns_environment, ns_restore, ns_untrap


cdef extern from "clock.h" nogil:
    double ns_seconds()


# The sums of one evaluation. The ranks' flags travel with them, in a single all-reduce.
cdef enum:
    G_NORM2, SLOPE, DISTANCE2, NONZEROS
    VALUE, FAULTS, ABANDONS, PAUSES, PAYLOADS, SECONDS, GATHERED

# Beyond these f counts as unbounded: no start is so far off, and squares still fit a double.
cdef double UNBOUNDED_STEP = 1e20   # times 1 + |x0|
cdef double UNBOUNDED_VALUE = 1e80  # times 1 + |f(x0)|


class Abandoned(Exception):
    """Another rank has no value to give for this point."""


cdef struct Shift:
    const double* g
    const double* origin
    const double* target


cdef void shift_pass(Shift* of, Py_ssize_t begin, Py_ssize_t size, double* sums) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(begin, begin + size):
        sums[0] += of.g[i] * (of.target[i] - of.origin[i])


@cython.final
cdef class Driver(Part):
    """The caller writes the start to `points.trial.x`, and has it admitted."""

    STORED = {
        "points": "points", "stopping": "stopping", "method": "method", "history": "history",
        "evaluations": "evaluations", "outcome": "outcome", "seconds": "seconds",
        "unbounded_distance2": "unbounded_distance2", "verifier": "verifier",
        "verifying": "verifying", "pace": "pace",
    }

    def __init__(self, Method method, Method verifier=None):
        self.method, self.stopping, self.points = method, method.stopping, method.points
        self.space, self.box, self.history = method.space, self.points.box, History()
        self.verifier, self.pace, self.shown_f = verifier, Pace(self.stopping), NAN
        self.set_limits(INFINITY, INFINITY, INFINITY)

    def valid(self):
        return (0 <= self.outcome <= Outcome.VIOLATED and self.evaluations >= 0
                and self.method.iterations >= 0 and 0 <= self.seconds < INFINITY
                and not (self.verifying and self.verifier is None))

    def is_cut_short(self):
        """Whether a limit or a stop has ended the run, which can then go on."""
        return Outcome.MAX_EVALUATIONS <= self.outcome <= Outcome.STOPPED

    def admit_start(self):
        """Move the start into the box. False if it is not finite, or if the box is empty."""
        cdef double* x = self.points.trial.x.data
        cdef const double* lower = self.box.lower.data
        cdef const double* upper = self.box.upper.data
        cdef Py_ssize_t i
        for i in range(self.space.n):
            if not isfinite(x[i]):
                return False
        for i in range(self.box.lower.size):
            if not is_interval(lower[i], upper[i]):
                return False
            x[i] = lower[i] if x[i] < lower[i] else upper[i] if x[i] > upper[i] else x[i]
        return True

    def set_limits(self, double max_evaluations, double max_iterations, double max_seconds):
        """Set the limits and start the clock. A run that a limit or a stop ended goes on."""
        self.max_evaluations, self.max_iterations = max_evaluations, max_iterations
        self.max_seconds, self.clock_origin = max_seconds, ns_seconds() - self.seconds
        if self.is_cut_short():
            self.outcome = Outcome.PROPOSED
        if self.evaluations:
            self.apply_limits()

    def stop(self):
        if self.outcome == Outcome.PROPOSED:
            self.outcome = Outcome.STOPPED

    def request_pause(self):
        """Have every rank's loop return after the same evaluation. One rank may call it alone,
        and at any time."""
        self.wants_pause = True

    def end_pause(self):
        """Whether the ranks have paused."""
        paused, self.paused = self.paused, False
        if paused:
            self.wants_pause = False
        return paused

    def abandon(self):
        """Call in place of `tell`, which then raises Abandoned on the other ranks."""
        cdef double sums[GATHERED]
        memset(sums, 0, sizeof(sums))
        sums[ABANDONS] = 1
        self.space.reduce(GATHERED, sums)

    def check_in(self):
        """Call it before any other sum over the ranks between an evaluation and its `tell`, so
        that `abandon` on another rank meets its like."""
        cdef double sums[GATHERED]
        memset(sums, 0, sizeof(sums))
        self.space.reduce(GATHERED, sums)
        self.abandoned = sums[ABANDONS] != 0
        self.raise_failure()

    def settle(self, double f, const double[::1] g):
        """In place of `tell` after `reopen`: the method does not see this point. It becomes the
        best, unless it is higher by more than a negligible gain. Returns whether it has."""
        if self.outcome != Outcome.PROPOSED or g.shape[0] != self.space.n:
            raise RuntimeError("the driver is not waiting for this evaluation")
        self.gather(f, &g[0] if self.space.n else NULL)
        self.raise_failure()
        self.evaluations += 1
        if not self.points.trial.f <= self.points.best_f + self.stopping.negligible():
            return False
        self.points.best_f = INFINITY
        self.points.rank_trial()
        return True

    def reopen(self):
        """Take back the method's end, for a caller who goes on from the best point."""
        cdef double* x = self.points.new_trial()
        self.space.copy((<Point>self.points.best()).x.data, x)
        self.outcome = Outcome.PROPOSED
        self.apply_limits()

    def pass_over(self, long long calls):
        """In place of `tell` after `reopen`: count an evaluation, and no more."""
        self.evaluations += calls
        self.seconds = ns_seconds() - self.clock_origin
        self.apply_limits()

    def forget_values(self, double f_start):
        """f has changed. The next point that is told, afresh, becomes the best."""
        self.points.best_f, self.stopping.f_start = INFINITY, f_start
        self.stopping.resolution, self.stopping.nonconvex = 0, False
        self.pace.forget()

    def seconds_left(self):
        return self.max_seconds - (ns_seconds() - self.clock_origin)

    def tell(self, double f, const double[::1] g, long long calls=1, bint afresh=False):
        """As receive, for Python."""
        cdef bint taken
        if self.outcome != Outcome.PROPOSED or g.shape[0] != self.space.n:
            raise RuntimeError("the driver is not waiting for this evaluation")
        with nogil:
            taken = self.receive(f, &g[0] if self.space.n else NULL, calls, afresh)
        self.raise_failure()
        return taken

    def certificate(self):
        """The subgradient, the error and the payload of the aggregate cut at the best point."""
        cdef Vector subgradient = Vector(self.space.n)
        cdef Vector payload = Vector(self.points.centre.payload.size)
        cdef double error
        with nogil:
            error = self.certify(subgradient, payload)
        return subgradient, error, payload

    def show(self, double f):
        """Have this stand for the best value from now on."""
        self.shown_f = f

    cpdef double best_value(self) noexcept nogil:
        """For the history, and for those who watch."""
        return self.points.best_f if isnan(self.shown_f) else self.shown_f

    cdef int raise_failure(self) except -1:
        """Raise what the last `receive`, without the GIL, could not."""
        if self.space.failure is not None:
            raise self.space.failure
        if self.abandoned:
            raise Abandoned
        return 0

    cdef bint receive(self, double f, const double* g, long long calls=1,
                      bint afresh=False) noexcept nogil:
        """Take the trial point's value, which has cost so many calls, and let the method step.
        `outcome` must be PROPOSED. After `reopen` the point is the caller's, and `afresh` is set.

        False, with nothing changed, if this is the start and its f or g is not finite,
        or if another rank has abandoned the evaluation.
        """
        cdef ns_environment hosts
        ns_untrap(&hosts)
        cdef bint is_taken = self.take(f, g, calls, afresh)
        ns_restore(&hosts)
        return is_taken

    cdef bint take(self, double f, const double* g, long long calls, bint afresh) noexcept nogil:
        cdef long long iterations = self.method.iterations
        cdef bint first = self.evaluations == 0
        assert self.outcome == Outcome.PROPOSED
        self.gather(f, g)
        if self.abandoned or (first and not self.points.trial.finite):
            return False
        self.evaluations += calls
        self.pace.spare_calls += calls - 1
        self.points.rank_trial()

        if first:
            # The centre is still 0, so the trial point's distance is |x0|.
            self.unbounded_distance2 = UNBOUNDED_STEP ** 2 * (1 + self.points.trial.distance2)
            self.points.accept_trial()
            self.stopping.begin(self.points.centre.x.data, self.points.centre.f)
            self.outcome = self.review(self.method.start())
        elif afresh:
            self.outcome = self.review(self.go_on_afresh())
        elif self.unbounded():
            self.outcome = Outcome.UNBOUNDED
        else:
            self.stopping.observe_trial()
            self.outcome = self.review(self.step())

        assert (<Point>self.points.best()).f == self.points.best_f
        assert self.outcome != Outcome.PROPOSED or self.box.holds(self.points.trial.x.data)
        if first or self.method.iterations != iterations:
            self.history.record(self.method.iterations, self.evaluations, self.best_value(),
                                self.method.measure)
        self.apply_limits()
        return True

    cdef Outcome step(self) noexcept nogil:
        if not self.verifying:
            return self.method.advance()
        cdef Outcome outcome = self.verifier.advance()
        self.method.iterations += 1
        self.method.measure = self.verifier.measure
        return outcome

    cdef Outcome go_on_afresh(self) noexcept nogil:
        self.points.accept_trial()
        self.verifying = self.verifier is not None
        return self.verifier.examine() if self.verifying else self.method.examine()

    cdef Outcome review(self, Outcome outcome) noexcept nogil:
        """What the method's own outcome comes to."""
        if outcome == Outcome.CONVERGED and self.verifier is not None and not self.verifying:
            self.verifying = True
            outcome = self.verifier.examine()
        if not self.box.compact and self.pace.outruns_rounding():
            return Outcome.UNBOUNDED
        if outcome == Outcome.CONVERGED and not self.box.compact and self.pace.has_lost_the_start():
            return Outcome.STALLED
        return self.pace.review(self.evaluations) if outcome == Outcome.PROPOSED else outcome

    cdef void receive_pass(self, Py_ssize_t begin, Py_ssize_t size, double* sums) noexcept nogil:
        self.space.kernels.receive(size, self.incoming + begin, self.points.trial.g.data + begin,
                                   self.points.trial.x.data + begin,
                                   self.points.centre.x.data + begin, sums)

    cdef void gather(self, double f, const double* g) noexcept nogil:
        """Fill the trial point, the same on every rank."""
        cdef double sums[GATHERED]
        cdef bint leading = self.space.rank == 0
        self.incoming = g
        self.space.sweep_locally(<Pass>Driver.receive_pass, <void*>self, VALUE, sums)
        sums[VALUE] = f if leading else 0
        sums[FAULTS], sums[PAUSES] = not isfinite(f), self.wants_pause
        sums[ABANDONS] = 0
        sums[PAYLOADS] = self.points.trial.payload.size - self.points.n_multipliers
        sums[SECONDS] = ns_seconds() - self.clock_origin if leading else 0
        self.space.reduce(GATHERED, sums)
        self.abandoned, self.paused = sums[ABANDONS] != 0, sums[PAUSES] > 0
        if self.abandoned:
            return

        # A subgradient too long to square is as useless as an infinite one.
        self.points.trial.finite = sums[FAULTS] == 0 and isfinite(sums[G_NORM2] + sums[SLOPE])
        self.points.trial.f = sums[VALUE] if self.points.trial.finite else INFINITY
        self.points.trial.g_norm2, self.points.trial.nonzeros = sums[G_NORM2], sums[NONZEROS]
        self.points.trial.slope, self.points.trial.distance2 = sums[SLOPE], sums[DISTANCE2]
        self.points.has_payloads, self.seconds = sums[PAYLOADS] > 0, sums[SECONDS]

    cdef bint unbounded(self) noexcept nogil:
        """Whether f still falls at a distance, or a depth, beyond any scale of the start."""
        if self.box.compact or not self.points.trial.f < self.points.centre.f:
            return False
        return (self.points.trial.distance2 > self.unbounded_distance2
                or self.points.trial.f < -UNBOUNDED_VALUE * (1 + fabs(self.stopping.f_start)))

    cdef void apply_limits(self) noexcept nogil:
        if self.outcome != Outcome.PROPOSED:
            return
        if self.evaluations >= self.max_evaluations:
            self.outcome = Outcome.MAX_EVALUATIONS
        elif self.method.iterations >= self.max_iterations:
            self.outcome = Outcome.MAX_ITERATIONS
        elif self.seconds >= self.max_seconds:
            self.outcome = Outcome.MAX_SECONDS

    cdef double certify(self, Vector subgradient, Vector payload) noexcept nogil:
        """Move the method's aggregate cut from the centre to the best point; return its error."""
        cdef double error = (self.verifier.aggregate_cut(subgradient, payload) if self.verifying
                             else self.method.aggregate_cut(subgradient, payload))
        cdef const double* best_x = (<Point>self.points.best()).x.data
        cdef Shift shift = Shift(subgradient.data, self.points.centre.x.data, best_x)
        cdef double rise
        self.space.sweep(<Pass>shift_pass, &shift, 1, &rise)
        self.box.drop_blocked(best_x, subgradient.data, subgradient.data)
        return fmax(error + (self.points.best_f - self.points.centre.f) - rise, 0)

"""The frame of the variable metric bundle methods, dense and limited-memory."""

from libc.math cimport INFINITY, fabs, fmax, fmin, sqrt

from nonsmooth._core.method cimport Method, Outcome
from nonsmooth._core.progress cimport Progress
from nonsmooth._core.state cimport Vector
from nonsmooth._core.stopping cimport Stopping
from nonsmooth._cuts.equilibration cimport Equilibration
from nonsmooth._methods.null_step.aggregate cimport Aggregate
from nonsmooth._methods.null_step.cut_hull cimport CutHull
from nonsmooth._methods.null_step.line_search cimport Finding, NullStepSearch
from nonsmooth._methods.null_step.recent_cuts cimport RecentCuts

cdef double WITHOUT_GAIN = 100    # the strictness for a run that seems to start at a minimiser
cdef double PROGRESS = 2          # negligible gains that make one worth going on for
cdef double ROUND_GAIN = 0.1      # of the tolerable error: what earns another round after a stall
cdef double DISTANCE_WEIGHT = 0.5  # the papers' gamma for nonconvex functions
cdef double LONGEST_ENTRY = 0.01  # of the aggregate, over that variable's largest slope


cdef class NullStepMethod(Method):
    STORED = {
        "equilibration": "equilibration", "aggregate": "aggregate", "cuts": "cuts",
        "search": "search", "restart_scale": "restart_scale", "radius": "radius", "fresh": "fresh",
        "progress": "progress", "f_round": "f_round", "verifying": "verifying",
        "from_hull": "from_hull",
    }

    def __init__(self, Stopping stopping, Py_ssize_t bundle_size, distance_weight, first_step,
                 double max_step):
        super().__init__(stopping, first_step, max_step)
        self.progress, self.f_round = Progress(), INFINITY
        self.aggregate, self.equilibration = Aggregate(self.points), Equilibration(self.space)
        self.cuts = RecentCuts(self.points, bundle_size, distance_weight or 0)
        self.search = NullStepSearch(self.cuts)
        self.adapts_weight = distance_weight is None
        if bundle_size > self.space.n_total:
            self.hull = CutHull(stopping, self.cuts)

    cdef Outcome start(self) noexcept nogil:
        self.restart_scale = self.first_scale()
        self.progress.open(self.points.centre.f)
        self.cuts.add(self.points.centre.g.data, 0, 0)
        if self.hull is not None:
            self.equilibration.observe(self.points.centre.g.data)
        return self.restart()

    cdef Outcome advance(self) noexcept nogil:
        """Go on with the line search, or take the step that it has found."""
        cdef Finding finding = self.search.judge()
        self.progress.evaluations += 1
        if self.hull is not None and self.points.trial.finite:
            self.equilibration.observe(self.points.trial.g.data)
        if finding == Finding.NEXT_TRIAL:
            return self.propose()
        if finding == Finding.NOTHING:
            return self.recover(self.search.failure())
        self.iterations += 1
        self.fresh = False
        if finding == Finding.SERIOUS_STEP:
            self.verifying = False
            return self.serious_step()
        if not self.verifying or self.hull is None:
            return self.null_step()
        self.cuts.add_null_step()
        return self.verify()

    cdef Outcome propose(self) noexcept nogil:
        self.points.propose(self.search.step, self.search_direction())
        return Outcome.PROPOSED

    cdef Outcome verify(self) noexcept nogil:
        """The matrix sees nothing more to gain, and there is a hull to ask."""
        if self.is_certified(True):
            return Outcome.CONVERGED
        if self.progress.is_full(self.stall_limit) or self.stopping.best_is_elsewhere():
            return self.stall()
        return self.step_along_hull()

    cdef Outcome step_along_hull(self) noexcept nogil:
        cdef double* direction = self.search_direction()
        cdef double promise = self.hull.descent(direction)
        if promise == 0:
            return self.stall()
        self.verifying = True
        self.cuts.measure_slopes(direction)
        self.search.begin(fmin(1, self.max_step / sqrt(self.space.dot(direction, direction))),
                          promise, INFINITY)
        return self.propose()

    cdef void move_centre(self) noexcept nogil:
        self.cuts.add_serious_step(self.search.step)
        self.points.accept_trial()
        self.aggregate.reset()
        self.radius = self.stopping.radius()
        if self.adapts_weight:  # in the units that the run has revealed
            self.cuts.distance_weight = DISTANCE_WEIGHT * fmin(
                1 + fabs(self.points.best_f), self.stopping.decrease()
            ) / self.radius / self.radius
        self.progress.renew(self.points.centre.f, PROGRESS * self.stopping.negligible())

    cdef double strictness(self) noexcept nogil:
        """A first trial that overshoots loosens Stopping's test; this factor makes up for it.
        A run that has gained nothing has no other scale, and is only tested once it is stuck."""
        if not self.stopping.has_gained():
            return WITHOUT_GAIN
        return fmax(1, self.stopping.scale() / self.stopping.decrease())

    cdef bint is_certified(self, bint with_hull) noexcept nogil:
        """If so, the run ends. The hull's cut replaces the aggregate only then, since it does not
        belong to the matrix and the direction."""
        cdef double strictness = self.strictness()
        self.from_hull = False
        if self.stopping.best_is_elsewhere():
            return False
        if self.aggregate_certifies(strictness):
            return not self.hides_a_variable(self.aggregate.subgradient())
        if not (with_hull and self.hull is not None and self.hull.certifies(strictness)):
            return False
        self.hull.write_cut(self.hull.carrier.g)
        if self.hides_a_variable(self.hull.carrier.g.data):
            return False
        self.aggregate.error = self.hull.write_cut(self.aggregate.combination)
        self.aggregate.null_steps += 1
        self.from_hull = True
        return True

    cdef bint hides_a_variable(self, const double* subgradient) noexcept nogil:
        """Whether it is short only because some variable's slopes are all tiny."""
        if self.hull is None:
            return False
        cdef double* free = self.hull.carrier.g.data
        self.box.drop_blocked(self.points.centre.x.data, subgradient, free)
        return self.equilibration.largest_share(free) > LONGEST_ENTRY

    cdef Outcome recover(self, Outcome failure) noexcept nogil:
        """There is no direction, or no step along it. Blame the matrix, unless it is new."""
        if self.is_certified(True):
            return Outcome.CONVERGED
        if self.progress.is_full(self.stall_limit) and not self.fresh:
            return self.stall()
        self.verifying = False
        return failure if self.fresh else self.restart()

    cdef Outcome stall(self) noexcept nogil:
        """The steps gain nothing. Try again for as long as each round gains something."""
        if self.is_certified(True):
            return Outcome.CONVERGED
        if not self.points.best_f < self.f_round - ROUND_GAIN * self.stopping.tolerable():
            return Outcome.STALLED
        self.f_round, self.progress.evaluations, self.verifying = self.points.best_f, 0, False
        return self.next_round()

    cdef Outcome next_round(self) noexcept nogil:
        return self.restart()

    cdef double aggregate_cut(self, Vector subgradient, Vector payload) noexcept nogil:
        self.space.copy(self.aggregate.subgradient(), subgradient.data)
        return self.aggregate.error

    cdef Outcome restart(self) noexcept nogil:
        return Outcome.STALLED

    cdef Outcome serious_step(self) noexcept nogil:
        return Outcome.STALLED

    cdef Outcome null_step(self) noexcept nogil:
        return Outcome.STALLED

    cdef double* search_direction(self) noexcept nogil:
        return NULL

    cdef bint aggregate_certifies(self, double strictness) noexcept nogil:
        return False

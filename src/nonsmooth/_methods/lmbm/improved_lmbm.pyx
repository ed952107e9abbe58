"""The steps in which our limited memory bundle method departs from the papers'.

docs/lmbm.md lists them.
"""

cimport cython
from libc.math cimport INFINITY, fabs, fmax, fmin, sqrt

from nonsmooth._core.method cimport Outcome
from nonsmooth._core.progress cimport Progress
from nonsmooth._core.stopping cimport Stopping
from nonsmooth._methods.lmbm.lmbm cimport Lmbm
from nonsmooth._methods.null_step.recent_cuts cimport RecentCuts
from nonsmooth._methods.null_step.units cimport Units
from nonsmooth._quasi_newton.trapezoid cimport TrapezoidTest, trapezoid_error

from nonsmooth._methods.lmbm.reduced_metric import ReducedMetric

cdef enum:
    STALL_LIMIT = 250   # evaluations without a gain; runs of null steps seldom gain after more
    SETTLING = 10       # and those that are enough while w is negligible
    LONG_RUN = 8        # null steps in a row, from which on they do not count towards a stall
    SPARE_RUN = 50      # null steps in a row, beyond two for each variable
    LONGEST_RUN = 2000  # at any size; a maximum of more pieces is out of this method's range

cdef double PACE = 0.05                # of f or of its fall so far: a worthwhile gain among kinks
cdef double CORRECTION = 1e-12         # rho, relative to the restart scale
cdef double MOST_SR1_SCALE = 1e3       # over the restart scale, in case the subgradient is tiny
cdef double MOSTLY_LOCALITY = 0.1      # the slope over the locality measure; below it theta shrinks
cdef double SR1_SHRINKING = 0.25       # which halves the trial points' distance
cdef double LEAST_INTERPOLATED = 0.01  # of a negligible gain; below it no extra interpolation pays


@cython.final
cdef class ImprovedLmbm(Lmbm):
    cdef readonly Units units
    cdef readonly Progress progress        # since the last gain that was worthwhile
    cdef readonly TrapezoidTest trapezoid  # over the serious steps since then
    cdef public bint fresh                 # no step has been taken since the last restart

    STORED = {"units": "units", "progress": "progress", "trapezoid": "trapezoid", "fresh": "fresh"}
    CUTS, METRIC = RecentCuts, ReducedMetric
    _BUNDLE_SIZE, _MAX_MEMORY = 4, 15

    def __init__(self, Stopping stopping, *, distance_weight, bundle_bytes, **options):
        """`bundle_bytes` is the verifier's."""
        super().__init__(stopping, distance_weight=distance_weight or 0, **options)
        self.units, self.progress = Units(stopping, self.cuts, distance_weight is None), Progress()
        self.trapezoid = TrapezoidTest()

    cdef Outcome start(self) noexcept nogil:
        self.units.restart_scale = self.first_scale()
        self.progress.open(self.points.centre.f)
        return Lmbm.start(self)

    cdef Outcome advance(self) noexcept nogil:
        self.progress.evaluations += 1
        return Lmbm.advance(self)

    cdef void move_centre(self) noexcept nogil:
        if self.box.bounded and self.search.step > 1:  # the box may have bent it
            self.cuts.count = 0
        self.trapezoid.add_step(trapezoid_error(
            self.points.centre.f, -self.search.step * self.metric.slope,
            self.points.trial.f, self.points.trial.slope))
        Lmbm.move_centre(self)
        self.fresh = False
        self.units.follow_centre()
        if self.progress.has_gained(self.points.centre.f, self.worthwhile_gain()):
            self.progress.open(self.points.centre.f)
            self.trapezoid.begin()

    # Any units of f and x.

    cdef Outcome restart(self) noexcept nogil:
        self.fresh = True
        self.aggregate.reset()
        self.metric.restart(self.units.restart_scale)
        return self.iterate(0)

    cdef bint find_direction(self) noexcept nogil:
        self.metric.correct(CORRECTION * self.units.restart_scale)
        return self.metric.find_direction()

    cdef double accuracy(self) noexcept nogil:
        return self.stopping.negligible()

    cdef double sr1_scale(self) noexcept nogil:
        """What matters is that theta is large: SR1 updates only lower the matrix, and kinks have
        made the theta of BFGS tiny."""
        cdef double radius = fmax(self.units.radius, self.stopping.first_distance)
        if self.aggregate.null_steps == 1:
            return fmin(radius / sqrt(self.points.centre.g_norm2),
                        MOST_SR1_SCALE * self.units.restart_scale)
        # Where the locality measure is all of w, the trial points are too far out to lower it.
        if -self.metric.slope < MOSTLY_LOCALITY * self.aggregate.locality:
            return SR1_SHRINKING * self.metric.matrix.scale
        return self.metric.matrix.scale

    # The line search.

    cdef Outcome serious_step(self) noexcept nogil:
        """On a linear piece the matrix learns nothing, so the step doubles, as in the dense
        method."""
        cdef double step = self.search.step
        self.move_centre()
        if self.metric.update_bfgs(step):
            self.units.restart_scale = fmax(self.units.restart_scale, self.metric.matrix.scale)
            return self.iterate(0)
        return self.iterate(2 * step if self.metric.step_was_linear() else 0)

    cdef double desired_descent(self) noexcept nogil:
        """Half of (20), as in the dense method, for which the search's constants were chosen."""
        return 2 * self.aggregate.locality - self.metric.slope

    cdef double longest_first_step(self) noexcept nogil:
        return 1 if self.box.bounded else Lmbm.longest_first_step(self)

    cdef double extra_interpolation_above(self) noexcept nogil:
        """It is dear, so a run tries it after 1, 2, 4, ... null steps only."""
        cdef long long run = self.aggregate.null_steps
        return LEAST_INTERPOLATED * self.accuracy() if run and run & (run - 1) == 0 else INFINITY

    # The hand-over. Three subgradients can neither prove a minimum on many kinks nor leave a jam
    # among them, so every end is a claim, for the bundle method to examine.

    cdef double worthwhile_gain(self) noexcept nogil:
        """Steps that creep along many kinks can gain a little for ever."""
        cdef double size = fmin(fabs(self.points.centre.f), self.stopping.decrease())
        return fmax(self.units.least_gain(), PACE * size if self.trapezoid.shows_kinks() else 0)

    cdef bint stops(self) noexcept nogil:
        cdef bint is_small = self.measure <= self.accuracy() and self.stopping.has_gained()
        cdef long long longest_run = min(2 * self.space.n_total + SPARE_RUN, LONGEST_RUN)
        return (self.progress.is_full(SETTLING if is_small else STALL_LIMIT)
                or self.aggregate.null_steps > longest_run)

    cdef Outcome null_step(self) noexcept nogil:
        """A maximum of k pieces needs a run of about k null steps before f can fall."""
        self.fresh = False
        if self.aggregate.null_steps >= LONG_RUN and self.measure > self.stopping.tolerable():
            self.progress.evaluations = max(self.progress.evaluations - self.search.trials - 1, 0)
        return Lmbm.null_step(self)

    cdef Outcome recover(self, Outcome failure) noexcept nogil:
        """Blame the matrix, unless it is new."""
        return Outcome.CONVERGED if self.fresh else self.restart()

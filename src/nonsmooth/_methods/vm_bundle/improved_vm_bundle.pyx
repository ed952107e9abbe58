"""The steps in which our variable metric bundle method departs from the report's.

docs/vm-bundle.md lists them.
"""

cimport cython
from libc.math cimport INFINITY, fmin, sqrt

from nonsmooth._core.method cimport Outcome
from nonsmooth._core.progress cimport Progress
from nonsmooth._core.rounding cimport LEAST_COSINE
from nonsmooth._core.stopping cimport Stopping
from nonsmooth._methods.null_step.recent_cuts cimport RecentCuts
from nonsmooth._methods.null_step.units cimport Units
from nonsmooth._methods.vm_bundle.evidence cimport Evidence
from nonsmooth._methods.vm_bundle.vm_bundle cimport VmBundle

cdef enum:  # the evaluations without a gain that make a stall: time to learn H anew a few times
    STALL_LIMIT = 50
    STALL_LIMIT_A_VARIABLE = 3

cdef double LEAST_SCALING = 3  # the report waits for the root of C, and creeps along curved kinks
cdef double HEADROOM = 10      # of the first matrix over the restart scale
cdef double ROUND_GAIN = 0.1   # of the tolerable error: what earns another round after a stall


@cython.final
cdef class ImprovedVmBundle(VmBundle):
    cdef readonly Units units
    cdef readonly Evidence evidence
    cdef readonly Progress progress  # since the last gain that was not negligible
    cdef public bint fresh           # no step has been taken since the last restart
    cdef public double f_round       # the best value at the last stall

    STORED = {
        "units": "units", "evidence": "evidence", "progress": "progress", "fresh": "fresh",
        "f_round": "f_round",
    }
    CUTS = RecentCuts

    def __init__(self, Stopping stopping, *, bundle_size, distance_weight, **options):
        """The report's last n + 3 cuts seldom include every piece that the evidence needs."""
        super().__init__(stopping, bundle_size=bundle_size or 2 * stopping.space.n + 10,
                         distance_weight=distance_weight or 0, **options)
        self.least_scaling = LEAST_SCALING
        self.units = Units(stopping, self.cuts, distance_weight is None)
        self.evidence = Evidence(stopping, self.aggregate, self.cuts)
        self.progress, self.f_round = Progress(), INFINITY

    cdef Outcome start(self) noexcept nogil:
        self.units.restart_scale = self.first_scale()
        self.progress.open(self.points.centre.f)
        self.evidence.observe(self.points.centre)
        return VmBundle.start(self)

    cdef Outcome advance(self) noexcept nogil:
        self.progress.evaluations += 1
        self.evidence.observe(self.points.trial)
        return VmBundle.advance(self)

    cdef void move_centre(self) noexcept nogil:
        VmBundle.move_centre(self)
        self.fresh = self.evidence.is_sought = False
        self.units.follow_centre()
        self.progress.renew(self.points.centre.f, self.units.least_gain())

    # Any units of f and x.

    cdef Outcome restart(self) noexcept nogil:
        """Updates shrink a matrix far sooner than they grow one, so start large. Unless max_step
        takes on that duty, keep the first trial near. Delta starts at 0: the report's |f| + 1 has
        a unit, and hides every change below 1e-5 of it."""
        self.fresh = True
        self.initiate(HEADROOM * self.units.restart_scale, 0)
        if self.max_step < INFINITY and not self.first_step:
            return self.iterate(1)
        return self.iterate(1 / HEADROOM)

    cdef double accuracy(self) noexcept nogil:
        return self.stopping.negligible()

    cdef double small_variation(self, double f) noexcept nogil:
        return 0.5 * self.stopping.negligible()  # as the report's epsilon_f is to its epsilon

    cdef double least_eigenvalue(self) noexcept nogil:
        return self.correction * self.units.restart_scale

    # Long linear pieces.

    cdef bint scale_matrix(self) noexcept nogil:
        self.updated = False
        return VmBundle.scale_matrix(self)

    cdef double update_bfgs(self) noexcept nogil:
        """The step doubles whenever a first trial shows no curvature, and past t_max H grows."""
        cdef double step = self.search.step
        self.updated = self.metric.update_bfgs(
            LEAST_COSINE * (self.metric.step_norm() * self.metric.change_norm()))
        if self.updated or self.search.trials:
            return 0
        if 2 * step < self.longest_step:
            return 2 * step
        self.metric.rescale(step, 0)
        return 2

    # The search for evidence.

    cdef Outcome iterate(self, double step) noexcept nogil:
        cdef double last_measure = self.measure
        self.find_direction()
        if self.stops(last_measure) and self.stopping.has_gained():
            if self.evidence.hull is not None:
                return self.seek_evidence()
            if self.evidence.is_found():
                return Outcome.CONVERGED
        return self.stall() if self.is_stalling() else self.begin_search(step)

    cdef Outcome null_step(self) noexcept nogil:
        self.fresh = False
        if not self.evidence.is_sought:
            return VmBundle.null_step(self)
        self.cuts.add_null_step()
        return self.seek_evidence()

    cdef Outcome seek_evidence(self) noexcept nogil:
        """A short step along the hull's best cut lowers f, or brings the cut that is missing."""
        cdef double* direction = self.direction.data
        if self.evidence.is_found():
            return Outcome.CONVERGED
        if self.is_stalling() or self.stopping.best_is_elsewhere():
            return self.stall()
        cdef double promise = self.evidence.hull.descent(direction)
        if promise == 0:
            return self.stall()
        self.evidence.is_sought = True
        self.cuts.measure_slopes(direction)
        self.search.begin(fmin(1, self.max_step / sqrt(self.space.dot(direction, direction))),
                          promise, INFINITY)
        return self.propose()

    # Restarts.

    cdef bint is_stalling(self) noexcept nogil:
        return self.progress.is_full(STALL_LIMIT + STALL_LIMIT_A_VARIABLE * self.space.n)

    cdef Outcome recover(self, Outcome failure) noexcept nogil:
        """Blame the matrix, unless it is new."""
        if self.evidence.is_found():
            return Outcome.CONVERGED
        if self.is_stalling() and not self.fresh:
            return self.stall()
        self.evidence.is_sought = False
        return failure if self.fresh else self.restart()

    cdef Outcome stall(self) noexcept nogil:
        """The steps gain nothing. Try again for as long as each round gains something. Then
        claim a minimum all the same: the bundle method has more ways to find its evidence."""
        if self.evidence.is_found():
            return Outcome.CONVERGED
        if not self.points.best_f < self.f_round - ROUND_GAIN * self.stopping.tolerable():
            return Outcome.CONVERGED
        self.f_round, self.progress.evaluations = self.points.best_f, 0
        self.evidence.is_sought = False
        return self.restart()

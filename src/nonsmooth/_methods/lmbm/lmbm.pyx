"""The limited memory bundle method.

Haarala, Miettinen and Mäkelä, "Large-scale nonsmooth optimization: new variable metric bundle
algorithm with limited memory"; with bounds Karmitsa, "Limited memory bundle method for large
bound constrained nonsmooth optimization". The steps are those of Algorithm 1 in the first.
"""

cimport cython
from libc.math cimport INFINITY, fmax, fmin, sqrt

from nonsmooth._core.method cimport Outcome
from nonsmooth._core.state cimport Vector
from nonsmooth._core.stopping cimport Stopping
from nonsmooth._methods.lmbm.limited_metric cimport LimitedMetric
from nonsmooth._methods.null_step.aggregate cimport Differences
from nonsmooth._methods.null_step.null_step_method cimport NullStepMethod, hull_bundle_size

cdef enum:
    USUAL_MEMORY = 7        # m_c
    USUAL_MAX_MEMORY = 15   # m_u
    USUAL_BUNDLE = 4        # m_xi
    FEW_VARIABLES = 100     # up to here the default bundle is large enough for a hull
    STALL_LIMIT = 250       # evaluations without a gain; runs of null steps seldom gain after more
    BEFORE_VERIFYING = 10   # and those after which the hull takes over from a small w
    LONG_RUN = 8            # null steps in a row, from which on they do not count towards a stall
    SPARE_RUN = 50          # null steps in a row, beyond two for each variable
    LONGEST_RUN = 2000      # at any size; a maximum of more pieces is out of this method's range

cdef double SHORTEST = 1e-12    # t_min
cdef double LONGEST = 2         # t_max
cdef double CORRECTION = 1e-12  # rho, relative to the restart scale
cdef double NEAR = 1e3          # the memory grows while w is within so many negligible gains
cdef double PERTURBATION = 1e-3  # the step off the kinks, relative to the radius
cdef double MOST_SR1_SCALE = 1e3  # over the restart scale, in case the subgradient is tiny
cdef double MOSTLY_LOCALITY = 0.1  # the slope over the locality measure, below which theta shrinks
cdef double SR1_SHRINKING = 0.25  # which halves the trial points' distance
cdef double LEAST_INTERPOLATED = 0.01  # of a negligible gain; below it no extra interpolation pays


@cython.final
cdef class Lmbm(NullStepMethod):
    cdef readonly LimitedMetric metric
    cdef public bint perturbing  # the trial point becomes the centre whatever its value

    STORED = {"metric": "metric", "perturbing": "perturbing"}

    def __init__(self, Stopping stopping, memory, max_memory, bundle_size, **options):
        n = stopping.space.n_total
        if bundle_size is None:
            bundle_size = hull_bundle_size(n) if n <= FEW_VARIABLES else USUAL_BUNDLE
        if max_memory is None:
            max_memory = memory or USUAL_MAX_MEMORY
        if memory is None:
            memory = min(USUAL_MEMORY, max_memory)
        if memory > max_memory:
            raise ValueError(f"memory is {memory}, which is more than max_memory, {max_memory}")
        super().__init__(stopping, bundle_size, **options)
        self.stall_limit = STALL_LIMIT
        self.metric = LimitedMetric(self.aggregate, self.cuts, memory, max_memory)

    cdef Outcome restart(self) noexcept nogil:
        self.fresh = True
        self.aggregate.reset()
        self.metric.restart(self.restart_scale)
        return self.begin_search(0)

    cdef Outcome advance(self) noexcept nogil:
        return self.accept_perturbation() if self.perturbing else NullStepMethod.advance(self)

    cdef Outcome serious_step(self) noexcept nogil:
        """Step 1, and the BFGS update."""
        cdef double step = self.search.step
        if self.box.bounded and step > 1:  # the box may have bent it, unknown to the cuts
            self.cuts.count = 0
        self.move_centre()
        if self.metric.update_bfgs(step):
            self.restart_scale = fmax(self.restart_scale, self.metric.matrix.scale)
            return self.begin_search(0)
        # On a linear piece the matrix learns nothing, so double the step, as Vlček and Lukšan do.
        return self.begin_search(2 * step if self.metric.step_was_linear() else 0)

    cdef Outcome null_step(self) noexcept nogil:
        """Step 5, and the SR1 update."""
        cdef Differences differences
        # A maximum of k pieces needs a run of about k null steps before f can fall.
        if self.aggregate.null_steps >= LONG_RUN and self.measure > self.stopping.tolerable():
            self.progress.evaluations = max(self.progress.evaluations - self.search.trials - 1, 0)
        self.cuts.add_null_step()
        self.metric.compare(&differences)
        self.aggregate.merge(&differences, self.search.locality)
        self.metric.update_sr1(self.search.step, self.sr1_scale())
        return self.begin_search(0)

    cdef double sr1_scale(self) noexcept nogil:
        """The papers take theta = 1. What matters is that it is large, whatever the units: SR1
        updates only lower the matrix, and kinks have made the theta of BFGS tiny."""
        cdef double radius = fmax(self.radius, self.stopping.first_distance)
        if self.aggregate.null_steps == 1:
            return fmin(radius / sqrt(self.points.centre.g_norm2),
                        MOST_SR1_SCALE * self.restart_scale)
        # Where the locality measure is all of w, the trial points are too far out to lower it.
        if -self.metric.slope < MOSTLY_LOCALITY * self.aggregate.locality:
            return SR1_SHRINKING * self.metric.matrix.scale
        return self.metric.matrix.scale

    cdef Outcome begin_search(self, double step) noexcept nogil:
        """Steps 2 to 4. The first trial is at `step`, or for 0 where the cuts suggest."""
        cdef long long run = self.aggregate.null_steps
        cdef double negligible = self.stopping.negligible()
        self.metric.correct(CORRECTION * self.restart_scale)
        if not self.metric.find_direction():
            return Outcome.STALLED if self.fresh else self.restart()

        self.measure = 2 * self.aggregate.locality - self.metric.slope  # w
        if self.measure <= negligible and self.stopping.has_gained():
            if self.hull is not None and self.progress.evaluations >= BEFORE_VERIFYING:
                return self.verify()
            if self.is_certified(False):
                return Outcome.CONVERGED
        if (self.progress.is_full(self.stall_limit)
                or run > min(2 * self.space.n_total + SPARE_RUN, LONGEST_RUN)):
            return self.stall()
        if not self.metric.slope < 0:
            return self.recover(Outcome.STALLED)
        if self.measure <= NEAR * negligible:
            self.metric.grow()

        if step == 0:
            step = self.cuts.initial_step(self.metric.slope, run > 0, SHORTEST,
                                          1 if run or self.box.bounded else LONGEST)
        # The extra interpolation is dear, so a run tries it after 1, 2, 4, ... null steps only.
        cdef bint interpolates = run and run & (run - 1) == 0
        self.search.begin(fmin(step, self.max_step / sqrt(self.metric.length2)), self.measure,
                          LEAST_INTERPOLATED * negligible if interpolates else INFINITY)
        return self.propose()

    cdef double* search_direction(self) noexcept nogil:
        return self.metric.direction.data

    cdef bint aggregate_certifies(self, double strictness) noexcept nogil:
        """The second stopping test, which does not depend on the matrix. The known radius
        spares the pass that `certifies` takes, unless it is about to agree."""
        cdef double norm = strictness * sqrt(self.metric.free_norm2)
        cdef double error = strictness * (self.aggregate.locality + self.metric.held_gain())
        return (error + norm * self.radius <= self.stopping.tolerable()
                and self.stopping.certifies(norm, error))

    cdef Outcome next_round(self) noexcept nogil:
        """The steps shrink onto a multitude of kinks and jam there, often short of the minimum,
        since no step that lowers f can then be long. So step off them, uphill."""
        cdef double length = fmin(PERTURBATION * self.radius, self.max_step)
        if not (length > 0 and self.points.centre.g_norm2 > 0):
            return Outcome.STALLED
        self.perturbing = True
        self.points.propose(-length / sqrt(self.points.centre.g_norm2), self.points.centre.g.data)
        return Outcome.PROPOSED

    cdef Outcome accept_perturbation(self) noexcept nogil:
        self.perturbing = False
        if not self.points.trial.finite:
            return Outcome.STALLED
        self.cuts.count, self.progress.mark = 0, INFINITY
        self.move_centre()
        return self.restart()

    cdef double aggregate_cut(self, Vector subgradient, Vector payload) noexcept nogil:
        cdef double error = NullStepMethod.aggregate_cut(self, subgradient, payload)
        return error if self.from_hull else error + self.metric.fold_bounds(subgradient.data)

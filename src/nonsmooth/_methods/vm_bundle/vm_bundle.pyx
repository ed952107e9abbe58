"""The variable metric bundle method.

Vlček and Lukšan, "Globally convergent variable metric method for nonconvex nondifferentiable
unconstrained minimization". The steps are those of Algorithm 1, as section 4 amends them.
"""

cimport cython
from libc.math cimport INFINITY, fabs, fmax, fmin, sqrt

from nonsmooth._core.method cimport Outcome
from nonsmooth._core.state cimport Vector
from nonsmooth._core.stopping cimport Stopping
from nonsmooth._methods.null_step.aggregate cimport Differences
from nonsmooth._methods.null_step.null_step_method cimport NullStepMethod, hull_bundle_size
from nonsmooth._methods.vm_bundle.dense_metric cimport DenseMetric

cdef enum:
    SMALL_VARIATIONS = 2  # m_f
    LEAST_UNSCALED = 3    # of Step 8: line searches between two scalings

    # The evaluations without a gain that make a stall: time to learn the matrix anew a few times.
    STALL_LIMIT = 50
    STALL_LIMIT_A_VARIABLE = 3

cdef double SHORTEST = 1e-10    # t_min
cdef double LONGEST = 1e3       # t_max
cdef double CORRECTION = 1e-12  # rho, relative to the restart scale
cdef double MOST_SCALING = 100  # C
cdef double LEAST_SCALING = 3   # the paper waits for the root of C, and creeps along curved kinks
cdef double HEADROOM = 10       # of the first matrix over the restart scale

# The constants of section 4: the least term in mu, the change of f that counts as none in Step 5',
# and the negligible gains that the variation may make up in Step 3'.
cdef double LEAST_CROSSING = 0.1, NO_CHANGE = 1e-5, SMALL_VARIATION = 50


@cython.final
cdef class VmBundle(NullStepMethod):
    cdef readonly DenseMetric metric
    cdef readonly Vector direction      # d
    cdef public double slope            # of the aggregate along d
    cdef public bint correcting         # i_C
    cdef public double scaling          # mu
    cdef public long long unscaled      # n_S: line searches since the last scaling
    cdef public long long short_steps   # i_S: serious steps since then that found H too small
    cdef public double variation        # Delta: of f, in the last serious step
    cdef public long long small_variations  # n_f: negligible ones in a row

    STORED = {
        "metric": "metric", "direction": "direction", "slope": "slope", "correcting": "correcting",
        "scaling": "scaling", "unscaled": "unscaled", "short_steps": "short_steps",
        "variation": "variation", "small_variations": "small_variations",
    }

    def __init__(self, Stopping stopping, bundle_size, **options):
        self.metric = DenseMetric(stopping.points)
        super().__init__(stopping, bundle_size or hull_bundle_size(stopping.space.n), **options)
        self.direction = self.space.vector()
        self.stall_limit = STALL_LIMIT_A_VARIABLE * self.space.n + STALL_LIMIT

    cdef Outcome restart(self) noexcept nogil:
        """Step 0."""
        self.fresh, self.correcting, self.scaling = True, False, 1
        self.unscaled = self.short_steps = self.small_variations = 0
        self.variation = 0
        self.aggregate.reset()
        # Updates shrink a matrix far sooner than they grow one, so start large. Unless max_step
        # takes on that duty, keep the first trial near.
        self.metric.reset(HEADROOM * self.restart_scale)
        if self.max_step < INFINITY and not self.first_step:
            return self.begin_search(1, False)
        return self.begin_search(1 / HEADROOM, False)

    cdef Outcome serious_step(self) noexcept nogil:
        """Steps 8, 9 and 1."""
        cdef double step = self.search.step
        cdef bint updated, linear
        self.variation = self.review_step()
        self.metric.take_pair()
        self.move_centre()

        self.short_steps += self.scaling > 1
        if self.scaling > LEAST_SCALING and self.unscaled > LEAST_UNSCALED and self.short_steps > 1:
            self.metric.rescale(self.scaling, 0)
            self.scaling, self.unscaled, self.short_steps = sqrt(self.scaling), 0, 0
            return self.begin_search(0, False)
        updated = self.metric.update_bfgs()
        linear = not updated and self.search.trials == 0  # the paper asks for u = 0
        if linear and 2 * step >= LONGEST:  # the paper stops doubling here; let H take over
            self.metric.rescale(step, 0)
            step = 1
        return self.begin_search(2 * step if linear else 0, updated)

    cdef Outcome null_step(self) noexcept nogil:
        """Steps 6 and 7."""
        cdef Differences differences
        cdef bint lowers, updated = False
        self.review_step()
        self.cuts.add_null_step()
        self.metric.compare(self.aggregate, self.direction.data, &differences)
        # (2.8), as  u . d > t d . H^-1 d
        lowers = differences.slopes[1] - differences.slopes[0] > -self.search.step * self.slope
        self.aggregate.merge(&differences, self.search.locality)
        if lowers:
            self.metric.take_pair()
            updated = self.metric.update_sr1(self.aggregate.subgradient(),
                                             self.correcting * CORRECTION * self.restart_scale)
        return self.begin_search(0, updated)

    cdef double review_step(self) noexcept nogil:
        """Step 5': count small variations, update mu, and return the variation of f."""
        cdef double crossing = self.cuts.first_crossing(self.slope, self.aggregate.null_steps > 0)
        cdef double change = fabs(self.points.trial.f - self.points.centre.f)
        cdef double variation = change if change >= NO_CHANGE * self.variation else self.variation
        if variation <= 0.5 * self.stopping.negligible() or change == 0:
            self.small_variations += 1
        else:
            self.small_variations = 0
        if crossing < INFINITY:
            crossing = fmin(MOST_SCALING, fmax(LEAST_CROSSING, crossing))
            self.scaling = (2 * self.scaling + crossing) / 3
        return variation

    cdef Outcome begin_search(self, double step, bint updated) noexcept nogil:
        """Steps 2 to 4. The first trial is at `step`, or for 0 where the cuts suggest."""
        cdef bint after_null = self.aggregate.null_steps > 0
        cdef double last_measure = self.measure, longest
        self.find_direction(updated)
        if self.wants_to_stop(last_measure) and self.stopping.has_gained():
            if self.hull is not None:
                return self.verify()
            if self.is_certified(False):
                return Outcome.CONVERGED
        if self.progress.is_full(self.stall_limit):
            return self.stall()
        if not -INFINITY < self.slope < 0:
            return self.recover(Outcome.STALLED)

        self.unscaled += 1
        longest = self.max_step / sqrt(self.space.dot(self.direction.data, self.direction.data))
        self.cuts.measure_slopes(self.direction.data)
        if step == 0:
            step = self.cuts.initial_step(self.slope, after_null, SHORTEST, 1 if after_null else 2)
        self.search.begin(fmin(step, longest), self.measure, INFINITY)
        return self.propose()

    cdef void find_direction(self, bint updated) noexcept nogil:
        """Step 2, with the correction (2.1): d = -H a, and w."""
        cdef const double* a = self.aggregate.subgradient()
        cdef double* direction = self.direction.data
        cdef double least = CORRECTION * self.restart_scale
        cdef Py_ssize_t i
        self.metric.multiply(a, direction)
        self.measure = self.space.dot(a, direction) + 2 * self.aggregate.locality
        if self.measure < least * self.space.dot(a, a) or (self.correcting and updated):
            self.correcting = True
            self.metric.rescale(1, least)
            self.space.kernels.axpy(self.space.n, least, a, direction)
        for i in range(self.space.n):
            direction[i] = -direction[i]
        self.slope = self.space.dot(a, direction)
        self.measure = 2 * self.aggregate.locality - self.slope

    cdef bint wants_to_stop(self, double last_measure) noexcept nogil:
        """Steps 3' and 5'. Both can fire far from a minimum, so they only ask for the evidence."""
        cdef double negligible = self.stopping.negligible()
        if self.small_variations >= SMALL_VARIATIONS:
            return True
        if self.measure > negligible:
            return False
        if self.aggregate.null_steps == 0:
            return self.variation <= SMALL_VARIATION * negligible
        return self.aggregate.null_steps > 1 and last_measure <= negligible

    cdef double* search_direction(self) noexcept nogil:
        return self.direction.data

    cdef bint aggregate_certifies(self, double strictness) noexcept nogil:
        cdef const double* a = self.aggregate.subgradient()
        return self.stopping.certifies(strictness * sqrt(self.space.dot(a, a)),
                                       strictness * self.aggregate.locality)

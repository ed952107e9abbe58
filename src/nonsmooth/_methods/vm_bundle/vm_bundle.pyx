"""The variable metric bundle method, as published.

Vlček and Lukšan, "Globally convergent variable metric method for nonconvex nondifferentiable
unconstrained minimization". The steps are those of Algorithm 1, as section 4 amends them.
"""

from libc.math cimport INFINITY, fabs, fmax, fmin, sqrt

from nonsmooth._core.method cimport Outcome
from nonsmooth._core.stopping cimport Stopping
from nonsmooth._methods.null_step.aggregate cimport Differences
from nonsmooth._methods.null_step.null_step_method cimport NullStepMethod
from nonsmooth._methods.vm_bundle.dense_metric cimport DenseMetric

cdef enum:
    LEAST_UNSCALED = 3  # of Step 8: line searches between two scalings

cdef double LEAST_CROSSING = 0.1   # of Step 5: the least term in mu
cdef double NO_CHANGE = 1e-5       # of Step 5': a change of f below this share of Delta is none
cdef double LAST_VARIATION = 100   # of Step 3': small variations that the last one may make up


cdef class VmBundle(NullStepMethod):
    STORED = {
        "metric": "metric", "direction": "direction", "shortening": "shortening", "slope": "slope",
        "corrections": "corrections", "updated": "updated", "scaling": "scaling",
        "unscaled": "unscaled", "short_steps": "short_steps", "variation": "variation",
        "small_variations": "small_variations",
    }

    def __init__(self, Stopping stopping, *, bundle_size, max_step_size, max_direction,
                 correction, max_corrections, max_scaling, variation_tol, max_small_variations,
                 **options):
        self.metric = DenseMetric(stopping.points)
        super().__init__(stopping, bundle_size=bundle_size or stopping.space.n + 3, **options)
        self.direction = self.space.vector()
        self.longest_step, self.longest_direction = max_step_size, max_direction
        self.correction, self.most_corrections = correction, max_corrections
        self.most_scaling, self.least_scaling = max_scaling, sqrt(max_scaling)
        self.variation_tol, self.most_small_variations = variation_tol, max_small_variations

    cdef Outcome restart(self) noexcept nogil:
        self.initiate(1, fabs(self.points.centre.f) + 1)
        return self.iterate(0)

    cdef void initiate(self, double scale, double variation) noexcept nogil:
        """Steps 0 and 1, with H = scale I."""
        self.scaling, self.variation, self.updated = 1, variation, False
        self.corrections = self.unscaled = self.short_steps = self.small_variations = 0
        self.aggregate.reset()
        self.metric.reset(scale)

    cdef Outcome iterate(self, double step) noexcept nogil:
        """Steps 2 to 4. The first trial is at `step`, or for 0 where the cuts suggest."""
        cdef double last_measure = self.measure
        self.find_direction()
        return Outcome.CONVERGED if self.stops(last_measure) else self.begin_search(step)

    cdef Outcome serious_step(self) noexcept nogil:
        """Steps 5', 8, 9 and 1."""
        self.variation = self.review_step()
        self.metric.take_pair()
        self.move_centre()
        return self.iterate(0 if self.scale_matrix() else self.update_bfgs())

    cdef Outcome null_step(self) noexcept nogil:
        """Steps 5', 6 and 7."""
        cdef Differences differences
        cdef bint is_correcting = self.corrections >= self.most_corrections  # i_C
        self.review_step()
        self.cuts.add_null_step()
        self.metric.compare(self.aggregate, self.direction.data, self.shortening, &differences)
        # (2.8), as  u . d > t d . H^-1 d
        self.updated = (differences.slopes[1] - differences.slopes[0]
                        > -self.search.step * self.slope)
        self.aggregate.merge(&differences, self.search.locality)
        if self.updated:
            self.metric.take_pair()
            self.updated = self.metric.update_sr1(self.aggregate.subgradient(),
                                                  is_correcting * self.least_eigenvalue())
        return self.iterate(0)

    cdef void find_direction(self) noexcept nogil:
        """Step 2, with the correction (2.1), and d = -theta H a."""
        cdef const double* a = self.aggregate.subgradient()
        cdef double* direction = self.direction.data
        cdef double least = self.least_eigenvalue()
        cdef Py_ssize_t i
        self.metric.multiply(a, direction)
        self.measure = self.space.dot(a, direction) + 2 * self.aggregate.locality
        if (self.measure < least * self.space.dot(a, a)
                or (self.corrections >= self.most_corrections and self.updated)):
            self.corrections = min(self.corrections + 1, self.most_corrections)
            self.metric.rescale(1, least)
            self.space.kernels.axpy(self.space.n, least, a, direction)
        self.shortening = fmin(1, self.longest_direction
                               / (sqrt(self.space.dot(direction, direction)) + 1))
        for i in range(self.space.n):
            direction[i] *= -self.shortening
        self.slope = self.space.dot(a, direction)
        self.measure = 2 * self.aggregate.locality - self.slope / self.shortening  # w

    cdef bint stops(self, double last_measure) noexcept nogil:
        """The tests of Steps 5' and 3'. With w = 0 there is no direction in which to repeat them,
        and x is stationary by Theorem 1."""
        if self.small_variations >= self.most_small_variations:
            return True
        if not self.measure <= self.accuracy():
            return False
        if self.aggregate.null_steps == 0:
            return (self.variation <= LAST_VARIATION * self.small_variation(self.points.centre.f)
                    or self.points.centre.g_norm2 == 0)
        return self.slope == 0 or (self.aggregate.null_steps > 1
                                   and last_measure <= self.accuracy())

    cdef Outcome begin_search(self, double step) noexcept nogil:
        """Step 4, from the t_I of section 4."""
        cdef bint after_null = self.aggregate.null_steps > 0
        if not -INFINITY < self.slope < 0:
            return self.recover(Outcome.STALLED)
        cdef double length = sqrt(self.space.dot(self.direction.data, self.direction.data))
        self.unscaled += 1
        self.cuts.measure_slopes(self.direction.data)
        if step == 0:
            step = self.cuts.initial_step(self.slope, after_null, self.search.shortest,
                                          1 if after_null else fmin(2, self.longest_step))
        self.search.begin(fmin(step, self.max_step / length), self.measure, INFINITY)
        return self.propose()

    cdef double review_step(self) noexcept nogil:
        """Step 5': count small variations, update mu, and return the variation of f."""
        cdef double crossing = self.cuts.first_crossing(self.slope, self.aggregate.null_steps > 0)
        cdef double change = fabs(self.points.trial.f - self.points.centre.f)
        cdef double variation = change if change >= NO_CHANGE * self.variation else self.variation
        if variation <= self.small_variation(self.points.trial.f) or change == 0:
            self.small_variations += 1
        else:
            self.small_variations = 0
        if crossing < INFINITY:
            crossing = fmin(self.most_scaling, fmax(LEAST_CROSSING, crossing))
            self.scaling = (2 * self.scaling + crossing) / 3
        return variation

    cdef bint scale_matrix(self) noexcept nogil:
        """Step 8. True if it takes the place of the update."""
        self.short_steps += self.scaling > 1
        if not (self.scaling > self.least_scaling and self.unscaled > LEAST_UNSCALED
                and self.short_steps > 1):
            return False
        self.metric.rescale(self.scaling, 0)
        self.scaling, self.unscaled, self.short_steps = sqrt(self.scaling), 0, 0
        return True

    cdef double update_bfgs(self) noexcept nogil:
        """Step 9. Returns the next first step if that is extrapolated, and else 0."""
        cdef double step = self.search.step
        self.updated = self.metric.update_bfgs(step * self.correction)  # u . d > rho
        return 2 * step if self.metric.change_norm() == 0 and 2 * step < self.longest_step else 0

    cdef double accuracy(self) noexcept nogil:
        return self.stopping.tol

    cdef double small_variation(self, double f) noexcept nogil:
        """The report prints max(1, f), with which a large negative f would count as 1."""
        return self.variation_tol * fmax(1, fabs(f))

    cdef double least_eigenvalue(self) noexcept nogil:
        return self.correction

    cdef double* search_direction(self) noexcept nogil:
        return self.direction.data

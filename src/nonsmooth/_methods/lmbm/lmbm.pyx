"""The limited memory bundle method, as published.

Haarala, Miettinen and Mäkelä, "Large-scale nonsmooth optimization: new variable metric bundle
algorithm with limited memory". The steps are those of Algorithm 1.
"""

from libc.math cimport INFINITY, fmin, sqrt

from nonsmooth._core.method cimport Outcome
from nonsmooth._core.state cimport Vector
from nonsmooth._core.stopping cimport Stopping
from nonsmooth._methods.lmbm.limited_metric cimport LimitedMetric
from nonsmooth._methods.null_step.aggregate cimport Differences
from nonsmooth._methods.null_step.null_step_method cimport NullStepMethod

cdef enum:
    USUAL_MEMORY = 7  # m_c

cdef double NEAR = 1e3  # times epsilon: the w below which the memory grows, if it may


cdef class Lmbm(NullStepMethod):
    STORED = {"metric": "metric", "small_variations": "small_variations"}
    METRIC = LimitedMetric
    _BUNDLE_SIZE, _MAX_MEMORY = 2, USUAL_MEMORY  # m_xi and m_u, in the paper's experiments

    def __init__(self, Stopping stopping, *, memory, max_memory, bundle_size, max_step_size,
                 norm_factor, variation_tol, max_small_variations, **options):
        max_memory = max_memory or memory or self._MAX_MEMORY
        memory = memory or min(USUAL_MEMORY, max_memory)
        if memory > max_memory:
            raise ValueError(f"memory is {memory}, which is more than max_memory, {max_memory}")
        super().__init__(stopping, bundle_size=bundle_size or self._BUNDLE_SIZE, **options)
        self.metric = self.METRIC(self.aggregate, self.cuts, memory, max_memory)
        self.longest_step, self.norm_factor = max_step_size, norm_factor
        self.variation_tol, self.most_small_variations = variation_tol, max_small_variations

    cdef Outcome restart(self) noexcept nogil:
        """Steps 0 and 1."""
        self.aggregate.reset()
        self.metric.restart(1)
        return self.iterate(0)

    cdef Outcome iterate(self, double step) noexcept nogil:
        """Steps 2 to 4. The first trial is at `step`, or for 0 where the cuts suggest."""
        if not self.find_direction():
            return self.recover(Outcome.STALLED)
        self.measure = self.desired_descent()
        return Outcome.CONVERGED if self.stops() else self.begin_search(step)

    cdef Outcome serious_step(self) noexcept nogil:
        """Step 1, and Algorithm 3."""
        cdef bint is_small = self.points.centre.f - self.points.trial.f <= self.variation_tol
        self.small_variations = self.small_variations + 1 if is_small else 0
        self.move_centre()
        self.metric.update_bfgs(self.search.step)
        return self.iterate(0)

    cdef Outcome null_step(self) noexcept nogil:
        """Step 5, and Algorithm 2."""
        cdef Differences differences
        self.small_variations += 1  # f_k+1 = f_k
        self.cuts.add_null_step()
        self.metric.compare(&differences)
        self.aggregate.merge(&differences, self.search.locality)
        self.metric.update_sr1(self.search.step, self.sr1_scale())
        return self.iterate(0)

    cdef bint find_direction(self) noexcept nogil:
        return self.metric.find_direction()

    cdef double desired_descent(self) noexcept nogil:
        """w, by (20)."""
        return 4 * self.aggregate.locality - 2 * self.metric.slope

    cdef bint stops(self) noexcept nogil:
        """(22), or the small changes of f that section 4.2 also counts as a success."""
        cdef double q = 0.5 * self.metric.norm2 + self.aggregate.locality
        return (self.measure <= self.accuracy() and q <= self.norm_factor * self.accuracy()
                or self.small_variations >= self.most_small_variations)

    cdef Outcome begin_search(self, double step) noexcept nogil:
        """Step 4, from the t_I of Vlček and Lukšan."""
        if not self.metric.slope < 0:
            return self.recover(Outcome.STALLED)
        if self.measure <= NEAR * self.accuracy():
            self.metric.grow()
        if step == 0:
            step = self.cuts.initial_step(self.metric.slope, self.aggregate.null_steps > 0,
                                          self.search.shortest, self.longest_first_step())
        self.search.begin(fmin(step, self.max_step / sqrt(self.metric.length2)), self.measure,
                          self.extra_interpolation_above())
        return self.propose()

    cdef Outcome recover(self, Outcome failure) noexcept nogil:
        """The paper holds that (31) keeps the SR1 matrix definite, which is so only for the matrix
        that each pair was tested against. Where that fails, begin again without the pairs."""
        return self.restart() if self.metric.memory.pairs.count else failure

    cdef double accuracy(self) noexcept nogil:
        """epsilon."""
        return self.stopping.tol

    cdef double longest_first_step(self) noexcept nogil:
        return 1 if self.aggregate.null_steps else self.longest_step

    cdef double extra_interpolation_above(self) noexcept nogil:
        """See NullStepSearch.begin. Section 2.2 has it after every null step."""
        return 0 if self.aggregate.null_steps else INFINITY

    cdef double sr1_scale(self) noexcept nogil:
        """theta, in (29)."""
        return 1

    cdef double* search_direction(self) noexcept nogil:
        return self.metric.direction.data

    cdef double aggregate_cut(self, Vector subgradient, Vector payload) noexcept nogil:
        cdef double error = NullStepMethod.aggregate_cut(self, subgradient, payload)
        return error + self.metric.fold_bounds(subgradient.data)

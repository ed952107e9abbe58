"""The limited memory bundle method.

Haarala, Miettinen and Mäkelä, "Large-scale nonsmooth optimization: new variable metric bundle
algorithm with limited memory"; with bounds Karmitsa, "Limited memory bundle method for large
bound constrained nonsmooth optimization". The steps are those of Algorithm 1 in the first.
"""

cimport cython
from libc.math cimport INFINITY, fabs, fmax, fmin, sqrt
from libc.stdio cimport printf

from nonsmooth._core.aggregate cimport Aggregate, Differences
from nonsmooth._core.limited_metric cimport LimitedMetric
from nonsmooth._core.method cimport Method, Outcome
from nonsmooth._core.null_search cimport Finding, NullStepSearch
from nonsmooth._core.recent_cuts cimport RecentCuts
from nonsmooth._core.state cimport Vector
from nonsmooth._core.stopping cimport Stopping
from nonsmooth._core.tune cimport T

from nonsmooth._methods.entry import Entry

cdef enum:
    USUAL_MEMORY = 7       # m_c
    USUAL_MAX_MEMORY = 15  # m_u

cdef double SHORTEST = 1e-12    # t_min
cdef double LONGEST = 2         # t_max
cdef double CORRECTION = 1e-12  # rho, relative to the SR1 matrix's theta
cdef double NEAR = 1e3          # the memory grows while w is within so many tolerances


@cython.final
cdef class Lmbm(Method):
    cdef readonly Aggregate aggregate
    cdef readonly RecentCuts cuts
    cdef readonly LimitedMetric metric
    cdef readonly NullStepSearch search
    cdef double first_step, max_step
    cdef public double wide_scale     # theta of the SR1 matrix, and of a restart
    cdef public double radius         # Stopping.radius at this centre
    cdef public double f_round
    cdef public bint escaping
    cdef public bint fresh            # nothing has been learned since the last restart
    cdef public double f_mark         # the value after the last gain that was not negligible
    cdef public long long fruitless   # evaluations since then

    def __init__(self, Stopping stopping, memory, max_memory, bundle_size, double distance_weight,
                 first_step, double max_step):
        super().__init__(stopping)
        if max_memory is None:
            max_memory = memory or USUAL_MAX_MEMORY
        if memory is None:
            memory = min(USUAL_MEMORY, max_memory)
        if memory > max_memory:
            raise ValueError(f"memory is {memory}, which is more than max_memory, {max_memory}")
        self.first_step, self.max_step = first_step or 0, max_step
        self.aggregate = Aggregate(self.points)
        self.cuts = RecentCuts(self.points, bundle_size, distance_weight)
        self.metric = LimitedMetric(self.aggregate, self.cuts, memory, max_memory)
        self.search = NullStepSearch(self.points, distance_weight)

    def valid(self):
        return self.fruitless >= 0

    cdef Outcome start(self) noexcept nogil:
        """Step 0."""
        cdef double norm2 = self.box.drop_blocked(self.points.centre.x.data,
                                                  self.points.centre.g.data, NULL)
        cdef double length = self.first_step or self.stopping.natural_step()
        self.wide_scale = length / sqrt(norm2) if norm2 > 0 else 1
        self.f_mark = self.points.centre.f
        self.f_round = INFINITY
        self.cuts.add(self.points.centre.g.data, 0, 0)
        return self.restart()

    cdef Outcome advance(self) noexcept nogil:
        """Step 4: go on with the line search, or take the step that it has found."""
        cdef Finding finding = self.search.judge()
        self.fruitless += 1
        if self.escaping:
            self.escaping = False
            if not self.points.trial.finite:
                return Outcome.STALLED
            self.points.accept_trial()
            self.cuts.count = 0
            self.f_mark, self.fruitless = self.points.centre.f, 0
            self.radius = self.stopping.radius()
            return self.restart()
        if finding == Finding.NEXT_TRIAL:
            self.points.propose(self.search.step, self.metric.direction.data)
            return Outcome.PROPOSED
        if finding == Finding.NOTHING:
            return self.recover(self.search.failure())
        self.iterations += 1
        self.fresh = False
        if T("TRACE", 0):
            printf("%lld %s f=%.12g w=%.2e t=%.2e trials=%d norm=%.2e beta=%.2e theta=%.2e m=%ld r=%.2e\n", self.iterations, <char*>"S" if finding == Finding.SERIOUS_STEP else <char*>"n", self.points.centre.f, self.measure, self.search.step, self.search.trials, sqrt(self.metric.free_norm2), self.aggregate.locality, self.metric.matrix.scale, self.metric.memory.pairs.count, self.radius)
        return self.serious_step() if finding == Finding.SERIOUS_STEP else self.null_step()

    cdef Outcome serious_step(self) noexcept nogil:
        """Step 1, and the BFGS update."""
        cdef double step = self.search.step
        cdef bint curved
        self.cuts.add_serious_step(step)
        self.points.accept_trial()
        self.aggregate.reset()
        self.radius = self.stopping.radius()
        if self.points.centre.f < self.f_mark - T("GAIN", 1) * self.stopping.negligible():
            self.f_mark, self.fruitless = self.points.centre.f, 0
        if self.metric.matrix.is_sr1 and T("KEEP", 0):
            pass
        curved = self.metric.update_bfgs(step)
        if curved:
            self.wide_scale = fmax(self.wide_scale, self.metric.matrix.scale)
        # Without curvature the matrix stays as it is, so double the step, as Vlček and Lukšan do.
        return self.begin_search(0 if curved or self.search.trials else T("DBL", 2) * step)

    cdef Outcome null_step(self) noexcept nogil:
        """Step 5, and the SR1 update."""
        cdef Differences differences
        self.cuts.add_null_step()
        self.metric.compare(&differences)
        self.aggregate.merge(&differences, self.search.locality)
        self.metric.update_sr1(self.search.step, self.sr1_scale())
        return self.begin_search(0)

    cdef double sr1_scale(self) noexcept nogil:
        if T("ONE", 0):
            return 1
        if self.aggregate.null_steps > 1:
            return self.metric.matrix.scale * (T("SHRINK", 0.25) if -self.metric.slope < T("DOM", 0.1) * self.aggregate.locality else 1)
        return fmin(T("KMAX", 1e3) * self.wide_scale, T("KRAD", 1) * fmax(self.radius, self.stopping.first_distance) / sqrt(self.points.centre.g_norm2))

    cdef Outcome restart(self) noexcept nogil:
        self.fresh = True
        self.aggregate.reset()
        self.metric.restart(self.wide_scale)
        return self.begin_search(0)

    cdef Outcome recover(self, Outcome failure) noexcept nogil:
        """Blame the matrix for a failure, unless it is new."""
        if self.is_certified():
            return Outcome.CONVERGED
        if self.is_stalled() and T("KICK", 1e-3) and self.points.best_f < self.f_round - T("ROUND", 100) * self.stopping.negligible():
            self.f_round, self.escaping = self.points.best_f, True
            self.points.propose(-T("KICK", 1e-3) * self.radius / sqrt(self.points.centre.g_norm2), self.points.centre.g.data)
            return Outcome.PROPOSED
        return failure if self.fresh or self.is_stalled() else self.restart()

    cdef Outcome begin_search(self, double step) noexcept nogil:
        """Steps 2 and 3, and the first trial: at `step`, or for 0 where the cuts suggest."""
        cdef bint after_null = self.aggregate.null_steps > 0
        cdef long long nulls = self.aggregate.null_steps
        cdef bint milestone = after_null and nulls & (nulls - 1) == 0
        cdef double longest, negligible = self.stopping.negligible()
        self.metric.correct(CORRECTION * self.wide_scale)
        if not self.metric.find_direction():
            return Outcome.STALLED if self.fresh else self.restart()

        self.measure = 2 * self.aggregate.locality - self.metric.slope  # w
        if self.measure <= negligible and self.is_certified():
            return Outcome.CONVERGED
        if self.is_stalled() or not self.metric.slope < 0:
            return self.recover(Outcome.STALLED)
        if self.measure <= NEAR * negligible and not self.metric.newest_on_loan:
            self.metric.limit = min(self.metric.limit + 1, self.metric.memory.pairs.capacity - 1)

        longest = self.max_step / sqrt(self.metric.length2)
        if step == 0:
            step = self.cuts.first_step(self.metric.slope, after_null, T("TMIN", SHORTEST),
                                        1 if after_null or self.box.bounded else LONGEST)
        self.search.begin(fmin(step, longest), self.measure,
                          T("INS", 0.01) * negligible if milestone or (after_null and nulls < T("AFT", 0)) else INFINITY)
        self.points.propose(self.search.step, self.metric.direction.data)
        return Outcome.PROPOSED

    cdef bint is_certified(self) noexcept nogil:
        """The second stopping test, which does not depend on the matrix. The known radius
        spares the pass that `certifies` takes, unless it is about to agree."""
        cdef double norm = sqrt(self.metric.free_norm2)
        cdef double error = self.aggregate.locality + self.metric.held_gain()
        return (error + norm * self.radius <= self.stopping.tolerable()
                and self.stopping.certifies(norm, error))

    cdef bint is_stalled(self) noexcept nogil:
        return self.fruitless - min(self.aggregate.null_steps, 2 * self.space.n_total, 2000) > T("WIN", 200)

    cdef double aggregate_cut(self, Vector subgradient, Vector payload) noexcept nogil:
        cdef Py_ssize_t i
        self.space.copy(self.aggregate.subgradient(), subgradient.data)
        for i in range(self.metric.memory.free.size):
            subgradient.data[i] *= self.metric.memory.free.data[i]
        return self.aggregate.error + self.metric.held_gain()


ENTRY = Entry(
    Lmbm,
    {"memory": None, "max_memory": None, "bundle_size": 2, "distance_weight": 0.5,
     "first_step": None, "max_step": INFINITY},
    bounds=True, comm=True,
)

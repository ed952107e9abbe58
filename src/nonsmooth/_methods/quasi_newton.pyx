"""L-BFGS steps over a learned diagonal, for as long as they pay."""

cimport cython
from libc.stdio cimport printf
from libc.math cimport INFINITY, fabs, fmax, fmin, sqrt

from nonsmooth._core.diagonal_bfgs cimport DiagonalBFGS
from nonsmooth._core.equilibration cimport Equilibration
from nonsmooth._core.method cimport Method, Outcome
from nonsmooth._core.stopping cimport Stopping
from nonsmooth._core.tune cimport T
from nonsmooth._core.wolfe cimport Verdict, WolfeSearch


@cython.final
cdef class QuasiNewton(Method):
    def __init__(self, Stopping stopping, Equilibration equilibration, Py_ssize_t memory,
                 double first_step, double max_step):
        super().__init__(stopping)
        self.matrix = DiagonalBFGS(self.points, memory)
        self.search = WolfeSearch(T("C1", 1e-4), T("C2", 0.5), kinked=True)
        self.equilibration, self.first_step, self.max_step = equilibration, first_step, max_step

    cdef Outcome start(self) noexcept nogil:
        cdef double norm2 = self.box.drop_blocked(self.points.centre.x.data,
                                                  self.points.centre.g.data, NULL)
        cdef double length = self.first_step or self.stopping.natural_step()
        if not self.learned:
            self.matrix.reset(length / sqrt(norm2) if norm2 > 0 else 1)
        self.equilibration.observe(self.points.centre.g.data)
        return self.resume()

    cdef Outcome resume(self) noexcept nogil:
        """Go on from the centre with the diagonal alone."""
        self.window = self.steps = self.sparse_run = 0
        self.f_mark = self.points.centre.f if self.interrupted and T("MARK", 1) else INFINITY
        self.rough = 0
        if T("FORGET", 0):
            self.matrix.pairs.count = 0
        self.matrix.propose()
        return self.begin_search()

    cdef Outcome advance(self) noexcept nogil:
        cdef Verdict verdict
        self.window += 1
        self.calm += 1
        self.sparse_run = self.sparse_run + 1 if 20 * self.points.trial.nonzeros < self.space.n_total else 0
        if self.settling:
            return self.take_step() if self.points.trial.f < self.points.centre.f else self.give_up()
        verdict = self.search.judge(self.points.trial.f, self.trial_slope())
        if verdict == Verdict.ACCEPTED:
            return self.take_step()
        if self.search.high < INFINITY:
            self.calm = 0
        if verdict == Verdict.FAILED:
            if self.search.low == 0:
                return self.give_up()
            self.settling, self.search.step = True, self.search.low
        self.points.propose(self.search.step, self.matrix.direction.data)
        return Outcome.PROPOSED

    cdef Outcome begin_search(self) noexcept nogil:
        """The matrix has proposed a unit step."""
        cdef double longest
        if not self.matrix.slope < 0 and self.matrix.pairs.count:
            self.matrix.pairs.count = 0
            self.matrix.propose()
        self.measure = -self.matrix.slope
        if not self.measure > T("QSTOP", 1e-3) * self.stopping.negligible():
            if self.stopping.certifies(sqrt(self.matrix.free_norm2), 0):
                return Outcome.CONVERGED
            if self.calm < T("QCALM", 10) or not self.measure > 0:
                return Outcome.STALLED
        longest = self.max_step / sqrt(self.matrix.length2)
        self.search.curvature = T("C2S", 0.9) if self.calm > 10 else 0.5
        self.search.begin(self.points.centre.f, self.matrix.slope, 1, longest)
        self.settling = False
        if self.search.step != 1:
            self.points.propose(self.search.step, self.matrix.direction.data)
        return Outcome.PROPOSED

    cdef double trial_slope(self) noexcept nogil:
        """The chord's slope comes with the evaluation. Where bounds may have bent the path and
        that slope would not end the search, pay a pass for the path's own."""
        cdef double slope = self.points.trial.slope / self.search.step
        if self.box.bounded and self.points.trial.finite:
            if (slope < self.search.curvature * self.matrix.slope
                    or not self.search.decreases(self.points.trial.f, slope)):
                return self.matrix.slope_on_path()
        return slope

    cdef Outcome take_step(self) noexcept nogil:
        # Rescaling the diagonal is vital on smooth functions and harmful on kinked ones.
        cdef double rescaling = 1 if not self.learned else T("RS", 0.5) if self.calm > T("CALM", 10) else T("RK", 0)
        cdef double gain = self.points.centre.f - self.points.trial.f, start = self.search.step * self.matrix.slope
        self.rough += fmin(fmax(fabs(gain + 0.5 * (start + self.points.trial.slope)) - 1e-13 * fabs(self.points.centre.f), 0) / -start, 1)
        self.points.accept_trial()
        self.iterations += 1
        self.steps += 1
        if self.iterations < 16 or self.iterations % 16 == 0:
            self.equilibration.observe(self.points.centre.g.data)
        self.matrix.update_and_propose(self.search.step, rescaling)
        self.learned = self.learned or self.matrix.pairs.count > 0
        if not self.interrupted and self.window > T("S0", 30) and self.window > T("SW", 1.5) * self.steps and self.rough > T("SR", 0.05) * self.steps:
            self.interrupted = self.scouting = True
            return Outcome.STALLED
        if self.sparse_run > T("SPARSE", 3):
            return Outcome.STALLED
        if not self.pays():
            if self.stopping.certifies(sqrt(self.matrix.free_norm2), 0):
                return Outcome.CONVERGED
            return Outcome.STALLED
        return self.begin_search()

    cdef Outcome give_up(self) noexcept nogil:
        if not self.points.trial.finite:
            return Outcome.NOT_FINITE
        if self.stopping.certifies(sqrt(self.matrix.free_norm2), 0):
            return Outcome.CONVERGED
        return Outcome.NO_DESCENT if self.search.rising else Outcome.STALLED

    cdef bint pays(self) noexcept nogil:
        """At the end of a window of evaluations, whether it gained enough to go on."""
        cdef double f = self.points.centre.f, worthwhile = T("SWORTH", 1e-6) * self.stopping.negligible()
        cdef double gain = self.f_mark - f
        if self.window < fmin(T("WIN", 200), T("WINN", 1) * self.space.n_total + T("WIN0", 10)):
            return True
        if T("TRACE", 0):
            printf("w %lld gain=%.1e ratio=%.2f rough=%.1e\n", self.iterations, gain / fmin(fabs(f), self.stopping.f_start - f), <double>self.window / self.steps, self.rough / self.steps)
        if self.rough > T("ROUGH", 0.05) * self.steps:
            worthwhile = fmax(T("WORTH", 0.05) * fmin(fabs(f), self.stopping.f_start - f), self.stopping.negligible())
        self.window = self.steps = 0
        self.rough = 0
        self.f_mark = f
        return gain > worthwhile

"""The method of Vlček and Lukšan, "Limited-memory projective variable metric methods for
unconstrained minimization", as published. It is for smooth functions."""

from libc.math cimport fabs, fmax, sqrt

from nonsmooth._core.kernels cimport Pass
from nonsmooth._core.method cimport Method, Outcome
from nonsmooth._core.progress cimport Progress
from nonsmooth._core.stopping cimport Stopping
from nonsmooth._methods.projective.matrix cimport ProjectiveMatrix
from nonsmooth._methods.projective.rules cimport ProjectiveRules
from nonsmooth._quasi_newton.wolfe cimport Verdict, WolfeSearch

cdef enum:
    STALL_LIMIT = 100  # evaluations without progress, which is ten times the usual memory

cdef double STALL_SHARE = 0.2  # or this share of all, since slow convergence takes long runs


cdef class Projective(Method):
    STORED = {
        "matrix": "matrix", "search": "search", "evaluations": "evaluations",
        "progress": "progress", "g_mark": "g_mark",
    }

    def __init__(self, Stopping stopping, *, memory, gtol, max_step, representation,
                 descent_parameter, curvature_parameter, **rules):
        if not descent_parameter < curvature_parameter < 1:
            raise ValueError("(1.1) needs descent_parameter < curvature_parameter < 1, but they "
                             f"are {descent_parameter} and {curvature_parameter}")
        super().__init__(stopping, None, max_step)
        self.matrix = ProjectiveMatrix(self.points, memory, representation,
                                       ProjectiveRules(**rules))
        self.search = WolfeSearch(descent_parameter, curvature_parameter)
        self.gtol = stopping.tol if gtol is None else gtol
        self.progress = Progress()

    cdef double first_scale(self) noexcept nogil:
        return 1

    cdef Outcome start(self) noexcept nogil:
        self.progress.open(self.points.centre.f)
        self.g_mark = self.points.centre.g_norm2
        self.matrix.restart(self.first_scale())
        return self.begin_search()

    cdef Outcome advance(self) noexcept nogil:
        cdef Verdict verdict = self.search.judge(self.points.trial.f,
                                                 self.points.trial.slope / self.search.step)
        self.evaluations += 1
        self.progress.evaluations += 1
        if verdict == Verdict.TRY_AGAIN:
            self.points.propose(self.search.step, self.matrix.direction.data)
            return Outcome.PROPOSED
        if verdict == Verdict.FAILED or self.accepted_by_rounding():
            return self.recover()
        self.points.accept_trial()
        self.iterations += 1
        self.matrix.update_and_propose(self.search.step)
        if not self.matrix.slope < 0:
            self.matrix.restart(self.matrix.scale)
        return self.begin_search()

    cdef Outcome begin_search(self) noexcept nogil:
        """The matrix has proposed a unit step."""
        self.measure = -self.matrix.slope
        if self.converged(self.measure):
            return Outcome.CONVERGED
        if not (self.measure > 0 and self.progresses()):
            return self.end(Outcome.STALLED)
        self.search.begin(self.points.centre.f, self.matrix.slope, 1,
                          self.max_step / sqrt(self.matrix.length2))
        if self.search.step != 1:
            self.points.propose(self.search.step, self.matrix.direction.data)
        return Outcome.PROPOSED

    cdef bint accepted_by_rounding(self) noexcept nogil:
        """The step was too short to move x, or to show that f rises along it."""
        return self.points.trial.distance2 == 0 or (
            self.search.rising and not self.points.trial.f < self.points.centre.f)

    cdef Outcome recover(self) noexcept nogil:
        """The search has failed, as it cannot on a smooth f in exact arithmetic."""
        if not self.points.trial.finite:
            return self.end(Outcome.NOT_FINITE)
        return self.end(Outcome.NO_DESCENT if self.search.rising else Outcome.STALLED)

    cdef Outcome end(self, Outcome failure) noexcept nogil:
        """Nothing more can be gained."""
        self.points.accept_best()
        return Outcome.CONVERGED if self.converged(0) else failure

    cdef bint converged(self, double predicted) noexcept nogil:
        cdef double largest
        # The result is the best point, so that is the one which must meet gtol.
        if (self.points.centre.f > self.points.best_f
                or self.points.centre.g_norm2 > 2 * self.space.n_total * self.gtol * self.gtol):
            return False
        self.space.sweep_maxima(<Pass>Projective.largest_pass, <void*>self, 1, &largest)
        return largest <= self.gtol

    cdef void largest_pass(self, Py_ssize_t begin, Py_ssize_t size, double* maxima) noexcept nogil:
        cdef const double* g = self.points.centre.g.data
        cdef double largest = maxima[0]
        cdef Py_ssize_t i
        for i in range(begin, begin + size):
            largest = fabs(g[i]) if fabs(g[i]) > largest else largest
        maxima[0] = largest

    cdef bint progresses(self) noexcept nogil:
        """Whether f has fallen, or the gradient has halved, in the last fifth of the run."""
        self.progress.renew(self.points.best_f, self.least_progress())
        if self.points.centre.g_norm2 < 0.25 * self.g_mark:
            self.g_mark, self.progress.evaluations = self.points.centre.g_norm2, 0
        return not self.progress.is_full(fmax(STALL_LIMIT, STALL_SHARE * self.evaluations))

    cdef double least_progress(self) noexcept nogil:
        return 0

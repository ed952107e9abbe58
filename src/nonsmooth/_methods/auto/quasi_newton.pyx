"""L-BFGS steps over a learned diagonal, for as long as they pay."""

cimport cython
from libc.math cimport INFINITY, fabs, fmax, fmin, sqrt

from nonsmooth._core.method cimport Method, Outcome
from nonsmooth._core.progress cimport Progress
from nonsmooth._core.stopping cimport Stopping
from nonsmooth._cuts.equilibration cimport Equilibration
from nonsmooth._methods.auto.diagonal_bfgs cimport DiagonalBFGS
from nonsmooth._methods.bundle.effort cimport Effort
from nonsmooth._quasi_newton.trapezoid cimport TrapezoidTest, trapezoid_error
from nonsmooth._quasi_newton.wolfe cimport Verdict, WolfeSearch

cdef enum:
    SMOOTH_AFTER = 10     # evaluations without a rejection, which kinks would have caused
    LONG_SEARCH = 8       # evaluations a step, which no smooth function needs
    SPARE_WINDOW = 10     # evaluations, beyond the n in which BFGS learns a quadratic
    LONGEST_WINDOW = 200  # by then the limited memory has been renewed several times
    SAMPLING = 16         # the equilibration sees the first subgradients, then one in so many

cdef double DECREASE = 1e-4  # c1, as usual

# c2. At a kink it pays to search until the slope has turned; on a smooth function it does not.
cdef double KINKED_CURVATURE = 0.5, SMOOTH_CURVATURE = 0.9

# The power by which a pair rescales the diagonal: vital on smooth functions, and harmful at kinks.
cdef double SMOOTH_RESCALING = 0.5

# What a window must gain. On a kinked function it is a share of f, which falls as 1 / n beyond
# some size, as the bundle's steps grow costly. On a smooth one it is a share of a negligible gain.
cdef double KINKED_GAIN = 0.05, CHEAP_BUNDLE_SIZE = 1000
cdef double SMOOTH_GAIN = 1e-6


@cython.final
cdef class QuasiNewton(Method):
    STORED = {
        "matrix": "matrix", "search": "search", "learned": "learned",
        "falling_back": "falling_back", "since_rejection": "since_rejection",
        "progress": "progress", "trapezoid": "trapezoid",
    }

    def __init__(self, Stopping stopping, Equilibration equilibration, Effort effort,
                 Py_ssize_t memory, first_step, max_step):
        Method.__init__(self, stopping, first_step, max_step)
        self.matrix = DiagonalBFGS(self.points, memory)
        self.search = WolfeSearch(DECREASE, KINKED_CURVATURE, kinked=True)
        self.equilibration, self.effort, self.progress = equilibration, effort, Progress()
        self.trapezoid = TrapezoidTest()

    cdef void prepare(self) noexcept nogil:
        if not self.learned:
            self.matrix.reset(self.first_scale())
        self.equilibration.observe(self.points.centre.g.data)

    cdef Outcome start(self) noexcept nogil:
        self.prepare()
        self.progress.open(INFINITY)  # the first window is for learning
        self.matrix.propose()
        return self.begin_search()

    cdef Outcome resume(self) noexcept nogil:
        """Go on from a centre that another stage has moved."""
        self.open_window()
        self.matrix.propose()
        return self.begin_search()

    cdef Outcome advance(self) noexcept nogil:
        cdef Verdict verdict
        self.progress.evaluations += 1
        self.since_rejection += 1
        if self.falling_back:
            return self.take_step() if self.points.trial.f < self.points.centre.f else self.finish()
        verdict = self.search.judge(self.points.trial.f, self.trial_slope())
        if verdict == Verdict.ACCEPTED:
            return self.take_step()
        if self.search.high < INFINITY:
            self.since_rejection = 0
        if verdict == Verdict.FAILED:
            if self.search.low == 0:
                return self.finish()
            self.falling_back, self.search.step = True, self.search.low
        self.points.propose(self.search.step, self.matrix.direction.data)
        return Outcome.PROPOSED

    cdef Outcome begin_search(self) noexcept nogil:
        """The matrix has proposed a unit step."""
        if not self.matrix.slope < 0 and self.matrix.pairs.count:
            self.matrix.pairs.count = 0
            self.matrix.propose()
        self.measure = -self.matrix.slope
        if not self.measure > self.least_prediction():
            if self.certified():
                return Outcome.CONVERGED
            if self.since_rejection < SMOOTH_AFTER or not self.measure > 0:
                return Outcome.STALLED

        self.search.curvature = SMOOTH_CURVATURE if self.looks_smooth() else KINKED_CURVATURE
        self.search.begin(self.points.centre.f, self.matrix.slope, 1,
                          self.max_step / sqrt(self.matrix.length2))
        self.falling_back = False
        if self.search.step != 1:
            self.points.propose(self.search.step, self.matrix.direction.data)
        return Outcome.PROPOSED

    cdef double least_prediction(self) noexcept nogil:
        """On a smooth f, a step or two gain what a bundle would crawl for."""
        cdef double least = self.stopping.negligible_prediction()
        if self.measure > least or self.looks_kinked():
            return least
        return fmin(least, self.effort.least_decrease())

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
        cdef double rescaling = 1 if not self.learned else SMOOTH_RESCALING * self.looks_smooth()
        self.trapezoid.add_step(trapezoid_error(
            self.search.f_origin, -self.search.step * self.matrix.slope,
            self.points.trial.f, self.points.trial.slope))
        self.points.accept_trial()
        self.iterations += 1
        if self.iterations < SAMPLING or self.iterations % SAMPLING == 0:
            self.equilibration.observe(self.points.centre.g.data)
        self.matrix.update_and_propose(self.search.step, rescaling)
        self.learned = self.learned or self.matrix.pairs.count > 0
        return self.begin_search() if self.pays() else self.finish()

    cdef Outcome finish(self) noexcept nogil:
        return Outcome.CONVERGED if self.certified() else Outcome.STALLED

    cdef bint certified(self) noexcept nogil:
        return self.stopping.certifies(sqrt(self.matrix.free_norm2), 0)

    # Progress is judged over windows of evaluations.

    cdef void open_window(self) noexcept nogil:
        self.progress.open(self.points.centre.f)
        self.trapezoid.begin()

    cdef bint looks_smooth(self) noexcept nogil:
        return self.since_rejection > SMOOTH_AFTER

    cdef bint looks_kinked(self) noexcept nogil:
        """Long searches count too: their steps may be so short that rounding hides the kinks."""
        return (self.trapezoid.shows_kinks()
                or self.progress.evaluations > LONG_SEARCH * self.trapezoid.steps)

    cdef bint pays(self) noexcept nogil:
        """At the end of a window, whether it gained enough to go on. On a smooth function a
        bundle has nothing to add, and on a large one its steps cost many of these."""
        cdef double f = self.points.centre.f
        cdef double enough = SMOOTH_GAIN * self.stopping.negligible(), share
        if not self.progress.is_full(min(LONGEST_WINDOW, self.space.n_total + SPARE_WINDOW) - 1):
            return True
        if self.looks_kinked():
            share = KINKED_GAIN * fmin(1, CHEAP_BUNDLE_SIZE / self.space.n_total)
            enough = fmax(share * fmin(fabs(f), self.stopping.decrease()),
                          self.stopping.negligible())
        cdef bint gained = self.progress.has_gained(f, enough)
        self.open_window()
        return gained

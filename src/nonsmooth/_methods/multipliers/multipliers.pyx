"""The method of multipliers around one L-BFGS; docs/terms.md describes it.

The driver's points hold the true value, and the gradient of the smoothed objective phi. The caller
gives phi itself and the gap with each point, and updates the multipliers when it is asked to.
"""

cimport cython
from libc.math cimport INFINITY, fabs, fmax, fmin, pow, sqrt

from nonsmooth._core.kernels cimport Pass
from nonsmooth._core.method cimport Method, Outcome
from nonsmooth._core.opener cimport Opener
from nonsmooth._core.rounding cimport ROUNDING, SUM_ROUNDING
from nonsmooth._core.state cimport Vector
from nonsmooth._cuts.equilibration cimport Equilibration
from nonsmooth._methods.auto.diagonal_bfgs cimport DiagonalBFGS
from nonsmooth._methods.multipliers.orthant cimport Orthant
from nonsmooth._quasi_newton.trapezoid cimport TrapezoidTest, trapezoid_error
from nonsmooth._quasi_newton.wolfe cimport Verdict, WolfeSearch

import numpy as np

cdef enum:
    LEAST_STEPS = 2  # between updates; with one, the multipliers can swing
    MOST_STEPS = 20
    MOST_SLOPING_STEPS = 60  # see BALANCE
    POLISHING_STEPS = 3
    FIRST_WINDOW = 100  # evaluations; each later one is half of all so far
    PATIENCE = 2        # windows without a gain; on a linear program the multipliers circle
    SAMPLING = 16       # as in the quasi-Newton stage
    COSTLY_STEP = 3     # evaluations, on average, which no smooth function needs

cdef double DECREASE = 1e-4, CURVATURE = 0.9  # c1 and c2, as on any smooth function
cdef double RESCALING = 0.5
cdef double SAME_UNIT = 100  # slopes within this factor of the largest may differ by chance
cdef double LONGEST = 1e3  # unit steps, since phi may be unbounded while a term has no penalty

# v is the decrease of phi that a step predicts. The multipliers move once v is below a share of the
# gap. The penalties grow by a power of how far below a smaller share it is, so they grow as fast as
# the steps can follow.
cdef double SOLVED = 0.05, FOLLOWED = 0.02, GROWTH = 0.05, MOST_GROWTH = 2

# With constraints f may be linear, and v then says little. So a round also goes on while the slope
# could gain more than the gap over the way from the start. Beyond so many gaps the penalties fall.
cdef double BALANCE = 3

# Of the decrease so far. A window that changes phi by more is still finding the rows that bind, and
# their sharp bends look like kinks.
cdef double UNDER_WAY = 0.01

cdef double UNSEEN = 10  # times v: what is left to gain where a limited memory sees v
cdef double LEFT = 1.5   # negligible gains, that the gap and that may come to

# An L-BFGS takes some steps to notice a flat valley between correlated variables. So a success
# needs so many in a row with no more than so many negligible gains in sight.
cdef double QUIET_STEPS = 30, QUIET = 100

# Large penalties can hide a long slope from gap and v, but f still shows it. So this share of all
# steps must also have passed since it last fell by so many negligible gains.
cdef double STEADY_SHARE = 0.1, STEADY = 10

cdef double NEARER = 30  # as for a costly bundle that is stuck

# Once the best point is good, only the cut's slope stands in the way of a success. Large penalties
# keep it steep, so each update then lowers them.
cdef double RELAXATION = 0.8


@cython.final
cdef class Multipliers(Opener):
    cdef readonly Orthant orthant  # may be None
    cdef readonly DiagonalBFGS matrix
    cdef readonly WolfeSearch search
    cdef readonly Equilibration equilibration
    cdef bint has_envelopes, has_constraints
    cdef bint watches_for_kinks    # of the objective or the rows; the envelopes of terms hide them
    cdef double budget  # of evaluations
    cdef const double* incoming

    cdef public bint wants_update   # of the multipliers, before it can propose a step
    cdef public bint learned
    cdef public bint is_polishing
    cdef public bint is_searching   # or else the trial point is taken whatever its value
    cdef public double smoothed, gap  # at the centre
    cdef public double predicted      # v
    cdef public double fall           # see `fall_in_units`
    cdef public long long steps       # since the last update
    cdef public long long quiet       # steps in a row with little left in sight
    cdef public double f_marked       # the best value after that last fall
    cdef public long long marked      # and its step
    cdef public long long evaluations, window_end, window_evaluations
    cdef public double window_f, window_smoothed, window_norm2, least_norm2
    cdef readonly TrapezoidTest trapezoid
    cdef public long long idle_windows

    # Between the caller and one evaluation:
    cdef public double trial_smoothed, trial_gap
    cdef public bint lacks_penalty
    cdef public bint is_infeasible  # the steps go on until they meet the constraints

    STORED = {
        "orthant": "orthant", "matrix": "matrix", "search": "search", "learned": "learned",
        "is_searching": "is_searching", "smoothed": "smoothed", "gap": "gap",
        "predicted": "predicted", "steps": "steps", "evaluations": "evaluations",
        "window_end": "window_end", "window_evaluations": "window_evaluations",
        "window_f": "window_f", "window_norm2": "window_norm2",
        "least_norm2": "least_norm2", "wants_update": "wants_update",
        "is_polishing": "is_polishing", "equilibration": "equilibration", "quiet": "quiet",
        "f_marked": "f_marked", "marked": "marked", "trapezoid": "trapezoid",
        "idle_windows": "idle_windows", "window_smoothed": "window_smoothed", "fall": "fall",
    }

    def __init__(self, Method successor, Orthant orthant, bint smooths_terms, Py_ssize_t memory,
                 double budget, first_step, double max_step, units):
        """Without constraints, the units are None."""
        super().__init__(successor, first_step, max_step)
        self.orthant, self.budget, self.units = orthant, budget, units
        self.has_constraints = units is not None
        self.has_envelopes = smooths_terms or self.has_constraints
        self.watches_for_kinks = self.has_constraints and not smooths_terms
        if orthant is not None:
            self.box = orthant.box
        self.matrix = DiagonalBFGS(self.points, memory, self.box)
        self.search, self.trapezoid = WolfeSearch(DECREASE, CURVATURE), TrapezoidTest()
        self.equilibration, self.window_end = Equilibration(self.space), FIRST_WINDOW
        self.f_marked = self.window_f = self.window_smoothed = INFINITY
        self.window_norm2 = self.least_norm2 = INFINITY

    def export_metric(self):
        if self.is_over or not self.learned:
            return self.successor.export_metric()
        return {"diagonal": np.array(self.matrix.diagonal),
                "scales": np.array(self.stopping.export_scales())}

    def import_metric(self, metric):
        """A diagonal that was learned under the last penalties does not suit the first."""
        self.successor.import_metric(metric)
        if metric and not self.has_envelopes:
            np.asarray(self.matrix.diagonal)[:] = metric["diagonal"]
            self.learned = True

    def penalty_factor(self):
        if self.is_polishing:
            return RELAXATION
        if not self.predicted > 0:
            return MOST_GROWTH
        factor = fmin(fmax(pow(FOLLOWED * self.gap / self.predicted, GROWTH), 1), MOST_GROWTH)
        fall = self.fall_in_sight()
        if fall > 0:
            return fmin(factor, fmax(pow(BALANCE * self.gap / fall, GROWTH), RELAXATION))
        return factor

    def take_units(self, curvatures):
        """Start from the diagonal of the envelopes. The updates are slow to lengthen a step."""
        np.divide(1, curvatures, out=np.asarray(self.matrix.diagonal))
        self.learned = True

    def add_curvature(self, const double[::1] change):
        """To that diagonal, from the change of the caller's slope over the first trial step. It is
        longest in the variables of the smallest columns, where a ridge would matter most."""
        cdef const double* step = self.matrix.direction.data
        if self.evaluations or not (self.learned and self.has_envelopes and self.is_searching):
            return
        cdef double curvature = (self.space.dot(step, &change[0])
                                 / (self.search.step * self.matrix.length2))
        if 0 < curvature < INFINITY:
            self.take_units(curvature + 1 / np.asarray(self.matrix.diagonal))

    def forget_values(self):
        """The weights of a penalty have changed, so values from before say nothing of progress."""
        self.f_marked = self.window_f = INFINITY

    def take_update(self, double smoothed, double gap, const double[::1] g):
        """Take phi and its gradient at the centre under new multipliers, and propose a step."""
        if not self.wants_update or g.shape[0] != self.space.n:
            raise RuntimeError("the method is not waiting for this update")
        self.smoothed, self.gap, self.wants_update, self.steps = smoothed, gap, False, 0
        self.incoming = &g[0] if self.space.n else NULL
        with nogil:
            self.space.sweep(<Pass>Multipliers.update_pass, <void*>self, 0, NULL)
            self.find_direction()
            self.begin_search()

    cdef void update_pass(self, Py_ssize_t begin, Py_ssize_t size, double* sums) noexcept nogil:
        """The last centre's gradient changes alike, so the pair is that of the old phi."""
        cdef double* g = self.points.centre.g.data
        cdef double* old_g = self.points.trial.g.data
        cdef Py_ssize_t i
        for i in range(begin, begin + size):
            old_g[i] += self.incoming[i] - g[i]
            g[i] = self.incoming[i]

    cdef Outcome open(self) noexcept nogil:
        """The start has been evaluated exactly."""
        self.space.copy(self.points.centre.x.data, self.points.new_trial())
        self.wants_update = True
        return Outcome.PROPOSED

    cdef Outcome step(self) noexcept nogil:
        if self.wants_update:  # an exception has come between
            self.wants_update = False
            return self.hand_over()
        self.evaluations += 1
        cdef double smoothed = self.trial_smoothed if self.points.trial.finite else INFINITY
        cdef Verdict verdict = Verdict.ACCEPTED if smoothed < INFINITY else Verdict.FAILED
        if self.is_searching:
            verdict = self.judge(smoothed, self.trial_slope())
        if verdict == Verdict.FAILED or self.evaluations > self.budget or not self.keeps_gaining():
            return self.hand_over()
        if verdict == Verdict.ACCEPTED:
            return self.take_step()
        self.box.step(self.points.centre.x.data, self.search.step, self.matrix.direction.data,
                      self.points.new_trial())
        return Outcome.PROPOSED

    cdef Verdict judge(self, double smoothed, double slope) noexcept nogil:
        """The gap is linear in the distance from the minimiser, and phi quadratic. So the last
        steps may change phi by less than the rounding of its terms, and their slopes decide."""
        if self.has_envelopes and self.rounding_hides(smoothed):
            smoothed = self.smoothed + self.search.step * (slope - self.predicted) / 2
        return self.search.judge(smoothed, slope)

    cdef bint rounding_hides(self, double smoothed) noexcept nogil:
        cdef double change = fmax(fabs(smoothed - self.smoothed), self.search.step * self.predicted)
        return change < SUM_ROUNDING * self.stopping.decrease()

    cdef double trial_slope(self) noexcept nogil:
        """As in the quasi-Newton stage."""
        cdef double slope = self.points.trial.slope / self.search.step
        if self.box.bounded and self.points.trial.finite:
            if (slope < CURVATURE * self.matrix.slope
                    or not self.search.decreases(self.trial_smoothed, slope)):
                return self.matrix.slope_on_path()
        return slope

    cdef Outcome take_step(self) noexcept nogil:
        cdef double error = 0
        if (self.watches_for_kinks and self.is_searching
                and not self.rounding_hides(self.trial_smoothed)):
            error = trapezoid_error(self.search.f_origin, self.promised(), self.trial_smoothed,
                                    self.points.trial.slope)
        self.trapezoid.add_step(error)
        self.points.accept_trial()
        self.smoothed, self.gap = self.trial_smoothed, self.trial_gap
        self.iterations += 1
        self.steps += 1
        self.quiet = self.quiet + 1 if self.is_quiet() else 0
        if self.points.best_f < self.f_marked - STEADY * self.stopping.negligible():
            self.f_marked, self.marked = self.points.best_f, self.iterations
        if self.is_infeasible or self.left_open() > 2 * LEFT * self.stopping.negligible():
            self.is_polishing = False
        if (self.gap > 0 or self.is_infeasible) and (self.lacks_penalty or self.round_is_over()):
            self.wants_update = True
            return Outcome.PROPOSED
        self.find_direction()
        if self.is_close() and not self.is_polishing:
            self.heed_units()
            self.is_polishing = self.is_close()
        if self.has_evidence():
            return Outcome.CONVERGED
        self.begin_search()
        return Outcome.PROPOSED

    cdef double promised(self) noexcept nogil:
        """The gain that the centre's slope foresaw over the step, which bounds may have bent."""
        cdef double promised = 0
        cdef Py_ssize_t i
        for i in range(self.space.n):
            promised += self.points.centre.g.data[i] * (self.points.centre.x.data[i]
                                                        - self.points.trial.x.data[i])
        self.space.reduce(1, &promised)
        return promised

    cdef bint is_quiet(self) noexcept nogil:
        return self.left_open() + UNSEEN * self.predicted <= QUIET * self.stopping.negligible()

    cdef bint has_evidence(self) noexcept nogil:
        cdef double norm = sqrt(self.matrix.free_norm2)
        if not self.has_envelopes:  # f is smooth on the orthant, so the usual test is in reach
            return (self.predicted <= self.stopping.negligible_prediction()
                    and self.stopping.certifies(norm, self.left_open()))
        cdef bint has_settled = (self.quiet >= QUIET_STEPS
                                 and self.marked <= (1 - STEADY_SHARE) * self.iterations)
        return (self.is_polishing and (has_settled or norm == 0)
                and self.stopping.certifies(fmin(norm, self.norm_in_units()) / NEARER,
                                            self.left_open()))

    cdef double norm_in_units(self) noexcept nogil:
        """What the slope can gain over the way from the start, with each variable in the unit that
        its peak shows, over the Euclidean radius."""
        cdef double sums[2]
        cdef double* free_g = self.points.trial.g.data  # its pair has been stored
        cdef double peak
        cdef Py_ssize_t i
        self.box.drop_blocked(self.points.centre.x.data, self.points.centre.g.data, free_g)
        sums[0] = sums[1] = 0
        for i in range(self.space.n):
            peak = self.equilibration.peaks.data[i]
            sums[0] += (free_g[i] / peak) ** 2 if free_g[i] else 0
            sums[1] += (peak * (self.points.centre.x.data[i] - self.stopping.x_start.data[i])) ** 2
        self.space.reduce(2, sums)
        return sqrt(sums[0] * sums[1]) / self.stopping.distance()

    cdef double left_open(self) noexcept nogil:
        """The best value over that of the centre's cut."""
        return fmax(self.points.best_f - (self.points.centre.f - self.gap), 0)

    cdef bint round_is_over(self) noexcept nogil:
        if self.is_polishing:
            return self.steps >= POLISHING_STEPS
        cdef bint is_solved = self.predicted < SOLVED * self.gap
        if is_solved and self.fall_in_sight() > self.gap:
            return self.steps >= MOST_SLOPING_STEPS
        return self.steps >= (LEAST_STEPS if is_solved else MOST_STEPS)

    cdef double fall_in_sight(self) noexcept nogil:
        """What the slope could gain, as far as that counts: at kinks it never fades."""
        return 0 if self.trapezoid.shows_kinks() else self.fall

    cdef bint is_close(self) noexcept nogil:
        return (self.gap + UNSEEN * self.predicted <= LEFT * self.stopping.negligible()
                and not self.is_infeasible)

    cdef void find_direction(self) noexcept nogil:
        if self.orthant is not None:
            self.orthant.choose_sides()
        if self.iterations < SAMPLING or self.iterations % SAMPLING == 0:
            self.equilibration.observe(self.points.centre.g.data)
        if self.iterations:
            self.matrix.update_and_propose(self.search.step, RESCALING if self.learned else 1)
        else:
            if not self.learned:
                self.reset_matrix()
            self.matrix.propose()
        self.learned = self.learned or self.matrix.pairs.count > 0
        self.note_direction()
        if self.iterations and self.iterations % (4 * SAMPLING) == SAMPLING:
            self.heed_units()

    cdef void reset_matrix(self) noexcept nogil:
        cdef double* diagonal = self.matrix.diagonal.data
        cdef Py_ssize_t i
        if not self.has_constraints:
            self.matrix.reset(self.first_scale())
            return
        self.matrix.reset(self.scale_in_units(self.matrix.direction.data))
        for i in range(self.space.n):
            diagonal[i] *= self.units[i] * self.units[i]

    cdef double fall_in_units(self) noexcept nogil:
        """The slope's length times that of the way from the start."""
        cdef const double* x = self.points.centre.x.data
        cdef const double* g = self.points.centre.g.data
        cdef double slope2 = 0, way2 = 0
        cdef Py_ssize_t i
        for i in range(self.space.n):
            way2 += ((x[i] - self.stopping.x_start.data[i]) / self.units[i]) ** 2
            if not (self.box.bounded and x[i] == (self.box.lower.data[i] if g[i] > 0
                                                  else self.box.upper.data[i])):
                slope2 += (g[i] * self.units[i]) ** 2
        return sqrt(slope2 * way2)

    cdef void note_direction(self) noexcept nogil:
        if not self.matrix.slope < 0 and self.matrix.pairs.count:
            self.matrix.pairs.count = 0
            self.matrix.propose()
        self.predicted = -self.matrix.slope
        self.measure = self.gap + self.predicted
        self.fall = self.fall_in_units() if self.has_constraints else 0
        self.least_norm2 = fmin(self.least_norm2, self.matrix.free_norm2)

    cdef void heed_units(self) noexcept nogil:
        """Lengthen the steps of variables whose slopes have always been tiny: before a success, or
        if that promises far more than is in sight. The diagonal learns such units too slowly."""
        cdef double* wider = self.points.new_trial()
        cdef const double* diagonal = self.matrix.diagonal.data
        cdef double* free_g = self.matrix.direction.data
        cdef double extremes[2]  # the least entry of the diagonal, negated, and the largest peak
        cdef double promise = 0, ratio
        cdef Py_ssize_t i
        self.equilibration.write_peaks(wider)
        self.box.drop_blocked(self.points.centre.x.data, self.points.centre.g.data, free_g)
        extremes[0], extremes[1] = -INFINITY, 0
        for i in range(self.space.n):
            extremes[0], extremes[1] = max(extremes[0], -diagonal[i]), max(extremes[1], wider[i])
        self.space.reduce(2, extremes, True)
        for i in range(self.space.n):
            ratio = min(extremes[1] / (SAME_UNIT * wider[i]), 1 / ROUNDING)
            wider[i] = max(diagonal[i], -extremes[0] * ratio * ratio)
            promise += (wider[i] - diagonal[i]) * free_g[i] * free_g[i]
        self.space.reduce(1, &promise)
        if self.is_close() or promise > UNSEEN * fmax(self.measure, self.stopping.negligible()):
            self.space.copy(wider, self.matrix.diagonal.data)
        self.matrix.propose()
        self.note_direction()

    cdef void begin_search(self) noexcept nogil:
        self.is_searching, self.search.step = self.predicted > 0, 0
        if self.is_searching:
            self.search.begin(self.smoothed, self.matrix.slope, self.first_trial(),
                              fmin(LONGEST, self.max_step / sqrt(self.matrix.length2)))
        if self.search.step == 0:
            self.space.copy(self.points.centre.x.data, self.points.new_trial())
        elif self.search.step != 1:
            self.box.step(self.points.centre.x.data, self.search.step, self.matrix.direction.data,
                          self.points.new_trial())

    cdef double first_trial(self) noexcept nogil:
        if self.iterations or not self.first_step:
            return 1
        return self.first_step / sqrt(self.matrix.length2)

    cdef bint keeps_gaining(self) noexcept nogil:
        """At the end of a window: whether its steps were as on a smooth function, and have lowered
        f or halved the slope. Even at kinks, a second window improves the multipliers."""
        if self.evaluations < self.window_end:
            return True
        cdef long long steps = self.trapezoid.steps
        cdef bint cheap = self.evaluations - self.window_evaluations <= COSTLY_STEP * steps
        cdef bint kinked = (self.trapezoid.shows_kinks()
                            and fabs(self.window_smoothed - self.smoothed)
                            < UNDER_WAY * self.stopping.decrease())
        cdef bint gained = (self.window_f - self.points.best_f > self.stopping.negligible()
                            or 4 * self.least_norm2 < self.window_norm2)
        self.idle_windows = 0 if gained else self.idle_windows + 1
        self.trapezoid.begin()
        self.window_evaluations = self.evaluations
        self.window_end = self.evaluations + max(FIRST_WINDOW, self.evaluations // 2)
        self.window_f, self.window_norm2 = self.points.best_f, self.least_norm2
        self.window_smoothed, self.least_norm2 = self.smoothed, INFINITY
        return cheap and not kinked and self.idle_windows <= PATIENCE * self.has_constraints

    cdef double own_cut(self, Vector subgradient, Vector payload) noexcept nogil:
        Opener.own_cut(self, subgradient, payload)
        self.box.drop_blocked(self.points.centre.x.data, subgradient.data, subgradient.data)
        return self.gap

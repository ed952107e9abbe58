"""Sequential quadratic programming, after Powell, "A fast algorithm for nonlinearly constrained
optimization calculations". Its search is for the weak Wolfe conditions, so that the metric learns
the kinks, as in Curtis, Mitchell and Overton, "A BFGS-SQP method for nonsmooth, nonconvex,
constrained optimization and its evaluation using relative minimization profiles".

The driver's points hold the merit, f + sum w_i dist(c_i, [lower_i, upper_i]), and the subgradient
of f alone. The caller gives f, c and its Jacobian with each point. The stage sets the weights w.
"""

cimport cython
from libc.math cimport INFINITY, copysign, fabs, fmax, fmin, pow, sqrt
from libc.string cimport memcpy

from nonsmooth._core.method cimport Method, Outcome
from nonsmooth._core.opener cimport Opener
from nonsmooth._core.state cimport Rows, Vector
from nonsmooth._cuts.equilibration cimport Equilibration
from nonsmooth._methods.sqp.elastic cimport ElasticProgram
from nonsmooth._methods.sqp.factored_bfgs cimport FactoredBFGS
from nonsmooth._quasi_newton.trapezoid cimport TrapezoidTest
from nonsmooth._quasi_newton.wolfe cimport Verdict, WolfeSearch

import numpy as np

cdef enum:
    MOST_TRIALS = 8    # of a search; x then lies on a kink, and the last trial point leaves it
    MOST_MISHAPS = 10  # such searches, and programs whose rows contradict each other
    SPARE_WINDOW = 20  # evaluations, beyond one for each variable

cdef double DECREASE = 1e-4, CURVATURE = 0.5  # c1 and c2, as at kinks
cdef double ENOUGH_BEND = 0.3  # of the metric's curvature: a pair with so much needs no better one

cdef double MARGIN = 1.5  # of a weight over its multiplier

# The weights of the program, over the multipliers that would balance the steepest slope of f. The
# first makes its rows hard. The second is for rows that contradict each other.
cdef double HARD = 1e10, ELASTIC = 1e3
cdef double AGREEING = 1e-10  # of a row's terms: by so much a repeated row may differ

cdef double MOST_PULL = 3  # of the multipliers, over the steepest slope of f

cdef double SEEN_SHARE = 1e-3  # of a negligible gain, at which the steps end
cdef double KINKED_PACE = 0.2  # at kinks, a window must gain less than this share of the last one
cdef double KINKED_GAIN = 100  # and more than so many negligible gains
cdef double MOST_WORK = 1e8  # numbers that one program may read


@cython.final
cdef class SQP(Opener):
    cdef readonly FactoredBFGS matrix
    cdef readonly ElasticProgram program
    cdef readonly WolfeSearch search
    cdef Equilibration equilibration  # the successor's
    cdef Py_ssize_t m
    cdef const double[::1] lower, upper, start_excess
    cdef double[::1] weights
    cdef Vector change, way  # scratch

    cdef public double f_start, f  # without the penalty; the latter at the centre, as are
    cdef readonly Vector values    # c
    cdef readonly Rows jacobian
    cdef readonly Vector peaks     # of each multiplier, lately
    cdef public double steepest    # the longest subgradient of f so far
    cdef public long long mishaps, window_evaluations
    cdef public double window_gain, last_gain
    cdef readonly TrapezoidTest trapezoid
    cdef public double temper      # see `temper_multipliers`

    # From the caller, at the trial point:
    cdef public double trial_f
    cdef public bint trial_is_feasible
    cdef readonly double[::1] trial_values
    cdef readonly double[:, ::1] trial_jacobian

    STORED = {
        "matrix": "matrix", "program": "program", "search": "search", "f_start": "f_start",
        "f": "f", "values": "values", "jacobian": "jacobian", "peaks": "peaks",
        "steepest": "steepest", "mishaps": "mishaps", "window_evaluations": "window_evaluations",
        "window_gain": "window_gain", "last_gain": "last_gain", "trapezoid": "trapezoid",
        "temper": "temper",
    }

    def __init__(self, Method successor, Equilibration equilibration, lower, upper, weights,
                 start_excess, units, first_step, double max_step):
        super().__init__(successor, first_step, max_step)
        self.lower, self.upper, self.weights, self.units = lower, upper, weights, units
        self.start_excess, self.equilibration, self.m = start_excess, equilibration, len(weights)
        self.matrix, self.program = FactoredBFGS(self.space), ElasticProgram(self.space, self.m)
        self.search, self.trapezoid = WolfeSearch(DECREASE, CURVATURE, kinked=True), TrapezoidTest()
        self.values, self.peaks = Vector(self.m), Vector(self.m)
        self.change, self.way = self.space.vector(), self.space.vector()
        self.jacobian = Rows(self.m, self.space.n)
        self.trial_values, self.trial_jacobian = np.zeros(self.m), np.zeros((self.m, self.space.n))
        self.last_gain = INFINITY

    cdef Outcome open(self) noexcept nogil:
        self.f_start = self.trial_f
        self.matrix.reset(self.scale_in_units(self.change.data), &self.units[0])
        return self.begin_step()

    cdef Outcome begin_step(self) noexcept nogil:
        """The trial point has become the centre."""
        self.keep_rows()
        if not self.solve_program():
            return self.hand_over()
        self.temper_multipliers()
        self.reweigh()
        cdef double slope = self.merit_slope()
        self.measure = fmax(-slope, 0)
        cdef bint is_level = self.measure <= SEEN_SHARE * self.stopping.fine()
        if is_level and self.stopping.certifies(self.lagrangian_norm(), self.lagrangian_error()):
            self.claims = self.trial_is_feasible or not slope < 0
        if self.claims or not slope < 0 or self.mishaps > MOST_MISHAPS or not self.pays():
            return self.hand_over()
        cdef double length = sqrt(self.space.dot(self.program.step.data, self.program.step.data))
        self.search.begin(self.points.centre.f, slope, 1, fmin(1, self.max_step / length))
        return self.propose()

    cdef Outcome step(self) noexcept nogil:
        cdef Verdict verdict
        self.window_evaluations += 1
        if not self.points.trial.finite:
            if self.search.judge(INFINITY, 0) == Verdict.FAILED:
                return self.hand_over()
            return self.propose()
        self.find_change()
        if not self.leaves_an_infeasible_start():
            verdict = self.search.judge(self.points.trial.f, self.trial_slope())
            if verdict == Verdict.TRY_AGAIN and self.search.trials <= MOST_TRIALS:
                return self.propose()
            self.mishaps += verdict != Verdict.ACCEPTED
        return self.take_step()

    cdef Outcome take_step(self) noexcept nogil:
        cdef double whole2 = self.space.dot(self.program.step.data, self.program.step.data)
        if self.points.trial.distance2 == 0:
            return self.hand_over()
        self.matrix.update(sqrt(self.points.trial.distance2 / whole2), self.program.whitened.data,
                           self.change.data)
        self.trapezoid.add_step(self.step_trapezoid_error())
        self.window_gain += fabs(self.points.centre.f - self.points.trial.f)
        self.points.accept_trial()
        self.iterations += 1
        return self.begin_step()

    cdef Outcome propose(self) noexcept nogil:
        """A whole step lands on its bounds exactly."""
        cdef Py_ssize_t i
        cdef double force
        self.points.propose(self.search.step, self.program.step.data)
        for i in range(self.box.lower.size if self.search.step == 1 else 0):
            force = self.program.multipliers.data[self.m + i]
            if force:
                self.points.trial.x.data[i] = (self.box.upper.data[i] if force > 0
                                               else self.box.lower.data[i])
        return Outcome.PROPOSED

    # The program.

    cdef void keep_rows(self) noexcept nogil:
        cdef Py_ssize_t row
        self.f = self.trial_f
        self.steepest = fmax(self.steepest, self.length(self.points.centre.g.data))
        for row in range(self.m):
            self.values.data[row] = self.trial_values[row]
            memcpy(self.jacobian.row[row], &self.trial_jacobian[row, 0],
                   self.space.n * sizeof(double))

    cdef bint solve_program(self) noexcept nogil:
        cdef const double* x = self.points.centre.x.data
        cdef double terms
        cdef Py_ssize_t row, i
        for row in range(self.m):
            terms = fabs(self.values.data[row])
            for i in range(self.space.n):
                terms += fabs(self.jacobian.row[row][i] * x[i])
            self.program.tolerances.data[row] = AGREEING * terms
            self.program.low.data[row] = self.lower[row] - self.values.data[row]
            self.program.high.data[row] = self.upper[row] - self.values.data[row]
        for i in range(self.box.lower.size):
            self.program.low.data[self.m + i] = self.box.lower.data[i] - x[i]
            self.program.high.data[self.m + i] = self.box.upper.data[i] - x[i]
        if self.solve_with(HARD) and not self.program.is_saturated():
            return True
        self.mishaps += 1
        return self.program.work <= MOST_WORK and self.solve_with(ELASTIC)

    cdef bint solve_with(self, double stiffness) noexcept nogil:
        cdef Py_ssize_t row
        for row in range(self.m):
            self.program.weights.data[row] = (stiffness * (self.steepest or 1)
                                              / (self.length(self.jacobian.row[row]) or 1))
        return self.program.solve(self.matrix.factor, self.jacobian, self.points.centre.g,
                                  MOST_WORK)

    cdef double length(self, const double* slope) noexcept nogil:
        """With each variable in its unit."""
        cdef double square = 0
        cdef Py_ssize_t i
        for i in range(self.space.n):
            square += (slope[i] * self.units[i]) ** 2
        return sqrt(square)

    cdef void temper_multipliers(self) noexcept nogil:
        """Far from the feasible set they grow with the metric's curvature, and that with them. So
        the metric and the successor see them scaled down, until they pull little harder than f."""
        cdef double* pull = self.change.data
        self.space.copy(self.program.multipliers.data + self.m, pull)
        self.space.kernels.combine(self.space.n, self.m, self.jacobian.row, 0,
                                   self.program.multipliers.data, pull)
        cdef double length = self.length(pull), most = MOST_PULL * self.steepest
        self.temper = most / length if length > most else 1

    # The merit.

    cdef inline double excess(self, Py_ssize_t row, double value) noexcept nogil:
        return value - fmin(fmax(value, self.lower[row]), self.upper[row])

    cdef void reweigh(self) noexcept nogil:
        """Powell's rule: a weight covers its multiplier, and falls only halfway towards it."""
        cdef double memory = pow(0.5, 4.0 / (4 + min(self.iterations, self.space.n)))
        cdef double size, merit = self.f, start_merit = self.f_start
        cdef Py_ssize_t row
        for row in range(self.m):
            size = fabs(self.program.multipliers.data[row])
            self.weights[row] = fmax(MARGIN * size, 0.5 * (self.weights[row] + size))
            self.peaks.data[row] = fmax(self.temper * size, memory * self.peaks.data[row])
            merit += self.weights[row] * fabs(self.excess(row, self.values.data[row]))
            start_merit += self.weights[row] * fabs(self.start_excess[row])
        self.stopping.revalue(merit, fmax(start_merit, merit + fabs(self.f - self.f_start)))
        self.equilibration.observe(self.points.centre.g.data)
        self.find_lagrangian_slope(self.change.data)
        self.space.kernels.axpy(self.space.n, -1, self.points.centre.g.data, self.change.data)
        self.equilibration.observe(self.change.data)

    cdef double merit_slope(self) noexcept nogil:
        """The change that the linearised merit shows over the whole step."""
        cdef double slope = self.space.dot(self.points.centre.g.data, self.program.step.data), value
        cdef Py_ssize_t row
        for row in range(self.m):
            value = self.values.data[row]
            slope += self.weights[row] * (
                fabs(self.excess(row, value + self.program.rises.data[row]))
                - fabs(self.excess(row, value)))
        return slope

    cdef void find_change(self) noexcept nogil:
        """Of the Lagrangian's subgradient, from the centre to the trial point."""
        cdef double* change = self.change.data
        cdef double multiplier
        cdef Py_ssize_t row, i
        for i in range(self.space.n):
            change[i] = self.points.trial.g.data[i] - self.points.centre.g.data[i]
        for row in range(self.m):
            multiplier = self.temper * self.program.multipliers.data[row]
            for i in range(self.space.n if multiplier else 0):
                change[i] += multiplier * (self.trial_jacobian[row, i] - self.jacobian.row[row][i])

    cdef double trial_slope(self) noexcept nogil:
        """Of the merit. The second Wolfe condition is there to give a good pair, so the
        Lagrangian's curvature may stand in for it."""
        cdef const double* d = self.program.step.data
        cdef const double* u = self.program.whitened.data
        cdef double slope = self.space.dot(self.points.trial.g.data, d), excess
        cdef Py_ssize_t row
        for row in range(self.m):
            excess = self.excess(row, self.trial_values[row])
            if excess:
                slope += copysign(self.weights[row], excess) * self.space.kernels.dot(
                    self.space.n, &self.trial_jacobian[row, 0], d)
        if self.space.dot(self.change.data, d) >= ENOUGH_BEND * self.space.dot(u, u):
            return fmax(slope, CURVATURE * self.search.slope_origin)
        return slope

    cdef bint leaves_an_infeasible_start(self) noexcept nogil:
        """A first step that halves the penalty is taken whatever f does. Its multipliers rest on a
        guess of the metric, and often on a kink of f, such as that of a norm at 0."""
        cdef double before = self.points.centre.f - self.f
        return (self.iterations == 0 and self.search.trials == 0 and before > self.measure / 2
                and self.points.trial.f - self.trial_f < before / 2)

    # The Lagrangian's cut.

    cdef void find_lagrangian_slope(self, double* slope) noexcept nogil:
        self.space.copy(self.points.centre.g.data, slope)
        self.space.kernels.combine(self.space.n, self.m, self.jacobian.row, 0,
                                   self.program.multipliers.data, slope)

    cdef double lagrangian_norm(self) noexcept nogil:
        self.find_lagrangian_slope(self.change.data)
        return sqrt(self.box.drop_blocked(self.points.centre.x.data, self.change.data, NULL))

    cdef double lagrangian_error(self) noexcept nogil:
        """The merit over the Lagrangian."""
        cdef double error = self.points.centre.f - self.f, multiplier
        cdef Py_ssize_t row
        for row in range(self.m):
            multiplier = self.program.multipliers.data[row]
            if multiplier:
                error -= multiplier * (self.values.data[row]
                                       - (self.upper[row] if multiplier > 0 else self.lower[row]))
        return error

    cdef double own_cut(self, Vector subgradient, Vector payload) noexcept nogil:
        Opener.own_cut(self, subgradient, payload)
        memcpy(payload.data + payload.size - self.m, self.program.multipliers.data,
               self.m * sizeof(double))
        self.find_lagrangian_slope(subgradient.data)
        return self.lagrangian_error()

    cdef double step_trapezoid_error(self) noexcept nogil:
        """Of the Lagrangian. The merit has kinks at the intervals' ends even if f has none."""
        cdef const double* x = self.points.centre.x.data
        cdef double* step = self.way.data
        cdef double miss = self.trial_f - self.f, promised = self.search.step * self.measure
        cdef Py_ssize_t row
        self.space.kernels.step(self.space.n, self.points.trial.x.data, -1, x, NULL, NULL, step)
        miss -= self.space.dot(self.points.centre.g.data, step)
        miss -= 0.5 * self.space.dot(self.change.data, step)
        for row in range(self.m):
            miss += self.temper * self.program.multipliers.data[row] * (
                self.trial_values[row] - self.values.data[row]
                - self.space.kernels.dot(self.space.n, self.jacobian.row[row], step))
        return fmin(fabs(miss) / promised, 1)

    cdef bint pays(self) noexcept nogil:
        """At the end of a window, whether it has gained enough. At kinks the steps must also close
        in fast, since a bundle is quicker where there are many."""
        if self.window_evaluations < self.space.n + SPARE_WINDOW:
            return True
        cdef double gain = self.window_gain, negligible = self.stopping.negligible()
        cdef bint pays = gain > SEEN_SHARE * negligible
        if self.trapezoid.shows_kinks():
            pays = KINKED_GAIN * negligible < gain < KINKED_PACE * self.last_gain
        self.trapezoid.begin()
        self.window_evaluations, self.window_gain, self.last_gain = 0, 0, gain
        return pays

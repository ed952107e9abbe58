"""Proximal gradient steps of spectral lengths, after Wright, Nowak and Figueiredo, "Sparse
reconstruction by separable approximation".

They open a run whose terms have a cheap prox, since nothing is faster where the rest of f is well
conditioned. The method leaves a gradient step in the trial point, and the caller shrinks it.
"""

cimport cython
from libc.math cimport INFINITY, fabs, fmax, fmin, sqrt

from nonsmooth._core.kernels cimport Pass
from nonsmooth._core.method cimport Method, Outcome
from nonsmooth._core.points cimport IN_CENTRE
from nonsmooth._core.state cimport Vector

cdef enum:
    S_NORM2, CURVATURE, Y_NORM2, SUMS

# Evaluations that must divide the least square of a subgradient by so much.
cdef long long WINDOW = 30
cdef double PACE = 10

cdef double REMEMBERED = 0.85  # of the reference value, as Zhang and Hager advise
cdef double BLIND_FACTOR = 10  # for a step's length where no curvature shows
cdef double ACCURACY = 1e-4    # negligible gains


@cython.final
cdef class ProximalGradient(Method):
    cdef readonly Method successor  # takes over when the steps are slow
    cdef readonly Vector slope      # of the caller's part, at the centre
    cdef double weight              # of the terms

    cdef public bint is_over
    cdef public bint is_handing_over  # it waits for the best point's value
    cdef public bint wants_prox       # of the trial point, with this step
    cdef public double step
    cdef public double reference  # an average of past values, which a step may not exceed
    cdef public long long evaluations, steps
    cdef public double window_norm2, least_norm2

    cdef public double gap  # of the centre's cut, if the prox is inexact

    # From the caller, at the trial point:
    cdef readonly Vector terms_slope
    cdef public double terms_value, trial_gap
    cdef public const double[::1] trial_slope  # for one evaluation

    STORED = {
        "successor": "successor", "slope": "slope", "is_over": "is_over",
        "is_handing_over": "is_handing_over", "wants_prox": "wants_prox", "step": "step",
        "reference": "reference", "evaluations": "evaluations", "steps": "steps",
        "window_norm2": "window_norm2", "least_norm2": "least_norm2", "gap": "gap",
        "terms_slope": "terms_slope", "terms_value": "terms_value", "trial_gap": "trial_gap",
    }

    def __init__(self, Method successor, double weight):
        super().__init__(successor.stopping, successor.first_step, successor.max_step)
        self.successor, self.weight, self.slope = successor, weight, self.space.vector()
        self.terms_slope = self.space.vector()

    def valid(self):
        return self.step >= 0

    def options_in_effect(self):
        return self.successor.options_in_effect()

    def export_metric(self):
        return self.successor.export_metric()

    def import_metric(self, metric):
        self.successor.import_metric(metric)

    def accuracy(self):
        """Of the prox: a tenth of the least gain that the method heeds."""
        cdef double scale = self.stopping.scale() or fabs(self.points.centre.f)
        return ACCURACY * fmax(self.stopping.negligible(), self.stopping.tol * scale)

    cdef Outcome start(self) noexcept nogil:
        if self.is_over:
            return self.follow(self.successor.start())
        self.space.copy(&self.trial_slope[0], self.slope.data)
        self.step, self.reference = self.first_scale(), self.points.centre.f
        self.window_norm2 = self.least_norm2 = self.points.centre.g_norm2
        return self.propose()

    cdef Outcome examine(self) noexcept nogil:
        if not self.is_handing_over:
            return self.follow(self.successor.examine())
        self.is_handing_over = False
        return self.follow(self.successor.start())

    cdef Outcome follow(self, Outcome outcome) noexcept nogil:
        self.iterations = self.steps + self.successor.iterations
        self.measure = fmin(self.successor.measure, INFINITY if self.successor.iterations
                            else self.measure)
        return outcome

    cdef Outcome advance(self) noexcept nogil:
        if self.is_over:
            return self.follow(self.successor.advance())
        self.stopping.nonconvex = False  # a cut with a gap says nothing of that
        self.evaluations += 1
        if self.wants_prox:  # an exception has come between
            return self.hand_over()
        cdef double length = self.spectral_length() if self.points.trial.finite else 0
        if self.points.trial.f <= self.reference:
            self.take_step()
            if self.has_evidence():
                self.points.best_place, self.points.best_f = IN_CENTRE, self.points.centre.f
                return Outcome.CONVERGED
            self.step = length or BLIND_FACTOR * self.step
        else:
            self.step = fmin(length or self.step / BLIND_FACTOR, self.step / 2)
        return self.propose() if self.keeps_pace() else self.hand_over()

    cdef double spectral_length(self) noexcept nogil:
        """The two of Barzilai and Borwein in turn. 0 if the step has shown no curvature."""
        cdef double sums[SUMS]
        self.space.sweep(<Pass>ProximalGradient.pair_pass, <void*>self, SUMS, sums)
        if not (sums[CURVATURE] > 0 and sums[Y_NORM2] > 0):
            return 0
        if self.evaluations % 2:
            return sums[S_NORM2] / sums[CURVATURE]
        return sums[CURVATURE] / sums[Y_NORM2]

    cdef void pair_pass(self, Py_ssize_t begin, Py_ssize_t size, double* sums) noexcept nogil:
        """A variable that stays at zero says nothing about curvature."""
        cdef double s, y, s_norm2 = 0, curvature = 0, y_norm2 = 0
        cdef Py_ssize_t i
        for i in range(begin, begin + size):
            s = self.points.trial.x.data[i] - self.points.centre.x.data[i]
            y = (s != 0) * (self.trial_slope[i] - self.slope.data[i])
            s_norm2, curvature, y_norm2 = s_norm2 + s * s, curvature + s * y, y_norm2 + y * y
        sums[S_NORM2] += s_norm2
        sums[CURVATURE] += curvature
        sums[Y_NORM2] += y_norm2

    cdef void take_step(self) noexcept nogil:
        self.points.accept_trial()
        self.gap = self.trial_gap
        self.space.copy(&self.trial_slope[0], self.slope.data)
        self.reference += (1 - REMEMBERED) * (self.points.centre.f - self.reference)
        self.iterations = self.steps = self.steps + 1
        self.measure = self.step * self.points.centre.g_norm2
        self.least_norm2 = fmin(self.least_norm2, self.points.centre.g_norm2)

    cdef bint has_evidence(self) noexcept nogil:
        """The usual test of a smooth function. Besides, the subgradient must be a small share of
        the weight. For a norm that bounds the error, however far away the minimiser is."""
        cdef double norm = sqrt(self.points.centre.g_norm2)
        return (self.measure <= self.stopping.negligible_prediction()
                and (self.gap + self.points.centre.f - self.points.best_f
                     <= self.stopping.negligible())
                and norm <= sqrt(self.stopping.tol) * self.weight
                and self.stopping.certifies(norm, self.gap))

    cdef bint keeps_pace(self) noexcept nogil:
        if self.evaluations % WINDOW:
            return True
        cdef bint keeps = PACE * self.least_norm2 < self.window_norm2
        self.window_norm2 = self.least_norm2
        return keeps

    cdef Outcome propose(self) noexcept nogil:
        """After the prox, x has moved by no more than the step times any subgradient."""
        self.step = fmin(self.step, self.max_step / sqrt(self.points.centre.g_norm2))
        self.box.step(self.points.centre.x.data, -self.step, self.slope.data,
                      self.points.new_trial())
        self.wants_prox = True
        return Outcome.PROPOSED

    cdef Outcome hand_over(self) noexcept nogil:
        """The caller then has the best point evaluated again."""
        self.is_over, self.is_handing_over, self.wants_prox = True, True, False
        return Outcome.STALLED

    cdef double aggregate_cut(self, Vector subgradient, Vector payload) noexcept nogil:
        if self.is_over and not self.is_handing_over:
            return self.successor.aggregate_cut(subgradient, payload)
        return Method.aggregate_cut(self, subgradient, payload) + self.gap

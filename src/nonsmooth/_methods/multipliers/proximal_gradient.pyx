"""Proximal gradient steps of spectral lengths, after Wright, Nowak and Figueiredo, "Sparse
reconstruction by separable approximation".

They open a run whose terms have a cheap prox, since nothing is faster where the rest of f is well
conditioned. The method leaves a gradient step in the trial point, and the caller shrinks it.
"""

cimport cython
from libc.math cimport INFINITY, fabs, fmax, fmin, sqrt

from nonsmooth._core.method cimport Method, Outcome
from nonsmooth._core.opener cimport Opener
from nonsmooth._core.points cimport IN_CENTRE
from nonsmooth._core.rounding cimport SUM_ROUNDING
from nonsmooth._core.state cimport Vector
from nonsmooth._methods.multipliers.spectral cimport SpectralSteps

import numpy as np

# Evaluations that must divide the least square of a subgradient by so much.
cdef long long WINDOW = 30
cdef double PACE = 10

cdef double REMEMBERED = 0.85  # of the reference value, as Zhang and Hager advise
cdef double ACCURACY = 1e-4    # negligible gains


@cython.final
cdef class ProximalGradient(Opener):
    cdef readonly SpectralSteps steps
    cdef double weight  # of the terms

    cdef public bint wants_prox   # of the trial point
    cdef public double reference  # an average of past values, which a step may not exceed
    cdef public long long evaluations
    cdef public double window_norm2, least_norm2

    cdef public double gap  # of the centre's cut, if the prox is inexact

    # From the caller, at the trial point:
    cdef readonly Vector terms_slope
    cdef public double terms_value, trial_gap
    cdef public const double[::1] trial_slope  # for one evaluation

    STORED = {
        "steps": "steps", "wants_prox": "wants_prox", "reference": "reference",
        "evaluations": "evaluations", "window_norm2": "window_norm2",
        "least_norm2": "least_norm2", "gap": "gap", "terms_slope": "terms_slope",
        "terms_value": "terms_value", "trial_gap": "trial_gap",
    }

    def __init__(self, Method successor, double weight, bint takes_diagonal):
        super().__init__(successor, successor.first_step, successor.max_step)
        self.weight = weight
        self.steps = SpectralSteps(self.points, takes_diagonal and self.max_step == INFINITY)
        self.terms_slope = self.space.vector()

    def export_metric(self):
        if self.is_over or not self.steps.pairs:
            return self.successor.export_metric()
        return {"diagonal": np.full(self.space.n, self.steps.length),
                "scales": np.array(self.stopping.export_scales())}

    def import_metric(self, metric):
        self.successor.import_metric(metric)
        self.steps.length = np.median(metric["diagonal"]) if metric else 0

    def lengths(self):
        """Of each variable's step, which the prox needs."""
        return self.steps.lengths

    cpdef double accuracy(self) noexcept nogil:
        """Of the prox: a tenth of the least gain that the method heeds."""
        cdef double scale = self.stopping.scale() or fabs(self.points.centre.f)
        return ACCURACY * fmax(self.stopping.negligible(), self.stopping.tol * scale)

    cdef Outcome open(self) noexcept nogil:
        self.steps.begin(&self.trial_slope[0], self.steps.length or self.first_scale())
        self.reference = self.points.centre.f
        self.window_norm2 = self.least_norm2 = self.points.centre.g_norm2
        return self.propose()

    cdef Outcome step(self) noexcept nogil:
        self.evaluations += 1
        if self.wants_prox:  # an exception has come between
            self.wants_prox = False
            return self.hand_over()
        if self.points.trial.f > self.reference + self.accuracy():
            self.steps.shorten()
        else:
            self.take_step()
            if self.has_evidence():
                self.points.best_place, self.points.best_f = IN_CENTRE, self.points.centre.f
                return Outcome.CONVERGED
        return self.propose() if self.keeps_pace() else self.hand_over()

    cdef void take_step(self) noexcept nogil:
        self.steps.learn(&self.trial_slope[0])
        self.points.accept_trial()
        self.gap = self.trial_gap
        self.reference += (1 - REMEMBERED) * (self.points.centre.f - self.reference)
        self.iterations = self.steps.pairs
        self.measure = self.steps.predicted()
        self.least_norm2 = fmin(self.least_norm2, self.points.centre.g_norm2)

    cdef bint has_evidence(self) noexcept nogil:
        """The usual test of a smooth function. Besides, the subgradient must be a small share of
        the weight. For a norm that bounds the error, however far away the minimiser is."""
        cdef double norm = sqrt(self.points.centre.g_norm2)
        if self.points.centre.distance2 == 0 and norm <= SUM_ROUNDING * self.weight:
            norm = 0  # x has not moved, and so shown no radius: the start may be the minimiser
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
        self.steps.propose(self.max_step / sqrt(self.points.centre.g_norm2))
        self.wants_prox = True
        return Outcome.PROPOSED

    cdef double own_cut(self, Vector subgradient, Vector payload) noexcept nogil:
        return Opener.own_cut(self, subgradient, payload) + self.gap

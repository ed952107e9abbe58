"""The line search of Vlček and Lukšan, with the extra interpolation of Haarala and others."""

cimport cython
from libc.math cimport fabs, fmax, fmin

from nonsmooth._core.method cimport Outcome
from nonsmooth._core.rounding cimport NARROWEST_BRACKET, SUM_ROUNDING
from nonsmooth._core.state cimport Part
from nonsmooth._methods.null_step.recent_cuts cimport RecentCuts

cdef enum:
    MOST_TRIALS = 60  # by then the step has shrunk by eighteen decades or more

cdef double STILL_STEEP = 0.5  # of the desired slope; a rise of f there contradicts the subgradient
cdef double LEAST_SHARE = 0.1, MOST_SHARE = 0.5  # of the step that an interpolation keeps


@cython.final
cdef class NullStepSearch(Part):
    STORED = {
        "step": "step", "low": "low", "high": "high", "desired": "desired",
        "extra_interpolation_above": "extra_interpolation_above", "locality": "locality",
        "trials": "trials", "rising": "rising",
    }

    def __init__(self, RecentCuts cuts, *, descent_parameter, null_step_parameter,
                 locality_parameter, bracket_parameter, min_step_size, max_extra_interpolations=0):
        self.cuts, self.points = cuts, cuts.points
        self.serious, self.useful = descent_parameter, null_step_parameter
        self.distant = locality_parameter or descent_parameter
        self.bracket = bracket_parameter or 2 * descent_parameter
        self.shortest, self.most_extra = min_step_size, max_extra_interpolations
        if not self.serious < self.bracket < self.useful - self.distant:
            raise ValueError(
                "the line search needs descent_parameter < bracket_parameter < "
                f"null_step_parameter - locality_parameter, but has {self.serious}, {self.bracket} "
                f"and {self.useful} - {self.distant}")

    def valid(self):
        return 0 <= self.trials <= MOST_TRIALS

    cdef void begin(self, double step, double desired,
                    double extra_interpolation_above) noexcept nogil:
        """While f rises and a step could still gain more than the last argument, the search passes
        over null steps to look for a serious one. With infinity it never does."""
        self.step, self.low, self.high = step, 0, step
        self.desired, self.extra_interpolation_above = desired, extra_interpolation_above
        self.trials, self.rising = 0, False

    cdef Finding judge(self, double slope) noexcept nogil:
        """Take the trial point, whose subgradient has this slope along d."""
        cdef double change = self.points.trial.f - self.points.centre.f
        cdef double wanted = self.step * self.desired
        if self.points.trial.distance2 == 0:
            return NOTHING
        if change <= -self.bracket * wanted:
            self.low = self.step
        else:
            self.high = self.step

        if self.points.trial.finite:
            self.locality = self.cuts.locality_of(self.points.trial.slope - change,
                                                  self.points.trial.distance2)
            if change < -self.serious * wanted and (self.step >= self.shortest
                                                    or self.locality > self.distant * self.desired):
                return SERIOUS_STEP
            if slope - self.locality >= -self.useful * self.desired:
                if not (change > 0 and wanted > self.extra_interpolation_above
                        and self.trials < self.most_extra):
                    return NULL_STEP
            if change > SUM_ROUNDING * fabs(self.points.centre.f):
                self.rising = slope < -STILL_STEEP * self.desired

        if self.trials == MOST_TRIALS or self.high - self.low <= NARROWEST_BRACKET * self.high:
            return SERIOUS_STEP if self.low == self.step else NOTHING
        self.trials += 1
        self.step = self.interpolated()
        return NEXT_TRIAL

    cdef double interpolated(self) noexcept nogil:
        """Bisect a bracket. Without one, go to where the trial point's cut meets half the
        desired descent: that is half the step on a parabola, and just past a lone kink."""
        cdef double change = self.points.trial.f - self.points.centre.f
        cdef double slope = self.points.trial.slope, share
        if self.low > 0:
            return 0.5 * (self.low + self.high)
        if not self.points.trial.finite:
            return LEAST_SHARE * self.step
        share = (slope - change) / (slope + 0.5 * self.step * self.desired)
        return self.step * fmin(fmax(share, LEAST_SHARE), MOST_SHARE)

    cdef Outcome failure(self) noexcept nogil:
        """Why the search found nothing."""
        if not self.points.trial.finite:
            return Outcome.NOT_FINITE
        return Outcome.NO_DESCENT if self.rising else Outcome.STALLED

"""The weak Wolfe line search."""

cimport cython
from libc.math cimport INFINITY, fabs, fmax, fmin, isfinite, sqrt

from nonsmooth._core.rounding cimport NARROWEST_BRACKET, ROUNDING, SUM_ROUNDING
from nonsmooth._core.state cimport Part

cdef enum:
    MOST_BRACKETED_TRIALS = 30  # by then the step has shrunk by nine decades or more

cdef double STILL_STEEP = 0.5   # of the first slope; a rise of f there contradicts the subgradient
cdef double UPHILL = 0.8        # of the first slope: 1 - 2 delta in Hager and Zhang's condition

# Safeguards, so that each trial changes the step or the bracket by a fixed share.
cdef double LEAST_GROWTH = 2, MOST_GROWTH = 4
cdef double LEAST_SHARE = 0.1
cdef double LEAST_FIRST_SHARE = 0.01  # on a smooth f, where a first step may be decades too long
cdef double MOST_SHARE = 0.7
cdef double MOST_KINKED_SHARE = 0.5   # the tangents cross too far out if f curves up as well


@cython.final
cdef class WolfeSearch(Part):
    STORED = {
        "curvature": "curvature", "step": "step", "f_origin": "f_origin",
        "slope_origin": "slope_origin", "low": "low", "f_low": "f_low", "slope_low": "slope_low",
        "high": "high", "f_high": "f_high", "slope_high": "slope_high", "longest": "longest",
        "trials": "trials", "rising": "rising",
    }

    def __init__(self, double decrease, double curvature, bint kinked=False):
        self.decrease, self.curvature, self.kinked = decrease, curvature, kinked

    def valid(self):
        return 0 <= self.trials <= MOST_BRACKETED_TRIALS

    cdef void begin(self, double f, double slope, double step, double longest) noexcept nogil:
        """Start from a value and a negative slope; the first trial is at `step`."""
        assert slope < 0
        self.f_origin, self.slope_origin = f, slope
        self.low, self.f_low, self.slope_low = 0, f, slope
        self.high, self.longest, self.step = INFINITY, longest, fmin(step, longest)
        self.trials, self.rising = 0, False

    cdef Verdict judge(self, double f, double slope) noexcept nogil:
        """Take the value, +inf if it is not finite, and the slope at `step`."""
        cdef double longer
        if not self.decreases(f, slope):
            self.high, self.f_high, self.slope_high = self.step, f, slope
            if isfinite(f) and f - self.f_origin > SUM_ROUNDING * fabs(f):
                self.rising = slope < STILL_STEEP * self.slope_origin
        elif slope >= self.curvature * self.slope_origin or self.step >= self.longest:
            return ACCEPTED
        else:
            longer = self.extrapolated(slope)
            self.low, self.f_low, self.slope_low = self.step, f, slope
            if self.high == INFINITY:
                self.step = fmin(longer, self.longest)
                return TRY_AGAIN if isfinite(self.step) and self.step > self.low else FAILED

        if (self.trials == MOST_BRACKETED_TRIALS
                or self.high - self.low <= NARROWEST_BRACKET * self.high):
            return FAILED
        self.trials += 1
        self.step = self.interpolated()
        return TRY_AGAIN

    cdef bint decreases(self, double f, double slope) noexcept nogil:
        """Armijo's condition; where rounding hides the change in f, the slopes decide (Hager and
        Zhang, "A new conjugate gradient method with guaranteed descent")."""
        cdef double size = fabs(self.f_origin)
        if f < self.f_origin + self.decrease * self.step * self.slope_origin:
            return True
        return (f <= self.f_origin + ROUNDING * size
                and -self.step * self.slope_origin <= SUM_ROUNDING * size
                and slope <= -UPHILL * self.slope_origin)

    cdef double extrapolated(self, double slope) noexcept nogil:
        """Where the secant of the slopes reaches zero."""
        cdef double rise = slope - self.slope_origin
        cdef double factor = -self.slope_origin / rise if rise > 0 else INFINITY
        return self.step * fmin(fmax(factor, LEAST_GROWTH), MOST_GROWTH)

    cdef double interpolated(self) noexcept nogil:
        """The minimiser of the cubic through the bracket's ends, or the place where their
        tangents cross if a kink is expected; kept away from the ends."""
        cdef double width = self.high - self.low
        cdef double skew, root, share
        assert width > 0
        if not isfinite(self.f_high):
            return self.low + (0.5 if self.low > 0 else LEAST_SHARE) * width
        if self.kinked and self.slope_high > 0:
            share = ((self.f_high - self.f_low) / width - self.slope_high) / (self.slope_low
                                                                              - self.slope_high)
            return self.low + width * fmin(fmax(share, LEAST_SHARE), MOST_KINKED_SHARE)
        skew = self.slope_low + self.slope_high - 3 * (self.f_high - self.f_low) / width
        root = sqrt(skew * skew - self.slope_low * self.slope_high)
        share = 1 - ((self.slope_high + root - skew)
                     / (self.slope_high - self.slope_low + 2 * root))
        if not isfinite(share):
            share = 0.5 if isfinite(skew * skew) else 0
        share = fmax(share, LEAST_SHARE if self.low > 0 else LEAST_FIRST_SHARE)
        return self.low + width * fmin(share, MOST_SHARE)

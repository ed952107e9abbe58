"""The weak Wolfe line search."""

cimport cython
from libc.math cimport INFINITY, fabs, fmax, fmin, isfinite, sqrt

from nonsmooth._core.state cimport Part

cdef enum:
    MOST_BRACKETED_TRIALS = 30

cdef double ROUNDING = 4e-16  # of f, relative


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
        self.f_origin, self.slope_origin = f, slope
        self.low, self.f_low, self.slope_low = 0, f, slope
        self.high, self.longest, self.step = INFINITY, longest, fmin(step, longest)
        self.trials, self.rising = 0, False

    cdef Verdict judge(self, double f, double slope) noexcept nogil:
        """Take the value, +inf if it is not finite, and the slope at `step`."""
        cdef double longer
        if not self.decreases(f, slope):
            self.high, self.f_high, self.slope_high = self.step, f, slope
            if isfinite(f) and f - self.f_origin > 100 * ROUNDING * fabs(f):
                self.rising = slope < 0.5 * self.slope_origin
        elif slope >= self.curvature * self.slope_origin or self.step >= self.longest:
            return ACCEPTED
        else:
            longer = self.extrapolated(slope)
            self.low, self.f_low, self.slope_low = self.step, f, slope
            if self.high == INFINITY:
                self.step = fmin(longer, self.longest)
                return TRY_AGAIN if isfinite(self.step) and self.step > self.low else FAILED

        if self.trials == MOST_BRACKETED_TRIALS or self.high - self.low <= 1e-6 * self.high:
            return FAILED
        self.trials += 1
        self.step = self.interpolated()
        return TRY_AGAIN

    cdef bint decreases(self, double f, double slope) noexcept nogil:
        """Armijo's condition; where rounding hides the change in f, the slopes decide (Hager and
        Zhang, "A new conjugate gradient method with guaranteed descent")."""
        cdef double noise = ROUNDING * fabs(self.f_origin)
        if f < self.f_origin + self.decrease * self.step * self.slope_origin:
            return True
        return (f <= self.f_origin + noise and -self.step * self.slope_origin <= 100 * noise
                and slope <= -0.8 * self.slope_origin)

    cdef double extrapolated(self, double slope) noexcept nogil:
        """Where the secant of the slopes reaches zero, within 2 to 4 times the step."""
        cdef double rise = slope - self.slope_origin
        cdef double factor = -self.slope_origin / rise if rise > 0 else INFINITY
        return self.step * fmin(fmax(factor, 2), 4)

    cdef double interpolated(self) noexcept nogil:
        """The minimiser of the cubic through the bracket's ends, or the place where their
        tangents cross if a kink is expected; kept away from the ends."""
        cdef double width = self.high - self.low
        cdef double skew, root, share
        if not isfinite(self.f_high):
            return self.low + (0.5 if self.low > 0 else 0.1) * width
        if self.kinked and self.slope_high > 0:
            share = ((self.f_high - self.f_low) / width - self.slope_high) / (self.slope_low
                                                                              - self.slope_high)
            return self.low + width * fmin(fmax(share, 0.1), 0.5)
        skew = self.slope_low + self.slope_high - 3 * (self.f_high - self.f_low) / width
        root = sqrt(skew * skew - self.slope_low * self.slope_high)
        share = 1 - ((self.slope_high + root - skew)
                     / (self.slope_high - self.slope_low + 2 * root))
        if not isfinite(share):
            share = 0.5 if isfinite(skew * skew) else 0
        return self.low + width * fmin(fmax(share, 0.1 if self.low > 0 else 0.01), 0.7)

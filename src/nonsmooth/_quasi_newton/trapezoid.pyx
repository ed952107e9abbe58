"""Telling kinks from curvature, by the error of the trapezoid rule."""

cimport cython
from libc.math cimport fabs, fmax, fmin

from nonsmooth._core.rounding cimport SUM_ROUNDING
from nonsmooth._core.state cimport Part

cdef double KINKED = 0.05  # the mean error is about 0.1 among kinks, and 0 near a smooth minimum


cdef double trapezoid_error(double f_origin, double promised, double f, double rise) noexcept nogil:
    """Over a step, as a share of the gain that its first slope promised. `rise` is the step times
    the slope at its end."""
    cdef double miss = fabs(f_origin - f - 0.5 * (promised - rise))
    return fmin(fmax(miss - SUM_ROUNDING * fabs(f_origin), 0) / fabs(promised), 1)


@cython.final
cdef class TrapezoidTest(Part):
    STORED = {"steps": "steps", "error": "error"}

    cdef void begin(self) noexcept nogil:
        self.steps, self.error = 0, 0

    cdef void add_step(self, double error) noexcept nogil:
        self.steps += 1
        self.error += error

    cdef bint shows_kinks(self) noexcept nogil:
        return self.error > KINKED * self.steps

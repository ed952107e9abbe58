cimport cython

from nonsmooth._core.state cimport Part


cdef enum Verdict:
    TRY_AGAIN  # at the new `step`
    ACCEPTED
    FAILED     # `low` is the longest step with enough decrease, or 0


@cython.final
cdef class WolfeSearch(Part):
    # A search for the weak Wolfe conditions, which a step past a kink can meet. It sees only
    # values and slopes along the ray.
    cdef double decrease          # c1
    cdef public double curvature  # c2; the owner may change it between searches
    cdef bint kinked              # how to interpolate
    cdef public double step
    cdef public double f_origin, slope_origin
    cdef public double low, f_low, slope_low     # enough decrease, and still too steep
    cdef public double high, f_high, slope_high  # too little decrease; inf until one is seen
    cdef public double longest
    cdef public int trials
    cdef public bint rising  # f rose at the last trial, against the slope reported there

    cdef void begin(self, double f, double slope, double step, double longest) noexcept nogil
    cdef Verdict judge(self, double f, double slope) noexcept nogil
    cdef bint decreases(self, double f, double slope) noexcept nogil
    cdef double extrapolated(self, double slope) noexcept nogil
    cdef double interpolated(self) noexcept nogil

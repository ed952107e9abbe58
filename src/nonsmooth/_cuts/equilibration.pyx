"""The scale of each variable, as its slopes show it."""

cimport cython
from libc.math cimport fabs, floor, frexp, nextafter

from nonsmooth._core.kernels cimport Pass
from nonsmooth._core.rounding cimport SUM_ROUNDING
from nonsmooth._core.space cimport Space
from nonsmooth._core.state cimport Part

cdef double RESIDUE_UNITS = 4096    # in the last place of the terms that have cancelled
cdef double LARGEST_RESIDUE = 1e-9  # a count or a round weight has few bits too


cdef inline bint has_few_bits(double size) noexcept nogil:
    cdef int exponent
    cdef double leading = frexp(size, &exponent) * RESIDUE_UNITS
    return leading == floor(leading)


@cython.final
cdef class Equilibration(Part):
    STORED = {"peaks": "peaks"}

    def __init__(self, Space space):
        self.space, self.peaks = space, space.vector()

    cdef void observe(self, const double* g) noexcept nogil:
        self.source = g
        self.space.sweep(<Pass>Equilibration.observe_pass, <void*>self, 0, NULL)

    cdef void write_metric(self, double* metric) noexcept nogil:
        self.find_largest()
        self.target = metric
        self.space.sweep(<Pass>Equilibration.metric_pass, <void*>self, 0, NULL)

    cdef void write_peaks(self, double* peaks) noexcept nogil:
        """With the largest in place of those that say nothing."""
        cdef Py_ssize_t i
        self.find_largest()
        for i in range(self.space.n):
            peaks[i] = (self.largest or 1) if self.is_residue(i) else self.peaks.data[i]

    cdef bint is_residue(self, Py_ssize_t i) noexcept nogil:
        """Whether the peak is zero but for rounding, as where a variable cancels out of f. Its
        size alone cannot tell it from a slope in tiny units, but a residue has only a few bits."""
        cdef double peak = self.peaks.data[i]
        return peak <= min(SUM_ROUNDING * self.largest, LARGEST_RESIDUE) and has_few_bits(peak)

    cdef double largest_share(self, const double* g) noexcept nogil:
        """The largest |g_i| / peak_i."""
        cdef double share
        self.find_largest()
        self.source = g
        self.space.sweep_maxima(<Pass>Equilibration.share_pass, <void*>self, 1, &share)
        return share

    cdef void find_largest(self) noexcept nogil:
        cdef double largest
        self.space.sweep_maxima(<Pass>Equilibration.largest_pass, <void*>self, 1, &largest)
        self.largest = largest

    cdef void share_pass(self, Py_ssize_t begin, Py_ssize_t size, double* sums) noexcept nogil:
        cdef Py_ssize_t i
        for i in range(begin, begin + size):
            if self.peaks.data[i] > SUM_ROUNDING * self.largest:
                sums[0] = max(sums[0], fabs(self.source[i]) / self.peaks.data[i])

    cdef void observe_pass(self, Py_ssize_t begin, Py_ssize_t size, double* sums) noexcept nogil:
        cdef const double* g = self.source + begin
        cdef double* peaks = self.peaks.data + begin
        cdef double entry, peak
        cdef Py_ssize_t i
        for i in range(size):
            entry, peak = fabs(g[i]), peaks[i]
            peaks[i] = entry if entry > peak else peak
            # One slope with all its bits shows that they are real. The peak remembers that.
            if (0 < peaks[i] <= LARGEST_RESIDUE and has_few_bits(peaks[i])
                    and not (has_few_bits(entry) and has_few_bits(peak))):
                peaks[i] = nextafter(peaks[i], 1)

    cdef void largest_pass(self, Py_ssize_t begin, Py_ssize_t size, double* sums) noexcept nogil:
        cdef double largest = sums[0]
        cdef Py_ssize_t i
        for i in range(begin, begin + size):
            largest = max(largest, self.peaks.data[i])
        sums[0] = largest

    cdef void metric_pass(self, Py_ssize_t begin, Py_ssize_t size, double* sums) noexcept nogil:
        cdef double peak
        cdef Py_ssize_t i
        for i in range(begin, begin + size):
            peak = self.peaks.data[i]
            self.target[i] = (self.largest / peak) ** 2 if peak > SUM_ROUNDING * self.largest else 1

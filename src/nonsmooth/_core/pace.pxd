cimport cython

from nonsmooth._core.method cimport Outcome
from nonsmooth._core.state cimport Part
from nonsmooth._core.stopping cimport Stopping


@cython.final
cdef class Pace(Part):
    # What each doubling of the evaluations brings. In a run that converges, however slowly, the
    # gain shrinks and x settles. Along a curved valley without an end they do not, and yet no step
    # is ever long enough to show that f is unbounded.
    cdef Stopping stopping
    cdef double first_mark
    cdef public double next_mark  # evaluations
    cdef public double f_mark, last_gain, last_distance  # from the start
    cdef public long long spare_calls  # for finite differences, which the marks leave out
    cdef public bint steady       # the last doubling showed no sign of converging

    cdef void forget(self) noexcept nogil
    cdef double size_at_start(self) noexcept nogil
    cdef bint outruns_rounding(self) noexcept nogil
    cdef bint has_lost_the_start(self) noexcept nogil
    cdef Outcome review(self, long long evaluations) noexcept nogil

cimport cython

from nonsmooth._core.state cimport Part
from nonsmooth._core.stopping cimport Stopping
from nonsmooth._methods.null_step.recent_cuts cimport RecentCuts


@cython.final
cdef class Units(Part):
    # Ours. The papers start from the identity and have a constant gamma, which suits only an f and
    # an x of about unit size. These follow the scales that the run reveals.
    cdef Stopping stopping
    cdef RecentCuts cuts
    cdef bint adapts_weight           # the caller gave no gamma
    cdef public double restart_scale  # this times I promises a step that is long enough
    cdef public double radius         # Stopping.radius, after the last serious step

    cdef void follow_centre(self) noexcept nogil
    cdef double least_gain(self) noexcept nogil

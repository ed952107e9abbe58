cimport cython

from nonsmooth._core.progress cimport Progress
from nonsmooth._core.state cimport Part
from nonsmooth._core.stopping cimport Stopping
from nonsmooth._cuts.program cimport ProximalProgram
from nonsmooth._methods.bundle.probes cimport Probes


cdef inline long long stall_window(Py_ssize_t cuts) noexcept nogil:
    """The evaluations in which a bundle must gain: enough to replace so many cuts three times,
    and for a small one to adapt its proximal parameter."""
    return 3 * cuts + 100


@cython.final
cdef class Effort(Part):
    # How small a gain a bundle pursues, with how many cuts, and for how long. It goes by counted
    # work and never by the clock, so that runs repeat exactly.
    cdef Stopping stopping
    cdef ProximalProgram model
    cdef Probes probes
    cdef double given_weight  # the caller's distance_weight
    cdef double metric_share  # of the work so far, that a full metric may take
    cdef readonly Progress progress
    cdef public bint stuck        # the last window gained nothing
    cdef public bint local        # f is not convex, so only cuts from very near x are evidence
    cdef public double f_restart  # where the bundle last held a single cut
    cdef public double largest    # the most numbers that the active cuts have had, were they dense

    cdef void reset(self) noexcept nogil
    cdef bint has_left_the_spot(self) noexcept nogil
    cdef void end_locality(self) noexcept nogil
    cdef double coarseness(self) noexcept nogil
    cdef double least_decrease(self) noexcept nogil
    cdef bint is_tiny_fit(self) noexcept nogil
    cdef double verified_decrease(self) noexcept nogil
    cdef double valley_decrease(self) noexcept nogil
    cdef double distance_weight(self) noexcept nogil
    cdef double enough(self) noexcept nogil
    cdef bint affords_full_metric(self, bint costly) noexcept nogil
    cdef bint lasts(self) noexcept nogil

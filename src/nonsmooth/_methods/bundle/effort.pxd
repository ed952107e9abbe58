cimport cython

from nonsmooth._core.progress cimport Progress
from nonsmooth._core.state cimport Part
from nonsmooth._core.stopping cimport Stopping
from nonsmooth._cuts.program cimport ProximalProgram


cdef inline long long stall_window(Py_ssize_t cuts) noexcept nogil:
    """The evaluations in which a bundle must gain: enough to replace so many cuts three times,
    and for a small one to adapt its proximal parameter."""
    return 3 * cuts + 100


@cython.final
cdef class Effort(Part):
    # Which gain a bundle still pursues, and when it gives up. Cost is counted in numbers read,
    # never by the clock, so that runs repeat exactly.
    cdef Stopping stopping
    cdef ProximalProgram model
    cdef readonly Progress progress
    cdef public double work_mark  # the model's work when the window opened
    cdef public bint stuck        # the last window gained nothing

    cdef void reset(self) noexcept nogil
    cdef double least_decrease(self) noexcept nogil
    cdef bint lasts(self) noexcept nogil

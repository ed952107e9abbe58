cimport cython

from nonsmooth._core.state cimport Part
from nonsmooth._core.stopping cimport Stopping
from nonsmooth._cuts.model cimport CuttingPlanes


@cython.final
cdef class Patience(Part):
    # Which gain a bundle still pursues, and when it gives up. Cost is counted in numbers read,
    # never by the clock, so that runs repeat exactly.
    cdef Stopping stopping
    cdef CuttingPlanes model
    cdef public long long window          # evaluations since progress was last judged
    cdef public double f_mark, work_mark  # f and the model's work at that time
    cdef public bint stuck                # the last window gained nothing

    cdef void reset(self) noexcept nogil
    cdef double level(self) noexcept nogil
    cdef bint lasts(self) noexcept nogil

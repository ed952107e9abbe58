cimport cython

from nonsmooth._core.points cimport Point
from nonsmooth._core.state cimport Vector
from nonsmooth._core.stopping cimport Stopping
from nonsmooth._cuts.program cimport ProximalProgram
from nonsmooth._methods.null_step.recent_cuts cimport RecentCuts


@cython.final
cdef class CutHull:
    # Looks for evidence of a minimum among all combinations of the recent cuts. A variable metric
    # is nearly singular across kinks, so the aggregate that it forms stays long at a minimiser,
    # although the cuts at hand may well enclose zero. It is scratch, not state.
    cdef Stopping stopping
    cdef RecentCuts cuts
    cdef ProximalProgram model
    cdef double target  # the error that the last program aimed at; 0 if there was none
    cdef Point carrier  # hands a subgradient to the model

    cdef bint certifies(self, double strictness) noexcept nogil
    cdef double write_cut(self, Vector subgradient) noexcept nogil
    cdef double descent(self, double* direction) noexcept nogil
    cdef void offer(self, const double* g, double error, double distance) noexcept nogil

cimport cython

from nonsmooth._core.points cimport Point
from nonsmooth._core.state cimport Part, Vector
from nonsmooth._cuts.store cimport CutStore


@cython.final
cdef class Verification(Part):
    # A cut that has passed the stopping test, put aside while a fresh bundle tries to refute it.
    #
    # Such a cut can mislead in two ways: far cuts of a nonconvex function may lie above it, and a
    # variable with tiny slopes hides from the cut's norm.
    cdef readonly CutStore certificate  # empty at other times
    cdef public double least_decrease   # as ProximalBundle's, for as long as it runs
    cdef public double last_iteration   # from which the proximal parameter is enlarged no more

    cdef bint begin(self, Point carrier, double error, double last_iteration) noexcept nogil
    cdef void end(self) noexcept nogil
    cdef bint is_running(self) noexcept nogil
    cdef double aggregate_cut(self, Vector subgradient, Vector payload) noexcept nogil

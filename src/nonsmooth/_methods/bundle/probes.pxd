cimport cython

from nonsmooth._core.points cimport Points
from nonsmooth._core.space cimport Space
from nonsmooth._core.state cimport Part
from nonsmooth._core.stopping cimport Stopping
from nonsmooth._cuts.equilibration cimport Equilibration


@cython.final
cdef class Probes(Part):
    # A few evaluations around a centre that its cuts certify, for what no cut shows.
    #
    # A kink may be concave on one side, like a penalty on a sphere. Cuts from both sides then
    # cancel the slope along it, and lie above f only where no step has gone. And a line search
    # can land on a maximum.
    #
    # A variable that has never moved and has no slope is dormant. It may sit on a maximum or a
    # saddle, as |x| and products do at zero.
    cdef Space space
    cdef Points points
    cdef Stopping stopping
    cdef Equilibration equilibration
    cdef double max_step
    cdef public long long made    # so far
    cdef public double f_probed   # at the centre around which they were made
    cdef public bint waiting      # the trial point is a probe
    cdef public bint following    # and keeps only the downhill part of the last one
    cdef public double concavity  # how far a cut would lie above f at the problem's radius

    cdef void reset(self) noexcept nogil
    cdef bint propose(self) noexcept nogil
    cdef bint gains(self) noexcept nogil
    cdef bint step_aside(self, double side) noexcept nogil
    cdef bint wake_dormant(self, long long attempt) noexcept nogil
    cdef bint follow_downhill(self) noexcept nogil
    cdef bint offer(self, double* step) noexcept nogil

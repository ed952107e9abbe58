cimport cython

from nonsmooth._core.points cimport Point, Points
from nonsmooth._core.state cimport Part
from nonsmooth._core.stopping cimport Stopping
from nonsmooth._cuts.equilibration cimport Equilibration
from nonsmooth._cuts.program cimport ProximalProgram


@cython.final
cdef class Whitening(Part):
    # Gives the model the full metric in which the cuts near the centre spread equally in all
    # directions. It does not depend on the variables' units, offsets or correlations, and a slope
    # along a valley that no cut crosses is as long in it as any other.
    #
    # A step in a full metric cannot be clipped. So a variable that is held on its bound keeps a
    # diagonal entry instead, and the step of the others stops at the first bound that it meets.
    cdef Points points
    cdef ProximalProgram model
    cdef Equilibration equilibration
    cdef public bint fresh  # no cut has come since it was built

    cdef bint would_change(self) noexcept nogil
    cdef bint is_outdated_by(self, Point point) noexcept nogil
    cdef void build(self, double gap) noexcept nogil
    cdef void factor(self, double gap) noexcept nogil
    cdef void learn_newest(self, double gap) noexcept nogil
    cdef const double* weighted_cut(self, Py_ssize_t slot, double gap) noexcept nogil
    cdef bint hides_slope(self, Stopping stopping) noexcept nogil
    cdef bint forget_spikes(self, Stopping stopping) noexcept nogil
    cdef double share_in_box(self) noexcept nogil
    cdef double share_of(self, Py_ssize_t i) noexcept nogil
    cdef void hold(self, double share, double gap) noexcept nogil

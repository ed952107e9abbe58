cimport cython

from nonsmooth._core.method cimport Method, Outcome
from nonsmooth._cuts.equilibration cimport Equilibration
from nonsmooth._cuts.program cimport ProximalProgram
from nonsmooth._methods.bundle.effort cimport Effort
from nonsmooth._methods.bundle.proximal_parameter cimport ProximalParameter
from nonsmooth._methods.bundle.verification cimport Verification


@cython.final
cdef class ProximalBundle(Method):
    # A round starts from one cut, in the metric that `model.metric` holds. When its aggregate
    # certifies the centre, a fresh bundle tries to refute that.
    cdef readonly ProximalProgram model
    cdef readonly ProximalParameter proximal_parameter
    cdef readonly Effort effort
    cdef readonly Equilibration equilibration
    cdef readonly Verification verification
    cdef public bint nonconvex       # a cut has lain above f
    cdef public bint rising          # f rose at the last null step, against the slope there

    cdef Outcome begin_round(self, double t) noexcept nogil
    cdef double parameter_for(self, double decrease) noexcept nogil
    cdef Outcome propose(self) noexcept nogil
    cdef void solve(self) noexcept nogil
    cdef bint too_far(self) noexcept nogil
    cdef bint serious_step(self, double agreement) noexcept nogil
    cdef bint null_step(self, double agreement) noexcept nogil
    cdef Outcome give_up(self) noexcept nogil

    cdef double least_decrease(self) noexcept nogil
    cdef bint certified(self) noexcept nogil
    cdef Outcome verify_aggregate(self) noexcept nogil
    cdef Outcome verify_subgradient(self) noexcept nogil
    cdef Outcome begin_verification(self, double error, double budget) noexcept nogil
    cdef Outcome restart(self, double t) noexcept nogil

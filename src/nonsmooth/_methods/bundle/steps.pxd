from nonsmooth._core.method cimport Method
from nonsmooth._cuts.program cimport ProximalProgram
from nonsmooth._methods.bundle.proximal_parameter cimport ProximalParameter


cdef class BundleSteps(Method):
    # The serious and null steps of a proximal bundle method. The trial point is a share of the
    # way to the model's proximal point.
    cdef readonly ProximalProgram model
    cdef readonly ProximalParameter proximal_parameter
    cdef public double share
    cdef public bint rising  # f rose at the last null step, against the slope there

    cdef double parameter_for(self, double decrease) noexcept nogil
    cdef void solve(self) noexcept nogil
    cdef void propose_share(self) noexcept nogil
    cdef double agreement(self) noexcept nogil
    cdef double least_error_at_trial(self) noexcept nogil
    cdef bint too_far(self) noexcept nogil
    cdef bint cut_is_ineffective(self) noexcept nogil
    cdef bint serious_step(self) noexcept nogil
    cdef bint null_step(self) noexcept nogil

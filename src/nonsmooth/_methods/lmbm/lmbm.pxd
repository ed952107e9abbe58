from nonsmooth._core.method cimport Outcome
from nonsmooth._methods.lmbm.limited_metric cimport LimitedMetric
from nonsmooth._methods.null_step.null_step_method cimport NullStepMethod


cdef class Lmbm(NullStepMethod):
    cdef double longest_step              # t_max
    cdef double norm_factor               # of epsilon, in the test of q
    cdef double variation_tol             # a change of f that counts as none
    cdef long long most_small_variations  # of those, in a row

    cdef readonly LimitedMetric metric
    cdef public long long small_variations

    cdef Outcome iterate(self, double step) noexcept nogil
    cdef bint find_direction(self) noexcept nogil
    cdef double desired_descent(self) noexcept nogil
    cdef bint stops(self) noexcept nogil
    cdef double accuracy(self) noexcept nogil
    cdef Outcome begin_search(self, double step) noexcept nogil
    cdef double longest_first_step(self) noexcept nogil
    cdef double extra_interpolation_above(self) noexcept nogil
    cdef double sr1_scale(self) noexcept nogil

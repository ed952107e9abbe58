from nonsmooth._core.method cimport Method, Outcome
from nonsmooth._methods.null_step.aggregate cimport Aggregate
from nonsmooth._methods.null_step.line_search cimport NullStepSearch
from nonsmooth._methods.null_step.recent_cuts cimport RecentCuts


cdef class NullStepMethod(Method):
    # The round of line searches of the variable metric bundle methods. A subclass is a paper's
    # algorithm, and a subclass of that replaces some of its steps by ours.
    cdef readonly Aggregate aggregate
    cdef readonly RecentCuts cuts
    cdef readonly NullStepSearch search

    # For the subclass to supply.
    cdef Outcome restart(self) noexcept nogil       # from the first matrix, at the present centre
    cdef Outcome serious_step(self) noexcept nogil  # the line search has found one
    cdef Outcome null_step(self) noexcept nogil
    cdef double* search_direction(self) noexcept nogil

    cdef double trial_slope(self) noexcept nogil
    cdef Outcome propose(self) noexcept nogil
    cdef void move_centre(self) noexcept nogil
    cdef Outcome recover(self, Outcome failure) noexcept nogil

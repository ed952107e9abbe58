from nonsmooth._core.method cimport Method, Outcome
from nonsmooth._core.state cimport Vector


cdef class Opener(Method):
    # A stage that makes use of the form of f for as long as that pays. Its points need not hold
    # true subgradients. So it ends as STALLED, the caller has the best point evaluated again and
    # tells it afresh, and the successor starts there.
    cdef readonly Method successor
    cdef public bint is_over          # it takes no more steps
    cdef public bint is_handing_over  # the next point told afresh starts the successor, even again
    cdef public bint has_handed_over
    cdef public bint claims           # a smooth minimum, which the successor is only to verify
    cdef public long long own_iterations  # once it is over

    cdef const double[::1] units      # of the variables, with constraints; the caller fills them

    cdef double scale_in_units(self, double* scratch) noexcept nogil

    # As start, advance and aggregate_cut, until then.
    cdef Outcome open(self) noexcept nogil
    cdef Outcome step(self) noexcept nogil
    cdef double own_cut(self, Vector subgradient, Vector payload) noexcept nogil

    cdef Outcome hand_over(self) noexcept nogil
    cdef Outcome follow(self, Outcome outcome) noexcept nogil

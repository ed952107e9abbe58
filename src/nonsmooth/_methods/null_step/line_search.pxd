cimport cython

from nonsmooth._core.method cimport Outcome
from nonsmooth._core.points cimport Points
from nonsmooth._core.state cimport Part
from nonsmooth._methods.null_step.recent_cuts cimport RecentCuts


cdef enum Finding:
    NEXT_TRIAL    # at the new `step`
    SERIOUS_STEP  # the trial point is low enough to become the centre
    NULL_STEP     # its subgradient is near enough, and different enough, to change the aggregate
    NOTHING


@cython.final
cdef class NullStepSearch(Part):
    # The line search that ends in a serious or a null step. The owner proposes `step`.
    cdef Points points
    cdef RecentCuts cuts         # for the locality measure
    cdef double serious, useful, distant, bracket  # c_L, c_R, c_A and c_T
    cdef double shortest         # t_min
    cdef int most_extra          # interpolations that pass over a null step
    cdef public double step      # t
    cdef public double low       # t_A
    cdef public double high      # t_U
    cdef public double desired   # w, the descent wanted of a unit step
    cdef public double extra_interpolation_above  # see `begin`
    cdef public double locality  # beta, of the last trial
    cdef public int trials
    cdef public bint rising      # f rose at a trial, against the slope reported there

    cdef void begin(self, double step, double desired,
                    double extra_interpolation_above) noexcept nogil
    cdef Finding judge(self, double slope) noexcept nogil
    cdef double interpolated(self) noexcept nogil
    cdef Outcome failure(self) noexcept nogil

from nonsmooth._core.method cimport Method, Outcome
from nonsmooth._core.progress cimport Progress
from nonsmooth._cuts.equilibration cimport Equilibration
from nonsmooth._methods.null_step.aggregate cimport Aggregate
from nonsmooth._methods.null_step.cut_hull cimport CutHull
from nonsmooth._methods.null_step.line_search cimport NullStepSearch
from nonsmooth._methods.null_step.recent_cuts cimport RecentCuts


cdef inline Py_ssize_t hull_bundle_size(Py_ssize_t n) noexcept nogil:
    """The papers' last n + 3 cuts seldom include every piece that a certificate needs."""
    return 2 * n + 10


cdef class NullStepMethod(Method):
    # What the variable metric bundle methods share: the round of line searches, stall
    # detection, and the way to end. A subclass supplies the matrix.
    cdef readonly Equilibration equilibration  # in use if there is a hull
    cdef readonly Aggregate aggregate
    cdef readonly RecentCuts cuts
    cdef readonly NullStepSearch search
    cdef CutHull hull                 # None unless the bundle has more cuts than x has entries
    cdef bint adapts_weight           # the caller gave no gamma
    cdef long long stall_limit        # the evaluations without a gain that make a stall
    cdef public double restart_scale  # D = this times I promises a step that is long enough
    cdef public double radius         # Stopping.radius, after the last serious step
    cdef public bint fresh            # no step has been taken since the last restart
    cdef readonly Progress progress   # since the last gain that was not negligible
    cdef public double f_round        # the best value at the last stall
    cdef public bint verifying        # the direction is the hull's, not the matrix's
    cdef public bint from_hull        # the hull has replaced the aggregate, and the run has ended

    # For the subclass to supply.
    cdef Outcome restart(self) noexcept nogil        # forget the matrix and the aggregate
    cdef Outcome serious_step(self) noexcept nogil   # the line search has found one
    cdef Outcome null_step(self) noexcept nogil
    cdef double* search_direction(self) noexcept nogil
    cdef bint aggregate_certifies(self, double strictness) noexcept nogil
    cdef Outcome next_round(self) noexcept nogil     # after a stall; a restart by default

    cdef Outcome propose(self) noexcept nogil
    cdef Outcome step_along_hull(self) noexcept nogil
    cdef Outcome verify(self) noexcept nogil
    cdef void move_centre(self) noexcept nogil
    cdef double strictness(self) noexcept nogil
    cdef bint hides_a_variable(self, const double* subgradient) noexcept nogil
    cdef bint is_certified(self, bint with_hull) noexcept nogil
    cdef Outcome recover(self, Outcome failure) noexcept nogil
    cdef Outcome stall(self) noexcept nogil

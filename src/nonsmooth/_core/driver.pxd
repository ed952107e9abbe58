cimport cython

from nonsmooth._core.box cimport Box
from nonsmooth._core.history cimport History
from nonsmooth._core.method cimport Method, Outcome
from nonsmooth._core.pace cimport Pace
from nonsmooth._core.points cimport Points
from nonsmooth._core.space cimport Space
from nonsmooth._core.state cimport Part, Vector
from nonsmooth._core.stopping cimport Stopping


@cython.final
cdef class Driver(Part):
    # The gate that every evaluation passes, and the root of the state. It counts, applies the
    # limits, marks non-finite values and keeps the best point and the history.
    #
    # While `outcome` is PROPOSED, points.trial.x waits for its value. A limit or a stop leaves
    # the method with its next point ready, so that a resumed run is the unbroken one.
    cdef readonly Space space
    cdef Box box
    cdef readonly Points points
    cdef readonly Stopping stopping
    cdef readonly Method method
    cdef readonly Method verifier    # takes over when the method claims a minimum; may be None
    cdef public bint verifying
    cdef readonly Pace pace
    cdef readonly History history
    cdef public long long evaluations
    cdef public int outcome          # an Outcome
    cdef public double seconds       # spent up to the last evaluation, by rank 0's clock
    cdef public double unbounded_distance2  # the square of a step that only an unbounded f rewards
    cdef double shown_f              # in place of the best value, if that has a penalty; or NaN

    cdef double max_evaluations, max_iterations, max_seconds  # inf for no limit
    cdef double clock_origin
    cdef bint abandoned    # by another rank, in the last evaluation
    cdef bint wants_pause  # on this rank
    cdef bint paused       # some rank wanted that at the last evaluation
    cdef const double* incoming

    cpdef double best_value(self) noexcept nogil
    cdef int raise_failure(self) except -1
    cdef bint receive(self, double f, const double* g, long long calls=*,
                      bint afresh=*) noexcept nogil
    cdef void receive_pass(self, Py_ssize_t begin, Py_ssize_t size, double* sums) noexcept nogil
    cdef void gather(self, double f, const double* g) noexcept nogil
    cdef bint take(self, double f, const double* g, long long calls, bint afresh) noexcept nogil
    cdef Outcome step(self) noexcept nogil
    cdef Outcome go_on_afresh(self) noexcept nogil
    cdef Outcome review(self, Outcome outcome) noexcept nogil
    cdef bint unbounded(self) noexcept nogil
    cdef void apply_limits(self) noexcept nogil
    cdef double certify(self, Vector subgradient, Vector payload) noexcept nogil

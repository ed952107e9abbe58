from nonsmooth._core.box cimport Box
from nonsmooth._core.points cimport Points
from nonsmooth._core.space cimport Space
from nonsmooth._core.state cimport Part, Vector
from nonsmooth._core.stopping cimport Stopping


# How a step ends. Checkpoints hold these numbers: add new ones at the end.
cpdef enum Outcome:
    PROPOSED = 0          # points.trial.x waits for its evaluation
    CONVERGED = 1
    STALLED = 2           # no more gain, and no evidence of a minimum
    NO_DESCENT = 3        # stalled, and f does not fall where its subgradient says it must
    NOT_FINITE = 4        # stalled, and the trial points nearby have no finite value
    UNBOUNDED = 5
    MAX_EVALUATIONS = 6   # from here on, the driver's alone
    MAX_ITERATIONS = 7
    MAX_SECONDS = 8
    STOPPED = 9
    CREEPING = 10         # f falls at a steady pace, with no minimum in sight
    NOISY = 11            # from here on, of values alone: their noise allows no evidence
    CONSTANT = 12         # they do not change near x
    UNRESOLVED = 13       # their differences lead no further
    INFEASIBLE = 14       # from here on, of constraints: they conflict
    VIOLATED = 15         # no feasible minimum was found, and no conflict either


cdef double first_length_for(double start_norm) noexcept nogil


cdef class Method(Part):
    # A state machine that never calls the objective: it proposes a point and is told the value.
    # Limits, the best point, the history and unboundedness are the driver's business.
    cdef Space space
    cdef Box box
    cdef Points points
    cdef Stopping stopping
    cdef double first_step      # 0 leaves it to `first_length`
    cdef double max_step
    cdef public long long iterations
    cdef public double measure  # the method's own estimate of what is left to gain

    cdef double first_length(self) noexcept nogil
    cdef double first_scale(self) noexcept nogil

    # points.centre is the start, evaluated and finite.
    cdef Outcome start(self) noexcept nogil

    # As start, where a minimum has been claimed by another method, or on cuts in doubt.
    cdef Outcome examine(self) noexcept nogil

    # As start, where another stage has found a smooth minimum, and holds the cut that shows it.
    cdef Outcome take_claim(self) noexcept nogil

    # points.trial is evaluated; it may not be finite.
    cdef Outcome advance(self) noexcept nogil

    # Write a subgradient g and return an error e such that, for a convex f and all y in the
    # box, f(y) >= centre.f + g . (y - centre.x) - e; and write the payloads' combination under
    # the same weights. It is called between any two steps and leaves the state as it is.
    cdef double aggregate_cut(self, Vector subgradient, Vector payload) noexcept nogil

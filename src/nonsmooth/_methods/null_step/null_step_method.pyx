"""The frame of the variable metric bundle methods, dense and limited-memory."""

from nonsmooth._core.method cimport Method, Outcome
from nonsmooth._core.state cimport Vector
from nonsmooth._core.stopping cimport Stopping
from nonsmooth._methods.null_step.aggregate cimport Aggregate
from nonsmooth._methods.null_step.line_search cimport Finding, NullStepSearch
from nonsmooth._methods.null_step.located_cuts cimport LocatedCuts

cdef enum:  # a limit on null steps in a row, which rounding can make endless
    LONGEST_RUN = 1000
    LONGEST_RUN_A_VARIABLE = 20


cdef class NullStepMethod(Method):
    STORED = {"aggregate": "aggregate", "cuts": "cuts", "search": "search"}
    CUTS = LocatedCuts

    def __init__(self, Stopping stopping, *, bundle_size, distance_weight, distance_exponent,
                 max_step, first_step=None, **search_options):
        super().__init__(stopping, first_step, max_step)
        self.aggregate = Aggregate(self.points)
        self.cuts = self.CUTS(self.points, bundle_size, distance_weight, distance_exponent)
        self.search = NullStepSearch(self.cuts, **search_options)

    cdef Outcome start(self) noexcept nogil:
        self.cuts.add(self.points.centre, 0, 0)
        return self.restart()

    cdef Outcome advance(self) noexcept nogil:
        """Go on with the line search, or take the step that it has found."""
        cdef Finding finding = self.search.judge(self.trial_slope())
        if finding == Finding.NEXT_TRIAL:
            return self.propose()
        if finding == Finding.NOTHING:
            return self.recover(self.search.failure())
        self.iterations += 1
        if finding == Finding.SERIOUS_STEP:
            return self.serious_step()
        if self.aggregate.null_steps > LONGEST_RUN + LONGEST_RUN_A_VARIABLE * self.space.n_total:
            return Outcome.STALLED
        return self.null_step()

    cdef double trial_slope(self) noexcept nogil:
        """d . g, for the test of a null step."""
        return self.points.trial.slope / self.search.step

    cdef Outcome propose(self) noexcept nogil:
        self.points.propose(self.search.step, self.search_direction())
        return Outcome.PROPOSED

    cdef void move_centre(self) noexcept nogil:
        self.cuts.add_serious_step(self.search.step)
        self.points.accept_trial()
        self.aggregate.reset()

    cdef Outcome recover(self, Outcome failure) noexcept nogil:
        """There is no direction, or no step along it. The papers prove that this cannot be."""
        return failure

    cdef double aggregate_cut(self, Vector subgradient, Vector payload) noexcept nogil:
        self.space.copy(self.aggregate.subgradient(), subgradient.data)
        return self.aggregate.error

    cdef Outcome restart(self) noexcept nogil:
        return Outcome.STALLED

    cdef Outcome serious_step(self) noexcept nogil:
        return Outcome.STALLED

    cdef Outcome null_step(self) noexcept nogil:
        return Outcome.STALLED

    cdef double* search_direction(self) noexcept nogil:
        return NULL

cimport cython

from nonsmooth._core.method cimport Outcome
from nonsmooth._cuts.equilibration cimport Equilibration
from nonsmooth._methods.bundle.effort cimport Effort
from nonsmooth._methods.bundle.probes cimport Probes
from nonsmooth._methods.bundle.steps cimport BundleSteps
from nonsmooth._methods.bundle.verification cimport Verification
from nonsmooth._methods.bundle.whitening cimport Whitening


@cython.final
cdef class ProximalBundle(BundleSteps):
    # A round starts from one cut, in the metric that the model holds, and steps until the model
    # is exhausted. It then gathers the evidence on which every method's success rests.
    cdef readonly Effort effort
    cdef readonly Equilibration equilibration
    cdef readonly Whitening whitening
    cdef readonly Probes probes
    cdef readonly Verification verification

    cdef Outcome begin_round(self, double t) noexcept nogil
    cdef Outcome restart(self, double t) noexcept nogil
    cdef bint needs_line_search(self) noexcept nogil
    cdef bint take_step(self) noexcept nogil
    cdef Outcome draw_back(self) noexcept nogil
    cdef bint is_on_the_edge(self) noexcept nogil
    cdef Outcome propose(self) noexcept nogil
    cdef bint step_within_limits(self) noexcept nogil
    cdef double least_decrease(self) noexcept nogil

    cdef bint can_whiten(self, bint still_gaining) noexcept nogil
    cdef void whiten(self, double gap) noexcept nogil

    cdef bint has_evidence(self, bint exhausted) noexcept nogil
    cdef bint certifies_without_radius(self, double error) noexcept nogil
    cdef bint verification_is_over(self, bint exhausted) noexcept nogil
    cdef bint may_end_unrefuted(self) noexcept nogil
    cdef bint is_at_kink(self) noexcept nogil
    cdef bint is_ending(self) noexcept nogil
    cdef Outcome conclude(self) noexcept nogil
    cdef Outcome after_probe(self) noexcept nogil
    cdef bint needs_nearer_cuts(self) noexcept nogil
    cdef Outcome verify(self, double budget) noexcept nogil
    cdef Outcome gather_afresh(self) noexcept nogil
    cdef Outcome confirm(self) noexcept nogil
    cdef Outcome give_up(self) noexcept nogil

cimport cython

from nonsmooth._core.method cimport Method, Outcome
from nonsmooth._cuts.equilibration cimport Equilibration
from nonsmooth._cuts.model cimport CuttingPlanes
from nonsmooth._cuts.store cimport CutStore
from nonsmooth._methods.bundle.effort cimport Patience
from nonsmooth._methods.bundle.proximal_parameter cimport Reach


@cython.final
cdef class ProximalBundle(Method):
    # A round starts from one cut, in the metric that `model.metric` holds. When its aggregate
    # certifies the centre, a probe with a fresh bundle tries to refute that.
    cdef readonly CuttingPlanes model
    cdef readonly Reach reach
    cdef readonly Patience patience
    cdef readonly Equilibration equilibration
    cdef readonly CutStore evidence  # the cut that a probe tests; empty at other times
    cdef double first_step, max_step
    cdef public double probe_end     # the iteration from which a probe widens no more
    cdef public bint nonconvex       # a cut has lain above f
    cdef public bint rising          # f rose at the last null step, against the slope there

    cdef Outcome begin_round(self, double hoped) noexcept nogil
    cdef Outcome propose(self) noexcept nogil
    cdef void solve(self) noexcept nogil
    cdef bint too_far(self) noexcept nogil
    cdef bint serious_step(self, double agreement) noexcept nogil
    cdef bint null_step(self, double agreement) noexcept nogil
    cdef Outcome give_up(self) noexcept nogil

    cdef double level(self) noexcept nogil
    cdef bint probing(self) noexcept nogil
    cdef bint certified(self) noexcept nogil
    cdef Outcome probe_aggregate(self) noexcept nogil
    cdef Outcome probe_subgradient(self) noexcept nogil
    cdef Outcome begin_probe(self, double error, double budget) noexcept nogil
    cdef Outcome restart(self, double hoped) noexcept nogil

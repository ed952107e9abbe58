cimport cython

from nonsmooth._core.cuts cimport CutStore
from nonsmooth._core.cutting_planes cimport CuttingPlanes
from nonsmooth._core.equilibration cimport Equilibration
from nonsmooth._core.method cimport Method, Outcome


@cython.final
cdef class ProximalBundle(Method):
    # A round starts from one cut, in the metric that `model.metric` holds. When its aggregate
    # certifies the centre, a probe with a fresh bundle tries to refute that.
    cdef readonly CuttingPlanes model
    cdef readonly Equilibration equilibration
    cdef readonly CutStore evidence      # during and after a probe: the cut that it tests
    cdef double first_step, max_step
    cdef public double reach             # t
    cdef public bint probing
    cdef public bint stuck, rising, nonconvex
    cdef Outcome give_up(self) noexcept nogil
    cdef public double probe_budget
    cdef public long long streak         # serious steps in a row, or minus the null steps
    cdef public long long widenings      # of the reach, since the last serious step
    cdef public long long window         # evaluations since progress was judged
    cdef public double f_mark, work_mark            # f at that time

    cdef Outcome begin_round(self, double hoped) noexcept nogil
    cdef Outcome begin_probe(self, bint on_aggregate) noexcept nogil
    cdef Outcome propose(self) noexcept nogil
    cdef void solve(self) noexcept nogil
    cdef bint serious_step(self, double agreement) noexcept nogil
    cdef bint null_step(self, double agreement) noexcept nogil
    cdef bint gains(self) noexcept nogil
    cdef double level(self) noexcept nogil

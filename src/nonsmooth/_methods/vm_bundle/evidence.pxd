cimport cython

from nonsmooth._core.points cimport Point
from nonsmooth._core.state cimport Part
from nonsmooth._core.stopping cimport Stopping
from nonsmooth._cuts.equilibration cimport Equilibration
from nonsmooth._methods.null_step.aggregate cimport Aggregate
from nonsmooth._methods.vm_bundle.cut_hull cimport CutHull


@cython.final
cdef class Evidence(Part):
    # Ours. The report's tests can pass far from a minimum, so a claim needs a cut that certifies
    # the centre: the aggregate, or else one from the hull.
    cdef Stopping stopping
    cdef Aggregate aggregate
    cdef CutHull hull                          # None unless there are more cuts than variables
    cdef readonly Equilibration equilibration  # in use if there is a hull
    cdef public bint is_sought                 # the direction is the hull's, not the matrix's

    cdef void observe(self, Point point) noexcept nogil
    cdef bint is_found(self) noexcept nogil
    cdef double strictness(self) noexcept nogil
    cdef bint hides_a_variable(self, const double* subgradient) noexcept nogil

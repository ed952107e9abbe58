"""The evidence that the dense method needs before it claims a minimum."""

cimport cython
from libc.math cimport fmax, sqrt

from nonsmooth._core.points cimport Point
from nonsmooth._core.state cimport Part
from nonsmooth._core.stopping cimport Stopping
from nonsmooth._cuts.equilibration cimport Equilibration
from nonsmooth._methods.null_step.aggregate cimport Aggregate
from nonsmooth._methods.null_step.recent_cuts cimport RecentCuts
from nonsmooth._methods.vm_bundle.cut_hull cimport CutHull

cdef double WITHOUT_GAIN = 100    # the strictness for a run that seems to start at a minimiser
cdef double LONGEST_ENTRY = 0.01  # of the aggregate, over that variable's largest slope


@cython.final
cdef class Evidence(Part):
    STORED = {"equilibration": "equilibration", "is_sought": "is_sought"}

    def __init__(self, Stopping stopping, Aggregate aggregate, RecentCuts cuts):
        self.stopping, self.aggregate = stopping, aggregate
        self.equilibration = Equilibration(stopping.space)
        if cuts.subgradients.count > stopping.space.n:
            self.hull = CutHull(stopping, cuts)

    def valid(self):
        return self.hull is not None or not self.is_sought

    cdef void observe(self, Point point) noexcept nogil:
        if self.hull is not None and point.finite:
            self.equilibration.observe(point.g.data)

    cdef bint is_found(self) noexcept nogil:
        """If so, the run ends. The hull's cut replaces the aggregate only then, since it does not
        belong to the matrix and the direction."""
        cdef const double* a = self.aggregate.subgradient()
        cdef double strictness = self.strictness()
        if self.stopping.best_is_elsewhere():
            return False
        if self.stopping.certifies(strictness * sqrt(self.stopping.space.dot(a, a)),
                                   strictness * self.aggregate.locality):
            return not self.hides_a_variable(a)
        if self.hull is None or not self.hull.certifies(strictness):
            return False
        self.hull.write_cut(self.hull.carrier.g)
        if self.hides_a_variable(self.hull.carrier.g.data):
            return False
        self.aggregate.error = self.hull.write_cut(self.aggregate.combination)
        self.aggregate.null_steps += 1
        return True

    cdef double strictness(self) noexcept nogil:
        """A first trial that overshoots loosens Stopping's test; this factor makes up for it.
        A run that has gained nothing has no other scale, and is only tested once it is stuck."""
        if not self.stopping.has_gained():
            return WITHOUT_GAIN
        return fmax(1, self.stopping.scale() / self.stopping.decrease())

    cdef bint hides_a_variable(self, const double* subgradient) noexcept nogil:
        """Whether it is short only because some variable's slopes are all tiny."""
        return (self.hull is not None
                and self.equilibration.largest_share(subgradient) > LONGEST_ENTRY)

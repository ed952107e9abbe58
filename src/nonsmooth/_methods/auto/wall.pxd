cimport cython

from nonsmooth._core.points cimport Points
from nonsmooth._core.space cimport Space
from nonsmooth._core.state cimport Part, Vector
from nonsmooth._core.stopping cimport Stopping


cdef enum Phase:
    OFF        # f is taken as it comes
    ANCHORING  # the trial point is a candidate for c
    WATCHING   # it is the bundle's own
    CROSSING   # it lies on the ray from c to the bundle's point y, in search of b
    TILTING    # it lies on a neighbouring ray, for one entry of the normal


@cython.final
cdef class Wall(Part):
    # Continues f beyond a convex domain, outside which it is not finite, so that the edge becomes
    # a kink along which a bundle can slide. With a point c inside, the gauge gamma of the domain
    # about c, and the point b = c + (y - c) / gamma(y) on the edge,
    #     F(y) = f(b) + M (gamma(y) - 1).
    # Bisection finds b, and differences of gamma give the normal. They are not exact, so the cuts
    # of F are never evidence.
    cdef Space space
    cdef Points points
    cdef Stopping stopping
    cdef public int phase              # a Phase
    cdef readonly Vector anchor        # c
    cdef readonly Vector target        # y
    cdef readonly Vector edge, edge_g  # b, and the subgradient there
    cdef public double edge_f
    cdef public double gauge           # gamma(y)
    cdef readonly Vector normal        # the gradient of gamma
    cdef public double penalty         # M
    cdef public double low, high       # multiples of the ray, inside and outside
    cdef public long long variable     # that tilts the ray, counted over all ranks
    cdef public bint was_nonconvex     # f, before the slide
    cdef public double tilt            # by how much

    cdef bint begin(self, double length) noexcept nogil
    cdef bint try_anchor(self) noexcept nogil
    cdef bint advance(self) noexcept nogil
    cdef bint bisect(self) noexcept nogil
    cdef bint reach_edge(self) noexcept nogil
    cdef bint tilt_next(self) noexcept nogil
    cdef void continue_f(self) noexcept nogil
    cdef double* from_anchor(self, const double* x) noexcept nogil
    cdef double best_cut(self, Vector subgradient, Vector payload) noexcept nogil

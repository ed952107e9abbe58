"""The evaluated points that a run holds."""

cimport cython
from libc.math cimport INFINITY

from nonsmooth._core.box cimport Box
from nonsmooth._core.space cimport Space
from nonsmooth._core.state cimport Part, Vector

cdef enum:
    SPARSE_BELOW = 20  # under n / 20 nonzeros, a subgradient is of one local piece among many


@cython.final
cdef class Point(Part):
    STORED = {
        "x": "x", "g": "g", "payload": "payload", "f": "f", "finite": "finite",
        "g_norm2": "g_norm2", "nonzeros": "nonzeros", "slope": "slope", "distance2": "distance2",
    }

    def __init__(self, Space space):
        self.x, self.g, self.payload = space.vector(), space.vector(), Vector(0)
        self.f = INFINITY

    cdef void swap(self, Point other) noexcept nogil:
        self.x.swap(other.x)
        self.g.swap(other.g)
        self.payload.swap(other.payload)
        self.f, other.f = other.f, self.f
        self.finite, other.finite = other.finite, self.finite
        self.g_norm2, other.g_norm2 = other.g_norm2, self.g_norm2
        self.nonzeros, other.nonzeros = other.nonzeros, self.nonzeros
        self.slope, other.slope = other.slope, self.slope
        self.distance2, other.distance2 = other.distance2, self.distance2


@cython.final
cdef class Points(Part):
    STORED = {
        "centre": "centre", "trial": "trial", "spare": "spare", "best_place": "best_place",
        "best_f": "best_f", "has_payloads": "has_payloads",
    }

    def __init__(self, Box box):
        self.box = box
        self.centre, self.trial, self.spare = Point(box.space), Point(box.space), Point(box.space)
        self.best_place, self.best_f = IN_CENTRE, INFINITY

    def valid(self):
        return 0 <= self.best_place <= IN_SPARE

    def best_point(self):
        return <Point>self.best()

    def carry_payloads(self, Py_ssize_t size):
        """Make room for a payload with each evaluation, before the first one."""
        self.centre.payload.allocate(size + self.n_multipliers)
        self.trial.payload.allocate(size + self.n_multipliers)
        self.spare.payload.allocate(size + self.n_multipliers)

    def carry_multipliers(self, Py_ssize_t count):
        """The same, before that."""
        self.n_multipliers = count
        self.carry_payloads(0)

    cdef void* best(self) noexcept nogil:
        if self.best_place == IN_CENTRE:
            return <void*>self.centre
        return <void*>self.trial if self.best_place == IN_TRIAL else <void*>self.spare

    cdef bint is_sparse(self, Point point) noexcept nogil:
        return SPARSE_BELOW * point.nonzeros < self.box.space.n_total

    cdef void rank_trial(self) noexcept nogil:
        """Note a newly evaluated trial point if it is the best so far."""
        if self.trial.f < self.best_f:
            self.best_place, self.best_f = IN_TRIAL, self.trial.f

    cdef double* new_trial(self) noexcept nogil:
        """Give up the last trial point and return the x to fill with the next, inside the box."""
        if self.best_place == IN_TRIAL:
            self.trial.swap(self.spare)
            self.best_place = IN_SPARE
        return self.trial.x.data

    cdef void propose(self, double length, const double* direction) noexcept nogil:
        """The next trial point is centre + length * direction, projected onto the box."""
        self.box.step(self.centre.x.data, length, direction, self.new_trial())

    cdef void accept_trial(self) noexcept nogil:
        """Move the centre to the trial point. `trial` holds the old centre until new_trial."""
        self.centre.swap(self.trial)
        if self.centre.f <= self.best_f:
            self.best_place = IN_CENTRE
        elif self.best_place == IN_CENTRE:
            self.best_place = IN_TRIAL

    cdef bint accept_best(self) noexcept nogil:
        """As accept_trial, for the best point; false, and nothing moves, if that is the centre."""
        if self.best_place == IN_CENTRE:
            return False
        if self.best_place == IN_SPARE:
            self.trial.swap(self.spare)
        self.accept_trial()
        return True

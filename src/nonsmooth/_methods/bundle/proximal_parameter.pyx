"""The proximal parameter, after Kiwiel, "Proximity control in bundle methods for convex
nondifferentiable minimization"."""

cimport cython
from libc.math cimport INFINITY, fmax, fmin

from nonsmooth._core.state cimport Part

cdef enum:
    MOST_ENLARGEMENTS = 50  # thirty decades

cdef double GOOD_AGREEMENT = 0.5                # Kiwiel's m_R
cdef double LEAST_GROWTH = 2, MOST_GROWTH = 10  # as in his rule
cdef double ENLARGEMENT = 4                     # doubles the radius that the aggregate covers

# These two balance at 13 null steps for each serious one. With more, the steps are too long.
cdef double SLOW_GROWTH = 1.3, SHRINKING = 0.98


cdef inline double interpolated(double agreement) noexcept nogil:
    """The share of the step at which a parabola through its two values is least."""
    return 0.5 / (1 - agreement) if agreement < 1 else INFINITY


@cython.final
cdef class ProximalParameter(Part):
    STORED = {"value": "value", "after_serious": "after_serious", "enlargements": "enlargements"}

    cdef void reset(self, double value) noexcept nogil:
        self.value, self.after_serious, self.enlargements = value, False, 0

    cdef void after_serious_step(self, double agreement, bint binding, bint sparse) noexcept nogil:
        """A t that did not bind the step stays: a larger one would only cost the QP digits.

        Unlike Kiwiel's, it grows at every other serious step. With many pieces, null steps
        always come between and the agreement is just enough, however small t is.
        """
        if binding and agreement >= GOOD_AGREEMENT:
            self.value *= fmin(fmax(interpolated(agreement), LEAST_GROWTH), MOST_GROWTH)
        elif binding:
            self.value *= LEAST_GROWTH if self.after_serious or sparse else SLOW_GROWTH
        self.after_serious, self.enlargements = True, 0

    cdef void after_null_step(self, bint sparse) noexcept nogil:
        """Kiwiel lowers t sharply after a run of null steps, which loses the t that many pieces
        need. A sparse cut is of one such piece, and no sign that t is too large."""
        self.after_serious = False
        if not sparse:
            self.value *= SHRINKING

    cdef bint enlarge(self) noexcept nogil:
        """Look further, since the model sees no gain nearby. False if that has gone on too long."""
        self.value, self.after_serious = ENLARGEMENT * self.value, False
        self.enlargements += 1
        return self.enlargements <= MOST_ENLARGEMENTS

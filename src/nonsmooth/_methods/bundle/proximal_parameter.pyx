"""The proximal parameter, after Kiwiel, "Proximity control in bundle methods for convex
nondifferentiable minimization"."""

cimport cython
from libc.math cimport INFINITY, fmax, fmin

from nonsmooth._core.state cimport Part

cdef enum:
    MOST_ENLARGEMENTS = 50  # thirty decades
    FEW_NULL_STEPS = 3      # in a row, which are no reason to lower t

cdef double GOOD_AGREEMENT = 0.5               # Kiwiel's m_R
cdef double LEAST_GROWTH = 2, MOST_GROWTH = 10  # as in his rule
cdef double SLOW_GROWTH = 1.1                  # undoes the most shrinking within eight steps
cdef double MOST_SHRINKING = 0.5               # his 0.1 loses the t that many pieces need
cdef double ENLARGEMENT = 4                    # doubles the radius that the aggregate covers


cdef inline double interpolated(double agreement) noexcept nogil:
    """The share of the step at which a parabola through its two values is least."""
    return 0.5 / (1 - agreement) if agreement < 1 else INFINITY


@cython.final
cdef class ProximalParameter(Part):
    STORED = {"value": "value", "streak": "streak", "enlargements": "enlargements"}

    cdef void reset(self, double value) noexcept nogil:
        self.value, self.streak, self.enlargements = value, 0, 0

    cdef void after_serious_step(self, double agreement, bint binding, bint sparse) noexcept nogil:
        """A t that did not bind the step stays: a larger one would only cost the QP digits.

        Unlike Kiwiel's, it grows at every other serious step. With many pieces, null steps
        always come between and the agreement is just enough, however small t is.
        """
        if binding and agreement >= GOOD_AGREEMENT:
            self.value *= fmin(fmax(interpolated(agreement), LEAST_GROWTH), MOST_GROWTH)
        elif binding:
            self.value *= LEAST_GROWTH if self.streak > 0 or sparse else SLOW_GROWTH
        self.streak, self.enlargements = max(self.streak, 0) + 1, 0

    cdef void after_null_step(self, double agreement, bint remote,
                              Py_ssize_t active) noexcept nogil:
        """Lower it if the new cut is remote, but not while null steps add to the active cuts."""
        self.streak = min(self.streak, 0) - 1
        if remote and -self.streak > max(FEW_NULL_STEPS, active) and not self.enlargements:
            self.value *= fmax(interpolated(agreement), MOST_SHRINKING)
            self.streak = -1

    cdef bint enlarge(self) noexcept nogil:
        """Look further, since the model sees no gain nearby. False if that has gone on too long."""
        self.value *= ENLARGEMENT
        self.enlargements += 1
        return self.enlargements <= MOST_ENLARGEMENTS

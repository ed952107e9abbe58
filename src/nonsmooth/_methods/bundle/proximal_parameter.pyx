"""The reach of a proximal step, after Kiwiel, "Proximity control in bundle methods for convex
nondifferentiable minimization"."""

cimport cython
from libc.math cimport INFINITY, fmax, fmin

from nonsmooth._core.state cimport Part

cdef enum:
    MOST_WIDENINGS = 50


cdef inline double interpolated(double agreement) noexcept nogil:
    """The share of the step at which a parabola through its two values is least."""
    return 0.5 / (1 - agreement) if agreement < 1 else INFINITY


@cython.final
cdef class Reach(Part):
    STORED = {"value": "length", "streak": "streak", "enlargements": "widenings"}

    cdef void reset(self, double length) noexcept nogil:
        self.length, self.streak, self.widenings = length, 0, 0

    cdef void after_serious_step(self, double agreement, bint binding, bint sparse) noexcept nogil:
        """A reach that did not bind the step stays: a longer one would only cost the QP digits.

        Unlike Kiwiel's, it grows at every other serious step. With many pieces, null steps
        always come between and the agreement is just enough, however short the reach is.
        """
        if binding and agreement >= 0.5:
            self.length *= fmin(fmax(interpolated(agreement), 2), 10)
        elif binding:
            self.length *= 2 if self.streak > 0 or sparse else 1.1
        self.streak, self.widenings = max(self.streak, 0) + 1, 0

    cdef void after_null_step(self, double agreement, bint remote,
                              Py_ssize_t active) noexcept nogil:
        """Shorten it if the new cut is remote, but not while null steps add to the active cuts."""
        self.streak = min(self.streak, 0) - 1
        if remote and -self.streak > max(3, active) and not self.widenings:
            self.length *= fmax(interpolated(agreement), 0.5)
            self.streak = -1

    cdef bint widen(self) noexcept nogil:
        """Look further, since the model sees no gain nearby. False if that has gone on too long."""
        self.length *= 4
        self.widenings += 1
        return self.widenings <= MOST_WIDENINGS

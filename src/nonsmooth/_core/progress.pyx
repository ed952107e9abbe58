"""Stall detection."""

cimport cython

from nonsmooth._core.state cimport Part


@cython.final
cdef class Progress(Part):
    STORED = {"mark": "mark", "evaluations": "evaluations"}

    def valid(self):
        return self.evaluations >= 0

    cdef void open(self, double f) noexcept nogil:
        self.mark, self.evaluations = f, 0

    cdef bint is_full(self, double length) noexcept nogil:
        return self.evaluations > length

    cdef bint has_gained(self, double f, double enough) noexcept nogil:
        return self.mark - f > enough

    cdef void renew(self, double f, double enough) noexcept nogil:
        """Open a new window if this one has gained enough."""
        if self.has_gained(f, enough):
            self.open(f)

    cdef bint close(self, double f, double enough) noexcept nogil:
        """Open a new window, and say whether this one has gained enough."""
        cdef bint gained = self.has_gained(f, enough)
        self.open(f)
        return gained

cimport cython

from nonsmooth._core.state cimport Part


@cython.final
cdef class Progress(Part):
    # Stall detection: whether a window of evaluations has lowered f by enough. The owner counts
    # the evaluations, and chooses the window's length and what is enough.
    #
    # A method whose gains come in bursts calls `renew` after each step, and has stalled if the
    # window ever fills. One that must keep up a pace lets it fill, and then calls `close`.
    cdef public double mark            # f when the window opened
    cdef public long long evaluations  # since then

    cdef void open(self, double f) noexcept nogil
    cdef bint is_full(self, double length) noexcept nogil
    cdef bint has_gained(self, double f, double enough) noexcept nogil
    cdef void renew(self, double f, double enough) noexcept nogil
    cdef bint close(self, double f, double enough) noexcept nogil

cimport cython


@cython.final
cdef class Ldl:
    # L E L^T for a small symmetric matrix, built row by row without exchanges.
    # A row may be left out; a solve then gives 0 for its unknown. It is scratch, not state.
    cdef double[:, ::1] lower     # L below its diagonal
    cdef double[::1] reciprocals  # E^-1, and 0 for a row that is left out
    cdef Py_ssize_t size

    cdef double* next_row(self) noexcept nogil  # to fill up to and with the diagonal
    cdef bint append(self, double sign, double least) noexcept nogil
    cdef bint append_regular(self) noexcept nogil
    cdef double eliminate(self) noexcept nogil
    cdef bint close(self, double pivot, bint taken) noexcept nogil
    cdef void solve(self, double* x) noexcept nogil

cimport cython

from nonsmooth._core.state cimport Part, Rows


@cython.final
cdef class PairStore(Part):
    # Correction pairs (s_i, u_i), oldest first, with what every compact BFGS formula needs:
    # the inverse of R, where R[i, j] = s_i . u_j for i <= j, and its diagonal C.
    #
    # To add a pair, make room, write it to steps.row[count] and changes.row[count], and append.
    cdef readonly Rows steps                # S
    cdef readonly Rows changes              # U: the changes of the subgradient
    cdef readonly double[:, ::1] inverse    # R^-1; only the upper triangle is read
    cdef readonly double[::1] curvatures    # C
    cdef public Py_ssize_t count            # m_k
    cdef Py_ssize_t capacity

    cdef void append(self, const double* overlaps, double curvature) noexcept nogil
    cdef void drop_oldest(self) noexcept nogil
    cdef void solve(self, const double* right, double* out) noexcept nogil
    cdef void solve_transposed(self, const double* right, double* out) noexcept nogil

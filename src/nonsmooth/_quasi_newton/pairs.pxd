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

    # The L-BFGS direction -H g, for  H = (I - S R^-T U^T) H_0 (I - U R^-1 S^T) + S R^-T C R^-1 S^T:
    #     a = R^-1 S^T g,   r = H_0 (U a - g),   b = -R^-T (C a + U^T r),   -H g = r + S b.
    # These give a and b. The passes over long vectors are the owner's, who has H_0 and the active
    # set, and fuses them with its own. The first argument may be the output too.
    cdef void weigh_changes(self, const double* steps_with_g, double* a) noexcept nogil
    cdef void weigh_steps(self, const double* changes_with_r, const double* a,
                          double* b) noexcept nogil

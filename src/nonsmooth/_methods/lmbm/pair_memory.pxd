cimport cython

from nonsmooth._core.points cimport Points
from nonsmooth._core.space cimport Space
from nonsmooth._core.state cimport Part, Vector
from nonsmooth._quasi_newton.pairs cimport PairStore


@cython.final
cdef class PairMemory(Part):
    # Correction pairs as the columns of W = [s_0 u_0 s_1 u_1 ...], with all their products.
    #
    # A new pair is first a candidate, in the row after the last: a pass calls `write_block` and
    # `multiply_block`, and `record` takes its sums. It then joins by `append`, or is overwritten.
    cdef Space space
    cdef Points points
    cdef readonly PairStore pairs
    cdef readonly double[:, ::1] gram       # W^T W
    cdef readonly double[:, ::1] free_gram  # the same over the free variables; with bounds only
    cdef readonly Vector free               # 1 for a free variable, else 0; with bounds only
    cdef double** columns                   # of W
    cdef double least_cosine                # between s and u; the papers have 0

    cdef void link_columns(self) noexcept nogil
    cdef Py_ssize_t candidate_sums(self) noexcept nogil
    cdef void write_block(self, Py_ssize_t begin, Py_ssize_t size) noexcept nogil
    cdef void multiply_block(self, Py_ssize_t begin, Py_ssize_t size, double* sums,
                             const double* v, double* v_sums) noexcept nogil
    cdef void record(self, const double* sums) noexcept nogil
    cdef bint candidate_is_curved(self) noexcept nogil
    cdef void append(self) noexcept nogil
    cdef void drop_oldest(self) noexcept nogil
    cdef void set_free(self, Py_ssize_t variable, bint free, double* scratch) noexcept nogil
    cdef void gather(self, Py_ssize_t variable, double* out) noexcept nogil  # a row of W

    cdef inline Py_ssize_t width(self) noexcept nogil:
        return 2 * self.pairs.count

    cdef inline double ss(self, Py_ssize_t i, Py_ssize_t j) noexcept nogil:
        return self.gram[2 * i, 2 * j]

    cdef inline double su(self, Py_ssize_t i, Py_ssize_t j) noexcept nogil:
        return self.gram[2 * i, 2 * j + 1]

    cdef inline double uu(self, Py_ssize_t i, Py_ssize_t j) noexcept nogil:
        return self.gram[2 * i + 1, 2 * j + 1]

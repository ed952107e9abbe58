cimport cython
from libc.stdint cimport int64_t

from nonsmooth._core.space cimport Space
from nonsmooth._core.state cimport Part, Vector
from nonsmooth._cuts.full_metric cimport FullMetric
from nonsmooth._cuts.store cimport CutStore
from nonsmooth._linalg.factor cimport DenseFactor, SparseFactor


@cython.final
cdef class ActiveCuts(Part):
    # The cuts that may have weight in the QP, and a factor of their Gram matrix in the metric
    # over the free variables. The cuts are scaled to unit length and the matrix is shifted a
    # little, so that repeated and dependent cuts leave it definite.
    cdef Space space
    cdef CutStore cuts
    cdef FullMetric full               # the rest of the metric
    cdef public Py_ssize_t size
    cdef readonly int64_t[::1] slots   # by position
    cdef readonly double[::1] scales   # by position: 1 / length
    cdef readonly Vector free_metric   # the metric, and 0 for a clipped variable
    cdef readonly SparseFactor sparse  # serves until a row overflows
    cdef readonly DenseFactor dense
    cdef public bint is_dense
    cdef public bint stale             # the factor must be built anew before its next use
    cdef public double least_length2   # for a cut that is zero on the free variables
    cdef public double work            # numbers read so far, as a measure of time

    cdef Vector spread                 # scratch of length n
    cdef double[::1] column, ones

    cdef void* factor(self) noexcept nogil  # the borrowed Factor in use
    cdef void clear(self) noexcept nogil
    cdef Py_ssize_t position(self, Py_ssize_t slot) noexcept nogil
    cdef void enter(self, Py_ssize_t slot) noexcept nogil
    cdef void leave(self, Py_ssize_t position) noexcept nogil
    cdef void weigh_pass(self, Py_ssize_t begin, Py_ssize_t size, double* sums) noexcept nogil
    cdef bint factor_next(self) noexcept nogil
    cdef void refactor(self) noexcept nogil
    cdef void free_variables(self, const double* free_metric, double changes) noexcept nogil
    cdef double shift_error(self, const double* weights) noexcept nogil
    cdef void newton_step(self, double* slopes, double* change) noexcept nogil

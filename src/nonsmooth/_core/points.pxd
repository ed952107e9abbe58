cimport cython

from nonsmooth._core.box cimport Box
from nonsmooth._core.state cimport Part, Vector


@cython.final
cdef class Point(Part):
    # One evaluation. The scalars are the same on every rank.
    cdef readonly Vector x, g
    cdef readonly Vector payload  # empty unless the objective returns one
    cdef public double f
    cdef public bint finite       # if not, f is +inf, and g and the sums below mean nothing
    cdef public double g_norm2    # g . g
    cdef public double nonzeros   # in g
    cdef public double slope      # g . s, with s = x - the centre at the time of the evaluation
    cdef public double distance2  # s . s

    cdef void swap(self, Point other) noexcept nogil


cdef enum Place:
    IN_CENTRE, IN_TRIAL, IN_SPARE


@cython.final
cdef class Points(Part):
    # The method's centre, its trial point, and the best evaluation so far, which is one of
    # the two or lies in a spare. Points trade buffers and are never copied, so do not keep
    # their data pointers across calls of these methods.
    cdef Box box
    cdef readonly Point centre, trial, spare
    cdef public int best_place  # a Place
    cdef public double best_f
    cdef public bint has_payloads  # of the caller's, on some rank
    cdef Py_ssize_t n_multipliers  # of constraints; they end each payload

    cdef void* best(self) noexcept nogil  # a borrowed Point
    cdef bint is_sparse(self, Point point) noexcept nogil
    cdef void rank_trial(self) noexcept nogil
    cdef double* new_trial(self) noexcept nogil
    cdef void propose(self, double length, const double* direction) noexcept nogil
    cdef void accept_trial(self) noexcept nogil
    cdef bint accept_best(self) noexcept nogil

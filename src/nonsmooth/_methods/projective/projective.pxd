from nonsmooth._core.method cimport Method, Outcome
from nonsmooth._core.progress cimport Progress
from nonsmooth._methods.projective.matrix cimport ProjectiveMatrix
from nonsmooth._quasi_newton.wolfe cimport WolfeSearch


cdef class Projective(Method):
    cdef readonly ProjectiveMatrix matrix
    cdef readonly WolfeSearch search
    cdef double gtol  # NaN if a subclass has another test

    # A limit, for a gtol that rounding puts out of reach.
    cdef readonly Progress progress
    cdef public long long evaluations
    cdef public double g_mark  # g . g when it last fell by enough

    cdef Outcome begin_search(self) noexcept nogil
    cdef bint accepted_by_rounding(self) noexcept nogil
    cdef Outcome recover(self) noexcept nogil
    cdef Outcome end(self, Outcome failure) noexcept nogil
    cdef bint converged(self, double predicted) noexcept nogil
    cdef void largest_pass(self, Py_ssize_t begin, Py_ssize_t size, double* maxima) noexcept nogil
    cdef bint progresses(self) noexcept nogil
    cdef double least_progress(self) noexcept nogil

cimport cython

from nonsmooth._core.state cimport Rows
from nonsmooth._methods.null_step.recent_cuts cimport RecentCuts


@cython.final
cdef class LocatedCuts(RecentCuts):
    cdef readonly Rows places  # y_j

    cdef void distances_pass(self, Py_ssize_t begin, Py_ssize_t size, double* sums) noexcept nogil

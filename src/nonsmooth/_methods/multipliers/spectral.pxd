cimport cython

from nonsmooth._core.points cimport Points
from nonsmooth._core.space cimport Space
from nonsmooth._core.state cimport Part, Vector


@cython.final
cdef class SpectralSteps(Part):
    # The step of each variable, from the changes of the smooth part's slope.
    cdef Points points
    cdef Space space
    cdef readonly Vector slope     # at the centre
    cdef readonly Vector secants   # each variable's own curvature; empty if steps must be equal
    cdef readonly Vector lengths   # of the step that waits
    cdef public double length      # of equal steps
    cdef public bint is_separable  # as far as the pairs have shown
    cdef public bint uses_secants  # but not after a step has failed
    cdef public long long pairs    # one for each step taken
    cdef const double* incoming    # during a pass
    cdef double* target

    cdef void begin(self, const double* slope, double length) noexcept nogil
    cdef void learn(self, const double* slope) noexcept nogil
    cdef void shorten(self) noexcept nogil
    cdef double predicted(self) noexcept nogil
    cdef void propose(self, double longest) noexcept nogil
    cdef double length_of(self, Py_ssize_t i) noexcept nogil
    cdef void pair_pass(self, Py_ssize_t begin, Py_ssize_t size, double* sums) noexcept nogil
    cdef void square_pass(self, Py_ssize_t begin, Py_ssize_t size, double* sums) noexcept nogil
    cdef void step_pass(self, Py_ssize_t begin, Py_ssize_t size, double* sums) noexcept nogil

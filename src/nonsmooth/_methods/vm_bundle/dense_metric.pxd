cimport cython

from nonsmooth._core.points cimport Points
from nonsmooth._core.space cimport Space
from nonsmooth._core.state cimport Part, Rows, Vector
from nonsmooth._methods.null_step.aggregate cimport Aggregate, Differences


@cython.final
cdef class DenseMetric(Part):
    # A dense inverse Hessian H, on one rank. A pair is the trial point less the centre.
    cdef Space space
    cdef Points points
    cdef readonly Rows matrix
    cdef Vector step, change, image  # s, u and H u, during an update

    cdef void reset(self, double scale) noexcept nogil
    cdef void rescale(self, double factor, double shift) noexcept nogil
    cdef void multiply(self, const double* v, double* out) noexcept nogil
    cdef void compare(self, Aggregate aggregate, const double* direction, double shortening,
                      Differences* differences) noexcept nogil
    cdef void take_pair(self) noexcept nogil
    cdef double step_norm(self) noexcept nogil
    cdef double change_norm(self) noexcept nogil
    cdef bint update_bfgs(self, double least) noexcept nogil
    cdef bint update_sr1(self, const double* aggregate, double least) noexcept nogil

cimport cython

from nonsmooth._core.state cimport Part


cdef double trapezoid_error(double f_origin, double promised, double f, double rise) noexcept nogil


@cython.final
cdef class TrapezoidTest(Part):
    # Whether a window of steps has crossed kinks. Accepted first trials do not rule that out:
    # many small kinks give those too. The owner says when a window begins.
    cdef public long long steps
    cdef public double error  # summed over them

    cdef void begin(self) noexcept nogil
    cdef void add_step(self, double error) noexcept nogil
    cdef bint shows_kinks(self) noexcept nogil

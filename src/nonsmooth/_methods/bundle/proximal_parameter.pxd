cimport cython

from nonsmooth._core.state cimport Part


@cython.final
cdef class ProximalParameter(Part):
    # t and its control. `agreement` is a step's decrease over the predicted one.
    cdef public double value            # t
    cdef public bint after_serious      # the last step was serious
    cdef public long long enlargements  # since the last serious step

    cdef void reset(self, double value) noexcept nogil
    cdef void after_serious_step(self, double agreement, bint binding, bint sparse) noexcept nogil
    cdef void after_null_step(self, bint sparse) noexcept nogil
    cdef bint enlarge(self) noexcept nogil

cimport cython

from nonsmooth._core.state cimport Part


@cython.final
cdef class ProximalParameter(Part):
    # t and its control. `agreement` is a step's decrease over the predicted one.
    cdef public double value            # t
    cdef public long long streak        # serious steps in a row, or minus the null steps in a row
    cdef public long long enlargements  # since the last serious step

    cdef void reset(self, double value) noexcept nogil
    cdef void after_serious_step(self, double agreement, bint binding, bint sparse) noexcept nogil
    cdef void after_null_step(self, double agreement, bint remote,
                              Py_ssize_t active) noexcept nogil
    cdef bint enlarge(self) noexcept nogil

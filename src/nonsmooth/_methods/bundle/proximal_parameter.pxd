cimport cython

from nonsmooth._core.state cimport Part


@cython.final
cdef class Reach(Part):
    # The proximal parameter and its control. `agreement` is a step's gain over the gain predicted.
    cdef public double length        # t
    cdef public long long streak     # serious steps in a row, or minus the null steps in a row
    cdef public long long widenings  # since the last serious step

    cdef void reset(self, double length) noexcept nogil
    cdef void after_serious_step(self, double agreement, bint binding, bint sparse) noexcept nogil
    cdef void after_null_step(self, double agreement, bint remote,
                              Py_ssize_t active) noexcept nogil
    cdef bint widen(self) noexcept nogil

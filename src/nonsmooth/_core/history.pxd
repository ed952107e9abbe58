cimport cython

from nonsmooth._core.state cimport Part, Vector


@cython.final
cdef class History(Part):
    # Every stride-th iteration of a run. When it is full, every second record is dropped.
    cdef readonly Vector records  # four numbers each: iterations, evaluations, best f, measure
    cdef public Py_ssize_t count
    cdef public long long stride

    cdef void record(self, long long iterations, long long evaluations, double f,
                     double measure) noexcept nogil

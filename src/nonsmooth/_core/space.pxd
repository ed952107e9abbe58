cimport cython

from nonsmooth._core.kernels cimport Kernels, Pass
from nonsmooth._core.state cimport Rows, Vector


cdef extern from "sweep.h":
    ctypedef struct ns_team:
        int threads, gives_way


@cython.final
cdef class Space:
    # The only place where sums over the variables are formed, so the only one that knows
    # about threads and ranks. Every call that returns a sum is one all-reduce: batch them,
    # and let no rank's own data decide whether such a call is made.
    cdef readonly Py_ssize_t n          # variables on this rank; may be 0
    cdef readonly Py_ssize_t n_total    # variables on all ranks
    cdef Py_ssize_t offset              # variables on the ranks before this one
    cdef readonly int rank, ranks
    cdef ns_team team
    cdef readonly object allocated      # bytes handed out by vector() and rows()
    cdef public object failure          # an exception from allreduce, for the driver to raise
    cdef const Kernels* kernels
    cdef object allreduce
    cdef Vector scratch

    cpdef Vector vector(self)
    cpdef Rows rows(self, Py_ssize_t count)
    cdef int reserve(self, Py_ssize_t count) except -1  # before a sweep with over 64 sums

    # A method of a final class serves as a pass:
    #     space.sweep(<Pass>Owner.some_pass, <void*>self, count, sums)
    cdef void sweep(self, Pass work, void* context, Py_ssize_t count, double* sums) noexcept nogil
    cdef void sweep_maxima(self, Pass work, void* context, Py_ssize_t count,
                           double* maxima) noexcept nogil
    cdef void sweep_locally(self, Pass work, void* context, Py_ssize_t count,
                            double* sums) noexcept nogil
    cdef void reduce(self, Py_ssize_t count, double* sums, bint maxima=*) noexcept nogil

    cdef double dot(self, const double* a, const double* b) noexcept nogil
    cdef void dots(self, Py_ssize_t count, double** rows, const double* v,
                   double* sums) noexcept nogil
    cdef void combine(self, Py_ssize_t count, double** rows, const double* weights,
                      double* out) noexcept nogil  # out = the weighted sum; out is not a row
    cdef void gather(self, const double* v, double* whole) noexcept nogil  # n_total entries
    cdef void copy(self, const double* source, double* out) noexcept nogil

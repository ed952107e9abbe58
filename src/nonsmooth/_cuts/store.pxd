cimport cython
from libc.stdint cimport int64_t

from nonsmooth._core.points cimport Point
from nonsmooth._core.space cimport Space
from nonsmooth._core.state cimport Part, Vector


cdef struct Cut:
    Py_ssize_t size   # of values
    double* values    # owns the allocation, which also holds the indices and the payload
    int64_t* indices  # ascending; NULL if the cut is stored dense
    double* payload


@cython.final
cdef class CutStore(Part):
    # The subgradients of a bundle, each dense or sparse, in slots 0 .. count - 1, under a cap
    # on their number and their bytes. Memory is taken cut by cut. Each rank chooses its own
    # storage, but the bytes charged are the ranks' mean, so that all are full together.
    cdef Space space
    cdef Cut* cuts
    cdef Py_ssize_t capacity
    cdef double byte_limit
    cdef Py_ssize_t count
    cdef public Py_ssize_t payload_size
    cdef readonly double[::1] errors     # at the centre; negative only if f is not convex
    cdef readonly double[::1] distances  # bounds on the distance from each cut's point
    cdef readonly double[::1] nonzeros   # on all ranks

    cdef double** rows      # scratch: the dense cuts among those asked for,
    cdef Vector row_values  # and a weight or a product for each

    cdef double charge(self, double nonzeros) noexcept nogil
    cdef bint has_room(self, double nonzeros) noexcept nogil
    cdef double entries(self) noexcept nogil
    cdef bint allocate(self, Cut* cut, Py_ssize_t size, bint sparse) noexcept nogil
    cdef bint store(self, Cut* cut, const double* g) noexcept nogil
    cdef bint add(self, Point point, double error, double distance) noexcept nogil
    cdef void remove(self, Py_ssize_t slot) noexcept nogil
    cdef void clear(self) noexcept nogil
    cdef bint blend(self, Py_ssize_t kept, Py_ssize_t other, double share,
                    double* work) noexcept nogil

    cdef void combine(self, Py_ssize_t count, const int64_t* slots, const double* weights,
                      double* out) noexcept nogil
    cdef void combine_payloads(self, const double* weights, double* out) noexcept nogil
    cdef void local_products(self, Py_ssize_t count, const int64_t* slots, const double* v,
                             double* out) noexcept nogil
    cdef double entry(self, Py_ssize_t slot, Py_ssize_t variable) noexcept nogil

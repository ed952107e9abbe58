"""The vector space: sweeps over the variables, on any threads and ranks."""

cimport cython
from libc.math cimport NAN
from libc.stdlib cimport getenv
from libc.string cimport memcpy, memset

from nonsmooth._core.kernels cimport Kernels, Pass
from nonsmooth._core.state cimport Rows, Vector

import os

import numpy as np


cdef extern from "kernels.h":
    const Kernels* ns_find_kernels(const char* name)


cdef extern from "sweep.h" nogil:
    ptrdiff_t ns_scratch_size(ptrdiff_t n, ptrdiff_t count)
    void ns_sweep(Pass work, void* context, ptrdiff_t n, ns_team* team, int maxima,
                  ptrdiff_t count, double* sums, double* scratch)
    int ns_offered_threads()
    void ns_watch_forks()
    void ns_advise_long(void* memory, size_t bytes)


cdef enum:
    USUAL_SUMS = 64
    VARIABLES_A_THREAD = 25_000  # with fewer, waking a thread costs more than it saves

ns_watch_forks()


def instruction_sets():
    """The builds of the kernels that this processor runs, the widest last."""
    return [name for name in ("baseline", "avx2", "avx512") if ns_find_kernels(name.encode())]


def has_threads():
    """Whether the library was built with OpenMP."""
    return ns_offered_threads() > 0


cdef const Kernels* chosen_kernels() except NULL:
    cdef const char* name = getenv("NONSMOOTH_KERNELS")
    cdef const Kernels* kernels = ns_find_kernels(name if name and name[0] else NULL)
    if kernels == NULL:
        raise ValueError(f"NONSMOOTH_KERNELS is {os.fsdecode(name)!r}; "
                         f"this machine has {instruction_sets()}")
    return kernels


cdef struct Operands:
    const Kernels* kernels
    Py_ssize_t count
    double** rows
    const double* source
    double* out


cdef void dots_pass(Operands* of, Py_ssize_t begin, Py_ssize_t size, double* sums) noexcept nogil:
    of.kernels.dots(size, of.count, of.rows, begin, of.source + begin, sums)


cdef void combine_pass(Operands* of, Py_ssize_t begin, Py_ssize_t size, double* _) noexcept nogil:
    memset(of.out + begin, 0, size * sizeof(double))
    of.kernels.combine(size, of.count, of.rows, begin, of.source, of.out + begin)


cdef void copy_pass(Operands* of, Py_ssize_t begin, Py_ssize_t size, double* _) noexcept nogil:
    memcpy(of.out + begin, of.source + begin, size * sizeof(double))


cdef void reduce_over_ranks(Space space, Py_ssize_t count, double* sums,
                            bint maxima) noexcept with gil:
    """Kept apart from Space.reduce, since a function with Python objects always takes the GIL."""
    cdef Py_ssize_t index
    try:
        if space.failure is not None:  # this rank is out of step with the others
            raise space.failure
        values = bytearray((<char*>sums)[:count * sizeof(double)])
        space.allreduce(np.frombuffer(values), maxima)
        memcpy(sums, <char*>values, count * sizeof(double))
    except BaseException as failure:
        space.failure = failure
        for index in range(count):
            sums[index] = NAN


@cython.final
cdef class Space:
    """Vectors of n doubles on this rank.

    `allreduce(values, maxima)` replaces an array by its sum, or maximum, over the ranks.
    """

    def __init__(self, Py_ssize_t n, threads=None, allreduce=None, int rank=0, int ranks=1):
        cdef Vector sizes = Vector(ranks)
        cdef int other
        self.n, self.rank, self.ranks, self.allreduce = n, rank, ranks, allreduce
        self.team.gives_way = threads is None
        if threads is None:  # ranks already share the cores
            threads = min(ns_offered_threads(), n // VARIABLES_A_THREAD) if ranks == 1 else 1
        self.team.threads = max(threads, 1)
        self.kernels = chosen_kernels()
        self.allocated = 0
        self.scratch = Vector(ns_scratch_size(n, USUAL_SUMS))
        sizes.data[rank] = n
        self.reduce(ranks, sizes.data)
        if self.failure is not None:
            raise self.failure
        for other in range(ranks):
            self.n_total += <Py_ssize_t>sizes.data[other]
            self.offset += <Py_ssize_t>sizes.data[other] if other < rank else 0

    @property
    def threads(self):
        return self.team.threads

    cpdef Vector vector(self):
        self.allocated += 8 * self.n
        cdef Vector vector = Vector(self.n)
        ns_advise_long(vector.data, self.n * sizeof(double))
        return vector

    cpdef Rows rows(self, Py_ssize_t count):
        self.allocated += 8 * <object>self.n * <object>count
        cdef Rows rows = Rows(count, self.n)
        ns_advise_long(rows.storage.data, rows.storage.size * sizeof(double))
        return rows

    cdef int reserve(self, Py_ssize_t count) except -1:
        if ns_scratch_size(self.n, count) > self.scratch.size:
            self.scratch.allocate(ns_scratch_size(self.n, count))
        return 0

    cdef void sweep(self, Pass work, void* context, Py_ssize_t count, double* sums) noexcept nogil:
        """Run a pass over all variables. Its `count` sums start at zero."""
        self.sweep_locally(work, context, count, sums)
        self.reduce(count, sums)

    cdef void sweep_maxima(self, Pass work, void* context, Py_ssize_t count,
                           double* maxima) noexcept nogil:
        """Run a pass that raises `count` maxima, which start at -inf."""
        ns_sweep(work, context, self.n, &self.team, True, count, maxima, self.scratch.data)
        self.reduce(count, maxima, True)

    cdef void sweep_locally(self, Pass work, void* context, Py_ssize_t count,
                            double* sums) noexcept nogil:
        """As sweep, but leave it to the caller to reduce the sums, together with others."""
        assert ns_scratch_size(self.n, count) <= self.scratch.size
        ns_sweep(work, context, self.n, &self.team, False, count, sums, self.scratch.data)

    cdef void reduce(self, Py_ssize_t count, double* sums, bint maxima=False) noexcept nogil:
        if count and self.allreduce is not None:
            reduce_over_ranks(self, count, sums, maxima)

    cdef double dot(self, const double* a, const double* b) noexcept nogil:
        cdef double product
        self.dots(1, <double**>&a, b, &product)
        return product

    cdef void dots(self, Py_ssize_t count, double** rows, const double* v,
                   double* sums) noexcept nogil:
        cdef Operands operands = Operands(self.kernels, count, rows, v, NULL)
        self.sweep(<Pass>dots_pass, &operands, count, sums)

    cdef void combine(self, Py_ssize_t count, double** rows, const double* weights,
                      double* out) noexcept nogil:
        cdef Operands operands = Operands(self.kernels, count, rows, weights, out)
        self.sweep(<Pass>combine_pass, &operands, 0, NULL)

    cdef void gather(self, const double* v, double* whole) noexcept nogil:
        """Every rank gets all of v, which must be short."""
        memset(whole, 0, self.n_total * sizeof(double))
        memcpy(whole + self.offset, v, self.n * sizeof(double))
        self.reduce(self.n_total, whole)

    cdef void copy(self, const double* source, double* out) noexcept nogil:
        cdef Operands operands = Operands(self.kernels, 0, NULL, source, out)
        self.sweep(<Pass>copy_pass, &operands, 0, NULL)

"""The functions of include/nonsmooth_solver.h that the table of nonsmooth.h lacks."""

cimport cython
from cpython.pycapsule cimport PyCapsule_GetPointer, PyCapsule_New
from libc.math cimport INFINITY, NAN

from nonsmooth cimport c_api
from nonsmooth._capi.handle cimport (
    Handle, ask, from_array, new_handle, refuse, refuse_null, report, require_result, tell,
    tell_payload, to_array, to_start,
)
from nonsmooth._core.state cimport Vector
from nonsmooth.c_api cimport nonsmooth_api, nonsmooth_solver

import os

import numpy as np

from nonsmooth._capi.solver import CSolver
from nonsmooth._capi.summing import SummingRanks
from nonsmooth._capi.table import CAPSULE as _TABLE
from nonsmooth._input.triplets import Triplets
from nonsmooth._run.ranks import ALONE


cdef extern from "library/entries.h" nogil:
    ctypedef double (*nonsmooth_objective)(ptrdiff_t, const double*, double*, void*) noexcept nogil
    ctypedef int (*nonsmooth_sum)(ptrdiff_t, double*, void*) noexcept nogil

    const char* NS_RELEASE
    const char* NS_ENTRIES_CAPSULE

    ctypedef struct ns_entries:
        const char* release
        const nonsmooth_api* table
        int (*create_shard)(ptrdiff_t, const double*, const char*, int, int, nonsmooth_sum, void*,
                            nonsmooth_solver**) noexcept nogil
        int (*add_constraint)(nonsmooth_solver*, ptrdiff_t, const double*, const double*,
                              const double*) noexcept nogil
        int (*add_sparse_constraint)(nonsmooth_solver*, ptrdiff_t, ptrdiff_t, const ptrdiff_t*,
                                     const ptrdiff_t*, const double*, const double*,
                                     const double*) noexcept nogil
        int (*add_term)(nonsmooth_solver*, int, double, const double*, const double*,
                        double) noexcept nogil
        int (*tell_payload)(nonsmooth_solver*, double, const double*, ptrdiff_t,
                            const double*) noexcept nogil
        int (*minimize)(nonsmooth_solver*, nonsmooth_objective, void*) noexcept nogil
        int (*multipliers)(nonsmooth_solver*, ptrdiff_t, double*, double*) noexcept nogil
        int (*recovered)(nonsmooth_solver*, ptrdiff_t, double*) noexcept nogil
        int (*resume)(nonsmooth_solver*, const char*) noexcept nogil


@cython.final
@cython.internal
cdef class Sum:
    """The caller's function. It waits for other ranks, which may be threads, without the GIL."""

    cdef nonsmooth_sum function
    cdef void* data

    def __call__(self, double[::1] values):
        cdef int code
        with nogil:
            code = self.function(values.shape[0], &values[0], self.data)
        return code


cdef int create_shard(ptrdiff_t n, const double* x0, const char* method, int rank, int ranks,
                      nonsmooth_sum function, void* data,
                      nonsmooth_solver** solver) noexcept with gil:
    if not (solver and function) or (n and not x0):
        return refuse_null("x0, sum and solver")
    if n < 0:
        return refuse(c_api.NONSMOOTH_BAD_ARGUMENT, "n must be at least 0")
    if not 0 <= rank < ranks:
        return refuse(c_api.NONSMOOTH_BAD_ARGUMENT, "rank must be at least 0, and below ranks")
    cdef Sum add_up
    try:
        add_up = Sum()
        add_up.function, add_up.data = function, data
        team = SummingRanks(rank, ranks, add_up) if ranks > 1 else ALONE
        name = os.fsdecode(method) if method else "auto"
        new_handle(CSolver(to_start(x0, n), name, team), n, solver)
    except BaseException as error:
        return report(error)
    return c_api.NONSMOOTH_OK


cdef int add_constraint(nonsmooth_solver* solver, ptrdiff_t rows, const double* A,
                        const double* lower, const double* upper) noexcept with gil:
    if not solver or (rows and not A):
        return refuse_null("solver and A")
    cdef Py_ssize_t n = (<Handle>solver).n
    try:
        matrix = to_array(A, counted(rows, "rows") * n).reshape(rows, n)
        add_rows(<Handle>solver, matrix, lower, upper)
    except BaseException as error:
        return report(error)
    return c_api.NONSMOOTH_OK


cdef int add_sparse_constraint(nonsmooth_solver* solver, ptrdiff_t rows, ptrdiff_t entries,
                               const ptrdiff_t* row, const ptrdiff_t* column, const double* value,
                               const double* lower, const double* upper) noexcept with gil:
    if not solver or (entries and not (row and column and value)):
        return refuse_null("solver, row, column and value")
    try:
        shape, count = (counted(rows, "rows"), (<Handle>solver).n), counted(entries, "entries")
        places = to_indices(row, count), to_indices(column, count)
        add_rows(<Handle>solver, Triplets(shape, *places, to_array(value, count)), lower, upper)
    except BaseException as error:
        return report(error)
    return c_api.NONSMOOTH_OK


cdef object counted(ptrdiff_t count, str name):
    if not 0 <= count < 2LL ** 40:
        raise ValueError(f"{name} must be a count, not {count}")
    return count


cdef object to_indices(const ptrdiff_t* source, Py_ssize_t count):
    return np.frombuffer((<const char*>source)[:count * sizeof(ptrdiff_t)], np.intp)


cdef int add_rows(Handle handle, matrix, const double* lower, const double* upper) except -1:
    rows = matrix.shape[0]
    sides = to_array(lower, rows, -INFINITY), to_array(upper, rows, INFINITY)
    handle.solver.add_constraint(matrix, *sides)
    return 0


cdef int add_term(nonsmooth_solver* solver, int kind, double weight, const double* weights,
                  const double* b, double quantile) noexcept with gil:
    if not solver:
        return refuse_null("solver")
    cdef Handle handle = <Handle>solver
    try:
        with np.errstate(all="ignore"):
            products = weight * to_array(weights, handle.n) if weights else weight
        handle.solver.add_term(kind, products, to_array(b, handle.n) if b else 0, quantile)
    except BaseException as error:
        return report(error)
    return c_api.NONSMOOTH_OK


cdef int minimize(nonsmooth_solver* solver, nonsmooth_objective objective,
                  void* data) noexcept nogil:
    """An entry of g that the objective leaves out must not pass for a slope."""
    if not (solver and objective):
        return refuse_null("solver and objective")
    cdef int code = make_room(solver)
    if code != c_api.NONSMOOTH_OK:
        return code
    cdef double* x = (<Handle>solver).x.data
    cdef double* g = (<Handle>solver).g.data
    cdef Py_ssize_t i, n = (<Handle>solver).n
    while code == c_api.NONSMOOTH_OK:
        code = ask(solver, x)
        if code == c_api.NONSMOOTH_OK:
            for i in range(n):
                g[i] = NAN
            code = tell(solver, objective(n, x, g, data), g)
    return code


cdef int make_room(nonsmooth_solver* solver) noexcept with gil:
    cdef Handle handle = <Handle>solver
    try:
        handle.x, handle.g = Vector(handle.n), Vector(handle.n)
    except BaseException as error:
        return report(error)
    return c_api.NONSMOOTH_OK


cdef int multipliers(nonsmooth_solver* solver, ptrdiff_t rows, double* out,
                     double* violation) noexcept with gil:
    cdef int code = require_result(solver)
    try:
        if code == c_api.NONSMOOTH_OK:
            values, largest = (<Handle>solver).solver.multipliers(rows)
            from_array(values, out)
            if violation:
                violation[0] = largest
    except BaseException as error:
        return report(error)
    return code


cdef int recovered(nonsmooth_solver* solver, ptrdiff_t size, double* out) noexcept with gil:
    cdef int code = require_result(solver)
    try:
        if code == c_api.NONSMOOTH_OK:
            from_array((<Handle>solver).solver.recovered(size), out)
    except BaseException as error:
        return report(error)
    return code


cdef int resume(nonsmooth_solver* solver, const char* path) noexcept with gil:
    if not (solver and path):
        return refuse_null("solver and path")
    try:
        if (<Handle>solver).solver.resume(os.fsdecode(path)):
            (<Handle>solver).run()
    except BaseException as error:
        return report(error)
    return c_api.NONSMOOTH_OK


cdef ns_entries ENTRIES
ENTRIES.release = NS_RELEASE
ENTRIES.table = <const nonsmooth_api*>PyCapsule_GetPointer(_TABLE, "nonsmooth._C_API")
ENTRIES.create_shard, ENTRIES.add_term, ENTRIES.resume = create_shard, add_term, resume
ENTRIES.add_constraint, ENTRIES.add_sparse_constraint = add_constraint, add_sparse_constraint
ENTRIES.tell_payload, ENTRIES.minimize = tell_payload, minimize
ENTRIES.multipliers, ENTRIES.recovered = multipliers, recovered

CAPSULE = PyCapsule_New(&ENTRIES, NS_ENTRIES_CAPSULE, NULL)

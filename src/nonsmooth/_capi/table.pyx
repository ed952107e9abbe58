"""The table of functions behind include/nonsmooth.h."""

from cpython.pycapsule cimport PyCapsule_New
from cpython.ref cimport Py_DECREF
from libc.math cimport INFINITY

from nonsmooth cimport c_api
from nonsmooth._capi.handle cimport (
    Handle, ask, from_array, last_error, new_handle, refuse, refuse_null, report, require_result,
    tell, to_array, to_start,
)
from nonsmooth._core.box cimport is_interval
from nonsmooth._core.driver cimport Driver
from nonsmooth._core.points cimport Point
from nonsmooth._core.state cimport Vector
from nonsmooth._core.untrapped cimport Untrapped
from nonsmooth.c_api cimport nonsmooth_api, nonsmooth_result, nonsmooth_solver

import os

from nonsmooth import _checkpoint
from nonsmooth._capi.solver import CSolver
from nonsmooth._input.bounds import require_box
from nonsmooth._run.report import ending_of, result_of


cdef int create(ptrdiff_t n, const double* x0, const char* method,
                nonsmooth_solver** solver) noexcept with gil:
    if solver:
        solver[0] = NULL
    if not (x0 and solver):
        return refuse_null("x0 and solver")
    if n < 1:
        return refuse(c_api.NONSMOOTH_BAD_ARGUMENT, "n must be at least 1")
    try:
        new_handle(CSolver(to_start(x0, n), os.fsdecode(method) if method else "auto"), n, solver)
    except BaseException as error:
        return report(error)
    return c_api.NONSMOOTH_OK


cdef void destroy(nonsmooth_solver* solver) noexcept with gil:
    if solver:
        Py_DECREF(<Handle>solver)


cdef int set_bounds(nonsmooth_solver* solver, const double* lower,
                    const double* upper) noexcept with gil:
    if not solver:
        return refuse_null("solver")
    cdef Handle handle = <Handle>solver
    try:
        with Untrapped():
            sides = to_array(lower, handle.n, -INFINITY), to_array(upper, handle.n, INFINITY)
            if not is_box(lower, upper, handle.n):
                require_box(*sides)
            handle.solver.set_bounds(*sides)
    except BaseException as error:
        return report(error)
    return c_api.NONSMOOTH_OK


cdef bint is_box(const double* lower, const double* upper, Py_ssize_t n) noexcept:
    cdef Py_ssize_t i
    for i in range(n):
        if not is_interval(lower[i] if lower else -INFINITY, upper[i] if upper else INFINITY):
            return False
    return True


cdef int set_option(nonsmooth_solver* solver, const char* name, double value) noexcept with gil:
    return set_any_option(solver, name, value)


cdef int set_text_option(nonsmooth_solver* solver, const char* name,
                         const char* value) noexcept with gil:
    if not value:
        return refuse_null("value")
    return set_any_option(solver, name, value.decode("utf-8", "replace"))


cdef int set_any_option(nonsmooth_solver* solver, const char* name, value) noexcept:
    if not (solver and name):
        return refuse_null("solver and name")
    try:
        with Untrapped():
            (<Handle>solver).solver.set_option(os.fsdecode(name), value)
    except BaseException as error:
        return report(error)
    return c_api.NONSMOOTH_OK


cdef int result(nonsmooth_solver* solver, nonsmooth_result* out, double* x,
                double* subgradient) noexcept with gil:
    cdef int code = require_result(solver)
    if code != c_api.NONSMOOTH_OK:
        return code
    cdef Handle handle = <Handle>solver
    try:
        if handle.is_direct and handle.driver.evaluations:
            return direct_result(handle, out, x, subgradient)
        best = result_of(handle.run(), metric=False)
        from_array(best.x, x)
        from_array(best.certificate.subgradient, subgradient)
        if out:
            handle.message = best.message.encode()
            out[0] = nonsmooth_result(best.status, handle.message, best.fun,
                                      best.certificate.error, best.nit, best.nfev)
    except BaseException as error:
        return report(error)
    return c_api.NONSMOOTH_OK


cdef int direct_result(Handle handle, nonsmooth_result* out, double* x,
                       double* subgradient) except -1:
    """A Result would take longer than the steps of a small solve."""
    cdef Driver driver = handle.driver
    cdef Point best = <Point>driver.points.best()
    cdef Vector aggregate = Vector(handle.n)
    cdef double error = 0
    with Untrapped():
        error = driver.certify(aggregate, Vector(0))
    if x:
        driver.space.copy(best.x.data, x)
    if subgradient:
        driver.space.copy(aggregate.data, subgradient)
    if out:
        status, message = ending_of(handle.run())
        handle.message = message.encode()
        out[0] = nonsmooth_result(status, handle.message, best.f, error, driver.method.iterations,
                                  driver.evaluations)
    return c_api.NONSMOOTH_OK


cdef int save(nonsmooth_solver* solver, const char* path) noexcept with gil:
    if not (solver and path):
        return refuse_null("solver and path")
    try:
        _checkpoint.save((<Handle>solver).run(), os.fsdecode(path), (<Handle>solver).asked)
    except BaseException as error:
        return report(error)
    return c_api.NONSMOOTH_OK


cdef int load(ptrdiff_t n, const char* path, nonsmooth_solver** solver) noexcept with gil:
    cdef Handle handle
    if solver:
        solver[0] = NULL
    if not (path and solver):
        return refuse_null("path and solver")
    try:
        loaded, asked = CSolver.load(n, os.fsdecode(path))
        handle = new_handle(loaded, n, solver)
        handle.run()
        handle.asked = asked
    except BaseException as error:
        return report(error)
    return c_api.NONSMOOTH_OK


cdef nonsmooth_api API
API.version, API.last_error = c_api.NONSMOOTH_API_VERSION, last_error
API.create, API.destroy, API.set_bounds = create, destroy, set_bounds
API.set_option, API.set_text_option = set_option, set_text_option
API.ask, API.tell, API.result, API.save, API.load = ask, tell, result, save, load

CAPSULE = PyCapsule_New(&API, "nonsmooth._C_API", NULL)

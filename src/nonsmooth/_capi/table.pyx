"""The table of functions behind include/nonsmooth.h."""

from cpython.pycapsule cimport PyCapsule_New
from cpython.ref cimport Py_DECREF
from libc.math cimport INFINITY

from nonsmooth cimport c_api
from nonsmooth._capi.handle cimport (
    Handle, ask, from_array, last_error, new_handle, refuse, refuse_null, report, require_result,
    tell, to_array,
)
from nonsmooth._core.untrapped cimport Untrapped
from nonsmooth.c_api cimport nonsmooth_api, nonsmooth_result, nonsmooth_solver

import os

from nonsmooth import _checkpoint
from nonsmooth._capi.solver import CSolver
from nonsmooth._run.report import result_of


cdef int create(ptrdiff_t n, const double* x0, const char* method,
                nonsmooth_solver** solver) noexcept with gil:
    if solver:
        solver[0] = NULL
    if not (x0 and solver):
        return refuse_null("x0 and solver")
    if n < 1:
        return refuse(c_api.NONSMOOTH_BAD_ARGUMENT, "n must be at least 1")
    try:
        new_handle(CSolver(to_array(x0, n), os.fsdecode(method) if method else "auto"), n, solver)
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
            handle.solver.set_bounds(to_array(lower, handle.n, -INFINITY),
                                     to_array(upper, handle.n, INFINITY))
    except BaseException as error:
        return report(error)
    return c_api.NONSMOOTH_OK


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

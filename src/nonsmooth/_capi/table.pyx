"""The functions behind include/nonsmooth.h. After the first evaluation, ask and tell take the
GIL only to report an error."""

cimport cython
from cpython.pycapsule cimport PyCapsule_New
from cpython.ref cimport Py_DECREF, Py_INCREF
from libc.stdio cimport snprintf
from libc.string cimport memcpy

from nonsmooth cimport c_api
from nonsmooth._core.driver cimport Driver
from nonsmooth._core.method cimport Outcome
from nonsmooth.c_api cimport nonsmooth_api, nonsmooth_result, nonsmooth_solver

import os

import numpy as np

from nonsmooth import _checkpoint
from nonsmooth._capi.solver import CSolver
from nonsmooth._run.report import result_of


cdef extern from * nogil:
    """
    #ifdef _MSC_VER
    static __declspec(thread) char error_text[512];
    #else
    static _Thread_local char error_text[512];
    #endif
    """
    char error_text[512]


@cython.final
cdef class Handle:
    """What a nonsmooth_solver points to."""

    cdef object solver
    cdef Py_ssize_t n
    cdef Driver driver  # None until the run has started
    cdef bint asked
    cdef bytes message  # of the last result

    cdef object run(self):
        run = self.solver.started()
        self.driver = run.driver
        return run


cdef const char* last_error() noexcept nogil:
    return error_text


cdef int refuse(int code, const char* text) noexcept nogil:
    snprintf(error_text, sizeof(error_text), "%s", text)
    return code


cdef int refuse_null(const char* names) noexcept nogil:
    snprintf(error_text, sizeof(error_text), "%s must not be NULL", names)
    return c_api.NONSMOOTH_BAD_ARGUMENT


cdef int report(error) noexcept:
    cdef int code = c_api.NONSMOOTH_INTERRUPTED
    if isinstance(error, (ValueError, TypeError)):
        code = c_api.NONSMOOTH_BAD_ARGUMENT
    elif isinstance(error, RuntimeError):
        code = c_api.NONSMOOTH_OUT_OF_TURN
    elif isinstance(error, MemoryError):
        code = c_api.NONSMOOTH_NO_MEMORY
    elif isinstance(error, OSError):
        code = c_api.NONSMOOTH_FILE_ERROR
    return refuse(code, (str(error) or type(error).__name__).encode("utf-8", "replace"))


cdef object to_array(const double* source, Py_ssize_t n):
    array = np.empty(n)
    cdef double[::1] view = array
    memcpy(&view[0], source, n * sizeof(double))
    return array


cdef int from_array(array, double* out) except -1:
    cdef const double[::1] view = array.reshape(-1)
    if out:
        memcpy(out, &view[0], view.shape[0] * sizeof(double))
    return 0


cdef Handle new_handle(solver, Py_ssize_t n, nonsmooth_solver** out):
    cdef Handle handle = Handle()
    handle.solver, handle.n = solver, n
    Py_INCREF(handle)
    out[0] = <nonsmooth_solver*><void*>handle
    return handle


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
        handle.solver.set_bounds(
            to_array(lower, handle.n) if lower else np.broadcast_to(-np.inf, handle.n),
            to_array(upper, handle.n) if upper else np.broadcast_to(np.inf, handle.n))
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
        (<Handle>solver).solver.set_option(os.fsdecode(name), value)
    except BaseException as error:
        return report(error)
    return c_api.NONSMOOTH_OK


cdef int ask(nonsmooth_solver* solver, double* x) noexcept nogil:
    cdef int code
    if not (solver and x):
        return refuse_null("solver and x")
    if (<Handle>solver).driver is None:
        code = start(solver)
        if code != c_api.NONSMOOTH_OK:
            return code
    if (<Handle>solver).driver.outcome != Outcome.PROPOSED:
        return c_api.NONSMOOTH_DONE
    (<Handle>solver).driver.space.copy((<Handle>solver).driver.points.trial.x.data, x)
    (<Handle>solver).asked = True
    return c_api.NONSMOOTH_OK


cdef int start(nonsmooth_solver* solver) noexcept with gil:
    try:
        (<Handle>solver).run()
    except BaseException as error:
        return report(error)
    return c_api.NONSMOOTH_OK


cdef int tell(nonsmooth_solver* solver, double f, const double* g) noexcept nogil:
    if not (solver and g):
        return refuse_null("solver and g")
    if not (<Handle>solver).asked or (<Handle>solver).driver.outcome != Outcome.PROPOSED:
        return refuse(c_api.NONSMOOTH_OUT_OF_TURN, "tell needs a point to report on, from ask")
    if (<Handle>solver).driver.evaluations == 0:
        return tell_first(solver, f, g)
    (<Handle>solver).driver.receive(f, g)
    (<Handle>solver).asked = False
    return c_api.NONSMOOTH_OK


cdef int tell_first(nonsmooth_solver* solver, double f, const double* g) noexcept with gil:
    """Through Python, which explains a start that is refused."""
    cdef Handle handle = <Handle>solver
    try:
        handle.run().tell(f, to_array(g, handle.n))
    except BaseException as error:
        return report(error)
    handle.asked = False
    return c_api.NONSMOOTH_OK


cdef int result(nonsmooth_solver* solver, nonsmooth_result* out, double* x,
                double* subgradient) noexcept with gil:
    if not solver:
        return refuse_null("solver")
    cdef Handle handle = <Handle>solver
    if handle.driver is None:
        return refuse(c_api.NONSMOOTH_OUT_OF_TURN, "there is no result before the first evaluation")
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
        driver = loaded.started().driver
        handle = new_handle(loaded, n, solver)
        handle.driver, handle.asked = driver, asked
    except BaseException as error:
        return report(error)
    return c_api.NONSMOOTH_OK


cdef nonsmooth_api API
API.version, API.last_error = c_api.NONSMOOTH_API_VERSION, last_error
API.create, API.destroy, API.set_bounds = create, destroy, set_bounds
API.set_option, API.set_text_option = set_option, set_text_option
API.ask, API.tell, API.result, API.save, API.load = ask, tell, result, save, load

CAPSULE = PyCapsule_New(&API, "nonsmooth._C_API", NULL)

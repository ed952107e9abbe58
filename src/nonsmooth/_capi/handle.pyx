"""A solver as C holds it, its errors, and ask and tell. Once the run is set up, those two take
the GIL only for terms, constraints, payloads, ranks and errors."""

cimport cython
from cpython.ref cimport Py_INCREF
from libc.math cimport isfinite
from libc.stdio cimport snprintf
from libc.string cimport memcpy

from nonsmooth cimport c_api
from nonsmooth._core.method cimport Outcome
from nonsmooth._core.state cimport Vector
from nonsmooth.c_api cimport nonsmooth_solver

import numpy as np

from nonsmooth._capi.summing import SumFailed
from nonsmooth._input.arrays import require_finite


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
    cdef object run(self):
        run = self.solver.started()
        self.driver = run.driver
        self.is_direct = (self.driver.space.ranks == 1 and run.declared is None
                          and run.payload_shape is None)
        return run


cdef Handle new_handle(solver, Py_ssize_t n, nonsmooth_solver** out):
    cdef Handle handle = Handle()
    handle.solver, handle.n = solver, n
    Py_INCREF(handle)
    out[0] = <nonsmooth_solver*><void*>handle
    return handle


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
    elif isinstance(error, SumFailed):
        code = c_api.NONSMOOTH_SUM_FAILED
    return refuse(code, (str(error) or type(error).__name__).encode("utf-8", "replace"))


cdef object to_array(const double* source, Py_ssize_t n, double otherwise=0):
    if not source:
        return np.broadcast_to(otherwise, n)
    cdef Vector copy = Vector(n)
    memcpy(copy.data, source, n * sizeof(double))
    return copy.view(n)


cdef object to_start(const double* x0, Py_ssize_t n):
    cdef Py_ssize_t i
    start = to_array(x0, n)
    for i in range(n):
        if not isfinite(x0[i]):
            require_finite(start, "x0")
    return start


cdef int from_array(array, double* out) except -1:
    if not out:
        return 0
    cdef const double[::1] view = array.reshape(-1)
    if view.shape[0]:
        memcpy(out, &view[0], view.shape[0] * sizeof(double))
    return 0


cdef int ask(nonsmooth_solver* solver, double* x) noexcept nogil:
    cdef int code
    if not solver or ((<Handle>solver).n and not x):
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
    return tell_payload(solver, f, g, 0, NULL)


cdef int tell_payload(nonsmooth_solver* solver, double f, const double* g, ptrdiff_t size,
                      const double* payload) noexcept nogil:
    if not solver or ((<Handle>solver).n and not g):
        return refuse_null("solver and g")
    if size < 0 or (size and not payload):
        return refuse(c_api.NONSMOOTH_BAD_ARGUMENT, "payload must have size doubles")
    if not (<Handle>solver).asked or (<Handle>solver).driver.outcome != Outcome.PROPOSED:
        return refuse(c_api.NONSMOOTH_OUT_OF_TURN, "tell needs a point to report on, from ask")
    if payload or not (<Handle>solver).is_direct or not (<Handle>solver).driver.receive(f, g):
        return tell_through_python(solver, f, g, size, payload)
    (<Handle>solver).asked = False
    return c_api.NONSMOOTH_OK


cdef int tell_through_python(nonsmooth_solver* solver, double f, const double* g, ptrdiff_t size,
                             const double* payload) noexcept with gil:
    cdef Handle handle = <Handle>solver
    try:
        subgradient = np.asarray(<const double[:handle.n]>g) if handle.n else np.zeros(0)
        handle.solver.tell(f, subgradient, to_array(payload, size) if payload else None)
        handle.run()
    except BaseException as error:
        return report(error)
    handle.asked = False
    return c_api.NONSMOOTH_OK


cdef int require_result(nonsmooth_solver* solver) noexcept:
    if not solver:
        return refuse_null("solver")
    if (<Handle>solver).driver is None:
        return refuse(c_api.NONSMOOTH_OUT_OF_TURN, "there is no result before the first evaluation")
    return c_api.NONSMOOTH_OK

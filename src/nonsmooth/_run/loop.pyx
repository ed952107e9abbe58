"""The loops of minimize, which add next to nothing to a cheap objective."""

cimport cython
from cpython.buffer cimport (
    PyBUF_RECORDS_RO, PyBuffer_IsContiguous, PyBuffer_Release, PyObject_GetBuffer,
)
from cpython.exc cimport PyErr_CheckSignals
from cpython.object cimport PyObject
from libc.limits cimport LLONG_MAX
from libc.math cimport NAN, fmin
from libc.stdint cimport uintptr_t
from libc.string cimport strcmp

from nonsmooth._core.driver cimport Driver
from nonsmooth._core.method cimport Outcome
from nonsmooth._core.state cimport Vector

import numpy as np
from numpy import empty


cdef extern from "Python.h":
    Py_ssize_t Py_REFCNT(PyObject* object)


ctypedef double (*Function)(Py_ssize_t n, const double* x, double* g, void* data) noexcept nogil

cdef double SIGNAL_SECONDS = 0.05  # the longest stretch without the GIL, and so without Ctrl-C
cdef object TAKEN = object()


cdef class Loop:
    """What the driver does not take as it is goes to `tell`, which converts it or raises."""

    cdef Driver driver
    cdef object tell
    cdef long long last_iteration  # of this stretch

    def advance(self, bint pause, double seconds):
        """Evaluate once, and on to the end of the run, or until its clock reads `seconds`, or
        with `pause` to the end of the iteration. A start that goes to `tell` ends the stretch,
        since it may show that the run needs no such loop."""
        self.last_iteration = self.driver.method.iterations if pause else LLONG_MAX
        while True:
            is_start = self.driver.evaluations == 0
            left = self.evaluate(seconds)
            self.driver.raise_failure()
            if left is not TAKEN:
                self.tell(left)
                if is_start:
                    break
            left = None  # it may hold x
            PyErr_CheckSignals()
            if not self.goes_on(seconds):
                break

    cdef inline bint goes_on(self, double seconds) noexcept nogil:
        return (self.driver.outcome == Outcome.PROPOSED and self.driver.seconds < seconds
                and self.driver.method.iterations <= self.last_iteration and not self.driver.paused)

    cdef object evaluate(self, double seconds):
        """At least once. Returns TAKEN, or the evaluation that is left for `tell`."""
        raise NotImplementedError


@cython.final
cdef class CompiledObjective:
    """A C function with its data. `owners` are the Python objects that keep both alive."""

    cdef Function function
    cdef void* data
    cdef object owners

    def __init__(self, uintptr_t function, uintptr_t data, owners):
        self.function, self.data, self.owners = <Function>function, <void*>data, owners

    def __call__(self, x):
        cdef const double[::1] point = np.ravel(x)
        cdef Vector g = Vector(point.shape[0])
        cdef double f
        with nogil:
            f = self.call(g.size, &point[0] if g.size else NULL, g.data)
        return f, np.asarray(g)

    cdef double call(self, Py_ssize_t n, const double* x, double* g) noexcept nogil:
        """Numba, ctypes and cffi return 0 from a function that raises. With g left at zero, too,
        that would look like a minimum."""
        cdef Py_ssize_t i
        for i in range(n):
            g[i] = NAN
        return self.function(n, x, g, self.data)


@cython.final
cdef class CompiledLoop(Loop):
    """Calls a compiled objective, without the GIL."""

    cdef CompiledObjective objective
    cdef Vector x, g  # the objective's own, so that it cannot spoil the run's

    def __init__(self, Driver driver, CompiledObjective objective, tell):
        self.driver, self.objective, self.tell = driver, objective, tell
        self.x, self.g = driver.space.vector(), driver.space.vector()

    cdef object evaluate(self, double seconds):
        cdef double f
        seconds = fmin(seconds, self.driver.seconds + SIGNAL_SECONDS)
        with nogil:
            while True:
                self.driver.space.copy(self.driver.points.trial.x.data, self.x.data)
                f = self.objective.call(self.x.size, self.x.data, self.g.data)
                if not (self.driver.receive(f, self.g.data) and self.goes_on(seconds)):
                    break
        return TAKEN if self.driver.evaluations else (f, np.asarray(self.g))


@cython.final
cdef class PythonLoop(Loop):
    """Calls a Python objective, and takes a float and a plain array from it."""

    cdef object fun
    cdef tuple args, shape
    cdef object x  # what the objective got last

    def __init__(self, Driver driver, fun, tuple args, tuple shape, tell):
        self.driver, self.fun, self.args, self.shape, self.tell = driver, fun, args, shape, tell

    cdef object evaluate(self, double seconds):
        # Fresh memory costs page faults. A view of x, like x itself, holds a reference to it.
        if self.x is None or Py_REFCNT(<PyObject*>self.x) > 1 or not self.fill_x():
            self.x = empty(self.shape)
            self.fill_x()
        returned = self.fun(self.x, *self.args) if self.args else self.fun(self.x)
        return TAKEN if self.receive(returned) else returned

    cdef bint fill_x(self) except -1:
        cdef Py_buffer view
        if not self.borrow(self.x, &view):
            return False
        cdef bint writable = not view.readonly
        if writable:
            self.driver.space.copy(self.driver.points.trial.x.data, <double*>view.buf)
        PyBuffer_Release(&view)
        return writable

    cdef bint receive(self, returned) except -1:
        cdef Py_buffer view
        if type(returned) is not tuple or len(<tuple>returned) != 2:
            return False
        value, g = <tuple>returned
        if not isinstance(value, float) or not self.borrow(g, &view):
            return False
        cdef double f = value
        with nogil:
            self.driver.receive(f, <const double*>view.buf)
        PyBuffer_Release(&view)
        return self.driver.evaluations > 0

    cdef bint borrow(self, array, Py_buffer* view) except -1:
        """Get the buffer of a contiguous array of doubles in the shape of x0, if it is one."""
        cdef Py_ssize_t axis
        if (<PyObject*>array).ob_type != (<PyObject*>self.x).ob_type:
            return False
        try:
            PyObject_GetBuffer(array, view, PyBUF_RECORDS_RO)
        except ValueError:  # NumPy has no format for some types
            return False
        cdef bint plain = (
            strcmp(view.format, "d") == 0 and view.ndim == len(self.shape)
            and <uintptr_t>view.buf % sizeof(double) == 0 and PyBuffer_IsContiguous(view, b"C")
        )
        for axis in range(view.ndim):
            plain = plain and view.shape[axis] == <Py_ssize_t>self.shape[axis]
        if not plain:
            PyBuffer_Release(view)
        return plain

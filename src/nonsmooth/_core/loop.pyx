"""The loop of minimize, which adds next to nothing to a cheap objective."""

cimport cython
from cpython.buffer cimport (
    PyBUF_RECORDS_RO, PyBuffer_IsContiguous, PyBuffer_Release, PyObject_GetBuffer,
)
from cpython.exc cimport PyErr_CheckSignals
from cpython.object cimport PyObject
from libc.stdint cimport uintptr_t
from libc.string cimport strcmp

from nonsmooth._core.driver cimport Driver
from nonsmooth._core.method cimport Outcome

import numpy as np


cdef extern from "Python.h":
    Py_ssize_t Py_REFCNT(PyObject* object)


@cython.final
cdef class PythonLoop:
    """Calls a Python objective. Whatever is not a float and a plain array goes to `tell`."""

    cdef Driver driver
    cdef object fun, tell
    cdef tuple args, shape
    cdef object x  # what the objective got last

    def __init__(self, Driver driver, fun, tuple args, tuple shape, tell):
        self.driver, self.fun, self.args, self.shape, self.tell = driver, fun, args, shape, tell

    def advance(self, bint pause):
        """Evaluate to the end of the run, or with `pause` to the end of the iteration."""
        cdef long long iterations = self.driver.method.iterations
        while self.driver.outcome == Outcome.PROPOSED:
            self.evaluate()
            if pause and self.driver.method.iterations != iterations:
                break
            PyErr_CheckSignals()

    cdef int evaluate(self) except -1:
        # Fresh memory costs page faults. A view of x, like x itself, holds a reference to it.
        if self.x is None or Py_REFCNT(<PyObject*>self.x) > 1 or not self.fill_x():
            self.x = np.empty(self.shape)
            self.fill_x()
        returned = self.fun(self.x, *self.args) if self.args else self.fun(self.x)
        if not self.receive(returned):
            self.tell(returned)
        if self.driver.space.failure is not None:
            raise self.driver.space.failure
        return 0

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
        cdef bint taken
        if type(returned) is not tuple or len(<tuple>returned) != 2:
            return False
        value, g = <tuple>returned
        if not isinstance(value, float) or not self.borrow(g, &view):
            return False
        cdef double f = value
        with nogil:
            taken = self.driver.receive(f, <const double*>view.buf)
        PyBuffer_Release(&view)
        return taken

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

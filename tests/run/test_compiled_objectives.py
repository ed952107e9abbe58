"""Objectives that are C functions."""

import _thread
import ctypes
import shutil
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import LowLevelCallable
from support import assert_same_run, box_for

from nonsmooth import Status, minimize

DOUBLES = ctypes.POINTER(ctypes.c_double)
PROTOTYPE = ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_ssize_t, DOUBLES, DOUBLES, ctypes.c_void_p)
TARGET = np.array([0.3, -2, 1.25, 4, 0.7])
SOURCE = """
#include <math.h>
#include <stddef.h>
#include <unistd.h>

double distance(ptrdiff_t n, double *x, double *g, const double *target) {
    double f = 0;
    for (ptrdiff_t i = 0; i < n; i++) {
        f += (i + 1) * fabs(x[i] - target[i]);
        g[i] = x[i] > target[i] ? i + 1 : -i - 1;
        x[i] = NAN;  /* its own copy */
    }
    return f;
}

/* Takes 20 ms, and counts its calls. */
double slow_valley(ptrdiff_t n, const double *x, double *g, volatile long long *calls) {
    double f = 0;
    usleep(20000);
    ++*calls;
    for (ptrdiff_t i = 0; i < n; i++) f += (g[i] = pow(1.1, i) * x[i]) * x[i] / 2;
    return f;
}

/* From its second call on, waits for another thread to get as far. */
double meeting(ptrdiff_t n, const double *x, double *g, volatile long long *own) {
    volatile long long *other = own + own[1];
    ++*own;
    for (int waited = 0; *own > 1 && *other < *own; waited++)
        if (usleep(1000), waited > 20000) return NAN;
    g[0] = -1;
    return -x[0];
}
"""


def distance(x):
    weights = np.arange(1.0, 6)
    return (weights * np.abs(x - TARGET)).cumsum()[-1], np.where(x > TARGET, weights, -weights)


def filling(n, x, g, data):
    f, np.ctypeslib.as_array(g, (n,))[:] = distance(np.ctypeslib.as_array(x, (n,)))
    return f


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    if sys.platform == "win32" or not shutil.which("cc"):
        pytest.skip("needs a C compiler")
    path = tmp_path_factory.mktemp("compiled") / "objectives.so"
    command = ["cc", "-shared", "-fPIC", "-ffp-contract=off", "-xc", "-", "-o", path, "-lm"]
    subprocess.run(command, input=SOURCE, text=True, check=True)
    library = ctypes.CDLL(str(path))
    for function in library.distance, library.slow_valley, library.meeting:
        function.restype, function.argtypes = PROTOTYPE._restype_, PROTOTYPE._argtypes_
    return library


def assert_solves(fun, args=(), **keywords):
    keywords["max_evaluations"] = 200
    result = minimize(fun, np.zeros(5), args=args, **keywords)
    assert_same_run(result, minimize(distance, np.zeros(5), **keywords))


def test_same_run_as_in_python(library, method):
    assert_solves(library.distance, TARGET, method=method, bounds=box_for(method))


def test_forms_of_the_data(library):
    array = (ctypes.c_double * 5)(*TARGET)
    for data in array, ctypes.byref(array), ctypes.pointer(array), TARGET.ctypes.data_as(DOUBLES):
        assert_solves(library.distance, (data,))


def test_argument_types_from_numpy(library):
    function, doubles = library["distance"], np.ctypeslib.ndpointer(np.float64)
    with pytest.raises(TypeError, match="no argtypes"):
        assert_solves(function, TARGET)
    function.restype, function.argtypes = ctypes.c_double, [ctypes.c_size_t, *3 * [doubles]]
    assert_solves(function, TARGET)


def test_low_level_callable(library):
    assert_solves(LowLevelCallable(library.distance, TARGET.ctypes.data_as(ctypes.c_void_p)))
    assert_solves(LowLevelCallable(library.distance), TARGET)
    assert_solves(LowLevelCallable(PROTOTYPE(filling)))


def test_cffi(library):
    ffi = pytest.importorskip("cffi").FFI()
    ffi.cdef("double distance(ptrdiff_t n, const double *x, double *g, void *data);")
    opened, data = ffi.dlopen(library._name), ffi.new("double[]", list(TARGET))
    assert_solves(opened.distance, (data,))
    assert_solves(LowLevelCallable(opened.distance, ffi.cast("void *", data)))


def test_numba():
    numba = pytest.importorskip("numba")

    @numba.cfunc("float64(intp, CPointer(float64), CPointer(float64), CPointer(float64))")
    def compiled(n, x, g, target):
        f = 0.0
        for i in range(n):
            f += (i + 1) * abs(x[i] - target[i])
            g[i] = i + 1 if x[i] > target[i] else -i - 1
        return f

    assert_solves(compiled, TARGET)


def test_callback_and_checkpoint(library, tmp_path):
    seen, keywords = [], {"args": TARGET, "checkpoint": tmp_path / "run.npz"}
    first = minimize(
        library.distance, np.zeros(5), max_iterations=3, callback=seen.append, **keywords
    )
    assert [each.nit for each in seen] == [1, 2, 3] and first.status == Status.MAX_ITERATIONS
    resumed = minimize(library.distance, np.zeros(5), **keywords)
    assert_same_run(resumed, minimize(distance, np.zeros(5)))


def test_ctrl_c(library, ctrl_c_raises):
    calls, seen = np.zeros(1, np.longlong), []

    def interrupt():
        while calls[0] < 3:
            time.sleep(0.005)
        _thread.interrupt_main()
        seen.append(calls[0])

    thread = threading.Thread(target=interrupt)
    thread.start()
    with pytest.raises(KeyboardInterrupt) as caught:
        minimize(library.slow_valley, np.ones(100), args=calls, tol=0, max_evaluations=1000)
    thread.join()
    assert caught.value.partial_result.nfev == calls[0] <= seen[0] + 5


def test_two_solves_run_at_once(library):
    counts = np.array([0, 2, 0, -2], np.longlong)  # each count, and the way to the other
    with ThreadPoolExecutor(2) as pool:
        runs = [
            pool.submit(minimize, library.meeting, [0.0], args=own, max_evaluations=6)
            for own in (counts, counts[2:])
        ]
    assert_same_run(*(run.result() for run in runs))
    assert runs[0].result().status == Status.MAX_EVALUATIONS and runs[0].result().fun < -1


def test_function_that_does_not_write_g_is_no_minimum():
    with pytest.raises(ValueError, match=r"g\[0\] is nan at x0"):
        minimize(PROTOTYPE(lambda n, x, g, data: 0.0), np.ones(3))


@pytest.mark.parametrize(
    ("fun", "keywords", "error", "text"),
    [
        (ctypes.CFUNCTYPE(ctypes.c_double, DOUBLES)(abs), {}, TypeError, r"not double \(double \*"),
        (ctypes.CFUNCTYPE(None, *PROTOTYPE._argtypes_)(abs), {}, TypeError, "must have the sig"),
        (ctypes.pythonapi["Py_IsInitialized"], {}, TypeError, "not PyDLL"),
        (LowLevelCallable(PROTOTYPE(filling), signature="int (int)"), {}, TypeError, "not int"),
        (PROTOTYPE(), {}, ValueError, "null pointer"),
        (PROTOTYPE(filling), {"args": 7}, TypeError, "args must be a NumPy array"),
        (PROTOTYPE(filling), {"args": (TARGET, TARGET)}, ValueError, "one pointer"),
        (PROTOTYPE(filling), {"args": TARGET[::2]}, ValueError, "contiguous"),
        (PROTOTYPE(filling), {"jac": abs}, ValueError, "jac cannot be used"),
    ],
)
def test_refusals(fun, keywords, error, text):
    with pytest.raises(error, match=text):
        minimize(fun, np.ones(5), **keywords)

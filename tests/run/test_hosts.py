"""Python programs that have set up their process in their own way."""

import platform
import subprocess
import sys
from ctypes.util import find_library
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux")


def run(code):
    folder = Path(__file__).parents[1]
    done = subprocess.run(
        [sys.executable, "-c", code], cwd=folder, capture_output=True, timeout=100
    )
    assert done.returncode == 0, done.stderr.decode()


@pytest.mark.skipif(platform.machine() != "x86_64", reason="has the numbers of its traps")
def test_floating_point_traps_stay_and_do_not_strike():
    run("""
import ctypes, pickle, numpy as np, nonsmooth
from nonsmooth._methods.table import METHODS
from support import box_for, drive, kinked

libm, invalid_or_infinite = ctypes.CDLL("libm.so.6"), 1 | 4 | 8

def fun(x):
    assert libm.fegetexcept() == invalid_or_infinite
    return kinked(x)

libm.feenableexcept(invalid_or_infinite)
for method in METHODS:
    keywords = {"method": method, "bounds": box_for(method), "max_evaluations": 300}
    nonsmooth.minimize(fun, np.zeros(9), callback=repr, **keywords)
    solver = drive(nonsmooth.Solver(np.zeros(9), **keywords), fun, 20)
    drive(pickle.loads(pickle.dumps(solver)), fun).result()
given = {"terms": nonsmooth.terms.L1(), "constraints": nonsmooth.Constraint(np.ones(4), upper=1)}
assert nonsmooth.minimize(fun, np.zeros(4), **given).success
assert nonsmooth.minimize(lambda x: fun(x)[0], np.zeros(4), **given).success
nonsmooth.minimize(fun, np.zeros(60_000), threads=2, max_evaluations=30)
assert libm.fegetexcept() == invalid_or_infinite
""")


@pytest.mark.skipif(not find_library("gomp"), reason="needs GNU OpenMP")
def test_a_first_import_in_the_forked_child_of_a_parent_with_threads():
    run("""
import ctypes, os, signal

nothing = ctypes.CFUNCTYPE(None, ctypes.c_void_p)(lambda _: None)
ctypes.CDLL("libgomp.so.1", ctypes.RTLD_GLOBAL).GOMP_parallel(nothing, None, 2, 0)
if os.fork() == 0:
    signal.alarm(30)
    import numpy as np, nonsmooth
    result = nonsmooth.minimize(lambda x: (x @ x, 2 * x), np.ones(60_000), threads=2)
    os._exit(not result.success)
assert os.wait()[1] == 0
""")

"""The same bits on every instruction set and thread count, and in a forked child."""

import multiprocessing
import os
import subprocess
import sys

import numpy as np
import pytest
from support import assert_same_run, box_for, kinked, size_for

from nonsmooth import Solver, minimize
from nonsmooth._core.space import has_threads, instruction_sets


def run(method, n, evaluations, bounded=True, **keywords):
    bounds = box_for(method) if bounded else None
    return minimize(
        kinked,
        np.zeros(size_for(method, n)),
        method=method,
        bounds=bounds,
        max_evaluations=evaluations,
        **keywords,
    )


@pytest.mark.parametrize("bounded", [False, True])
@pytest.mark.parametrize(("n", "evaluations"), [(1, 50), (37, 600), (2503, 80)])
def test_instruction_sets(method, n, evaluations, bounded, monkeypatch):
    expected = run(method, n, evaluations, bounded)
    for name in instruction_sets():
        monkeypatch.setenv("NONSMOOTH_KERNELS", name)
        assert_same_run(run(method, n, evaluations, bounded), expected)


def test_unknown_instruction_set(monkeypatch):
    monkeypatch.setenv("NONSMOOTH_KERNELS", "abacus")
    with pytest.raises(ValueError, match="NONSMOOTH_KERNELS is 'abacus'"):
        Solver([1.0])


@pytest.mark.parametrize("bounded", [False, True])
def test_thread_counts(method, bounded):
    expected = run(method, 9001, 30, bounded, threads=1)
    for threads in (2, 3):
        assert_same_run(run(method, 9001, 30, bounded, threads=threads), expected)


@pytest.mark.skipif(not has_threads(), reason="built without OpenMP")
@pytest.mark.parametrize("offered", [1, 3])
def test_default_threads_follow_the_size_and_the_environment(offered):
    code = """if True:
        import nonsmooth._core.space as core
        print(core.Space(10**4).threads, core.Space(10**7).threads)"""
    environment = {**os.environ, "OMP_NUM_THREADS": str(offered)}
    printed = subprocess.check_output([sys.executable, "-c", code], env=environment, text=True)
    assert printed.split() == ["1", str(offered)]


@pytest.mark.skipif(not has_threads(), reason="built without OpenMP")
@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="no fork here")
@pytest.mark.filterwarnings("ignore:.*fork")
def test_forked_child_after_a_threaded_solve(method):
    expected = run(method, 9001, 10, threads=2)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        child = pool.apply_async(run, (method, 9001, 10), {"threads": 2})
        assert_same_run(child.get(timeout=60), expected)

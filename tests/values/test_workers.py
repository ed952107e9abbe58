"""The points of a difference, side by side."""

import multiprocessing
import os
import time
from concurrent.futures import ThreadPoolExecutor
from concurrent.futures.process import BrokenProcessPool

import numpy as np
import pytest
import scipy.optimize
from support import Recorder, assert_same_run, box_for, kinked

from nonsmooth import Status, minimize, scipy_method

X0 = np.zeros((2, 2))


def value(x, shift=0.0):
    return kinked(x - shift)[0]


def fragile(x):
    if x.max() > 0.1:
        raise ArithmeticError("the simulation diverged")
    return value(x)


def fatal(x):
    return os._exit(1) if multiprocessing.parent_process() else value(x)


class Batches:
    def __init__(self):
        self.sizes = []

    def __call__(self, fun, points):
        self.sizes.append(len(points))
        return [fun(x) for x in points[::-1]][::-1]


@pytest.mark.parametrize("keywords", [{}, {"difference_step": 1e-7}])
def test_a_map_gets_whole_differences_and_changes_nothing(method, keywords):
    batches, keywords = Batches(), {"method": method, "max_evaluations": 900, **keywords}
    keywords["bounds"] = box_for(method)
    assert_same_run(
        minimize(value, X0, workers=batches, **keywords), minimize(value, X0, **keywords)
    )
    assert sum(size for size in batches.sizes if size >= X0.size) > 0.7 * sum(batches.sizes)


@pytest.mark.parametrize("workers", [1, 2, -1, map])
def test_processes(workers):
    keywords = {"args": (0.5,), "max_evaluations": 150}
    assert_same_run(
        minimize(value, X0, workers=workers, **keywords), minimize(value, X0, **keywords)
    )
    assert not multiprocessing.active_children()


def test_threads_through_scipy():
    def solve(**options):
        return scipy.optimize.minimize(value, np.zeros(3), method=scipy_method, options=options)

    with ThreadPoolExecutor(2) as pool:
        results = solve(), solve(workers=pool.map), solve(workers=2)
    assert len({(each.fun, each.nfev, each.njev, each.success) for each in results}) == 1


def test_limits_and_bounds_hold():
    for limit in range(1, 60):
        fun = Recorder(value)
        result = minimize(fun, X0, bounds=(0, 0.7), workers=Batches(), max_evaluations=limit)
        assert result.nfev == len(fun.points) == limit
        assert np.min(fun.points) >= 0 and np.max(fun.points) <= 0.7


def test_calls_that_were_made_count_when_time_is_up():
    fun = Recorder(lambda x: time.sleep(0.01) or value(x))
    result = minimize(fun, X0, workers=Batches(), max_seconds=0.05)
    assert result.status == Status.MAX_SECONDS and result.nfev == len(fun.points)


def test_a_failure_in_a_worker_passes_through():
    with pytest.raises(ArithmeticError, match="diverged") as caught:
        minimize(fragile, X0, workers=2)
    assert caught.value.partial_result.nfev > 1
    with pytest.raises(BrokenProcessPool):
        minimize(fatal, X0, workers=2)
    assert not multiprocessing.active_children()


def test_a_function_that_cannot_be_sent(monkeypatch):
    monkeypatch.setattr("nonsmooth._run.workers.get_start_method", lambda: "spawn")
    with pytest.raises(TypeError, match=r"workers, as a count.*ThreadPoolExecutor"):
        minimize(lambda x: value(x), X0, workers=2)


def test_a_run_with_subgradients_needs_none():
    assert_same_run(minimize(kinked, X0, workers=pytest.fail), minimize(kinked, X0))


@pytest.mark.parametrize("workers", [0, -2, 10**6, 1.5, True, "all", lambda fun, points: []])
def test_bad_workers(workers):
    with pytest.raises((TypeError, ValueError), match="workers"):
        minimize(value, X0, workers=workers)

"""Objectives and callers that misbehave at random get a result or a clear error."""

import gc
import pickle
import sys
import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import assert_same_run, box_for, drive, kinked

from nonsmooth import Solver, Status, minimize

EXTREMES = [np.nan, np.inf, -np.inf, 1e300, -1e300, 1e150, -1e150, 1e-300, 0.0]
NONSENSE = [
    None,
    "1.0",
    1j,
    (),
    (1.0, "g"),
    (1.0, None),
    (1.0, [[1], []]),
    ([1, 2], 0),
    {},
    4 * [1],
]


def spoil_numbers(rng, f, g):
    value, kind = rng.choice(EXTREMES), rng.integers(6)
    if kind in (0, 1):
        f = value
    if kind in (1, 2):
        g[:] = value
    if kind == 3:
        g[rng.integers(g.size)] = value
    if kind == 4:
        f, g = f + rng.normal(), rng.normal(size=g.size)
    return f, -g if kind == 5 else g


def check_wild_run(method, seed):
    rng = np.random.default_rng(seed)
    rate, n = rng.choice([0.02, 0.2, 0.9]), rng.choice([1, 3, 12])
    bounds = box_for(method) if rng.integers(2) else None
    lower, upper = bounds or (-np.inf, np.inf)
    usable = []

    def wild(x):
        assert np.isfinite(x).all() and lower <= x.min() and x.max() <= upper
        with np.errstate(all="ignore"):
            f, g = kinked(x)
            if usable and rng.random() < rate:
                f, g = spoil_numbers(rng, f, g)
            usable.append(f if np.isfinite(f) and np.isfinite(g @ g) else np.inf)
        return f, g

    result = minimize(wild, rng.normal(size=n), method=method, bounds=bounds, max_evaluations=400)
    assert result.status != Status.RUNNING and result.nfev == len(usable)
    assert result.fun in usable and result.fun <= usable[0]
    assert np.isfinite(result.x).all() and np.isfinite(result.jac).all()
    assert np.isfinite(result.certificate.subgradient).all() and result.certificate.error >= 0
    assert repr(result)


def test_extreme_numbers_at_random_calls(method):
    for seed in range(60):
        check_wild_run(method, seed)


def test_values_that_are_sometimes_lost_give_no_false_success(method):
    least = minimize(kinked, np.zeros(6)).fun
    for seed in range(20):
        lost = iter([False, *(np.random.default_rng(seed).random(500) < 0.05 * seed)])

        def fun(x, lost=lost):
            return np.nan if next(lost) else kinked(x)

        result = minimize(fun, np.zeros(6), method=method, max_evaluations=500)
        assert not result.success or result.fun < least + 1e-2, seed
        assert result.success or method != "auto" or seed > 3, seed  # it bears losing 15%


@pytest.mark.parametrize("nonsense", NONSENSE, ids=repr)
def test_nonsense_is_named_and_the_best_point_kept(method, nonsense):
    calls = iter(range(99))
    with pytest.raises((TypeError, ValueError), match=r"value f|subgradient g") as caught:
        minimize(lambda x: nonsense if next(calls) == 4 else kinked(x), np.zeros(9), method=method)
    assert caught.value.partial_result.nfev == 4


@settings(max_examples=25)
@given(
    st.lists(
        st.sampled_from(["ask", "ask", "tell", "tell", "nonsense", "result", "copy"]), max_size=40
    )
)
def test_calls_in_any_order(method, calls):
    keywords = {"method": method, "bounds": box_for(method), "max_evaluations": 6}
    solver, x, told = Solver(np.zeros(5), **keywords), None, 0
    for call in calls:
        allowed = {"ask": not solver.done, "result": told, "copy": True}.get(call, x is not None)
        try:
            if call == "ask":
                x = solver.ask()
            elif call == "tell":
                solver.tell(*kinked(np.ones(5) if x is None else x))
                x, told = None, told + 1
            elif call == "nonsense":
                with pytest.raises(ValueError, match="shape"):
                    solver.tell(1.0, np.ones(4))
            elif call == "result":
                assert solver.result().nfev == told
            else:
                solver = pickle.loads(pickle.dumps(solver))
        except RuntimeError:
            assert not allowed
        else:
            assert allowed
    assert_same_run(drive(solver, kinked).result(), minimize(kinked, np.zeros(5), **keywords))


def bytes_kept_by(action, repeats):
    """The compiled code takes all its memory from Python's allocators, which tracemalloc sees."""
    tracemalloc.start()
    try:
        totals = []
        for _ in range(2):  # the first round fills caches
            for _ in range(repeats):
                action()
            gc.collect()
            getattr(sys, "_clear_internal_caches", sys._clear_type_cache)()  # it holds names
            totals.append(tracemalloc.get_traced_memory()[0])
    finally:
        tracemalloc.stop()
    return totals[1] - totals[0]


def test_solves_and_failures_leave_no_memory_behind(method):
    def solve():
        minimize(kinked, np.zeros(2), method=method, bounds=box_for(method), max_evaluations=25)
        with pytest.raises(ValueError):
            minimize(lambda x: (0.0, np.ones(1) if x.any() else x + 1), [0, 0], method=method)

    assert bytes_kept_by(solve, 40) < 40 * 50


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_memory_does_not_grow_over_100000_solves():
    def resident_pages():
        with open("/proc/self/statm") as file:
            return int(file.read().split()[1])

    x0, marks = np.ones(2), []
    for count in 1000, 100_000:
        for _ in range(count):
            minimize(lambda x: (x.dot(x), x + x), x0, max_evaluations=3)
        marks.append(resident_pages())
    assert marks[1] - marks[0] < 250  # a megabyte: ten bytes a solve

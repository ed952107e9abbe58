"""check_subgradient finds wrong subgradients, says where, and leaves right ones alone."""

import ctypes
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import Recorder, kinked, largest_entry, rosenbrock

import nonsmooth
from nonsmooth import check_subgradient, problems

SEEDS = range(10)


def spoiled(fun, change):
    """The objective with `change` applied to its subgradient in place."""

    def wrong(x):
        f, g = fun(x)
        change(g)
        return f, g

    return wrong


def shifted(fun, index, amount):
    return spoiled(fun, lambda g: np.add.at(g, index, amount))


def l1(x):
    return np.abs(x).sum(), np.sign(x)


def single_precision(x):
    return rosenbrock(x.astype(np.float32))


def test_a_flipped_gradient():
    check = check_subgradient(lambda x: (x @ x, -2 * x), [1.0, 2.0, 3.0])
    assert not check
    assert "sign of all of g" in check.message


@pytest.mark.parametrize("slope", [-1, 0, 0.3, 1])
def test_any_subgradient_passes_at_a_kink(slope):
    check = check_subgradient(lambda x: (abs(x), np.sign(x) if x else slope), 0.0)
    assert check.passed
    assert check.index is None


@pytest.mark.parametrize("slope", [-1.01, 2])
def test_a_slope_beyond_the_kink_fails(slope):
    check = check_subgradient(lambda x: (abs(x[0]), [np.sign(x[0]) or slope]), [0])
    assert check.index == (0,)
    assert f"g[0] is {slope} at x, but the slopes of f run from -1 to 1" in check.message


def test_entries_that_are_only_wrong_together():
    def both_of_a_tie(x):
        return x.max(), 1.0 * (x == x.max())

    checks = [check_subgradient(both_of_a_tie, np.ones(2), seed=seed) for seed in SEEDS]
    assert not any(checks)
    assert all(check.index is None and "No single entry" in check.message for check in checks)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_subgradient_passes_where_convex_and_concave_kinks_meet(seed):
    def saddle(x):
        plus, minus = x[::2] + x[1::2], x[::2] - x[1::2]
        up, down = np.copysign(1, plus), np.copysign(1, minus)
        return plus @ up - minus @ down, np.column_stack([up - down, up + down]).ravel()

    assert check_subgradient(saddle, np.zeros(2), seed=seed)
    assert check_subgradient(saddle, np.zeros(50), seed=seed)


def test_no_false_alarm_on_the_test_problems():
    for problem in problems.forty():
        for x in (problem.x0, np.zeros(problem.n)):
            if np.abs(np.append(*problem.fun(x))).max() < 1e30:  # not at an infinite slope
                check = check_subgradient(problem.fun, x, bounds=problem.bounds)
                assert check, (problem.name, check)
                assert check.nfev <= 40


@pytest.mark.parametrize(
    "fun",
    [
        single_precision,
        lambda x: rosenbrock(x.astype(np.float32).astype(float)),
        lambda x: (rosenbrock(x)[0] + 1e10, rosenbrock(x)[1]),
        lambda x: (rosenbrock(x)[0] + 1e-6 * math.sin(1e15 * x.sum()), rosenbrock(x)[1]),
        lambda x: (round(rosenbrock(x)[0], 5), rosenbrock(x)[1]),
    ],
    ids=["single", "single inside", "offset", "noise", "five decimals"],
)
@pytest.mark.parametrize("seed", SEEDS)
def test_noise_is_no_fault_and_hides_no_large_one(fun, seed):
    x = np.random.default_rng(seed).uniform(-1, 1, 6)
    assert check_subgradient(fun, x, seed=seed)
    assert check_subgradient(shifted(fun, 3, 200), x, seed=seed).index == (3,)


@settings(max_examples=60)
@given(
    fun=st.sampled_from([kinked, l1, largest_entry, rosenbrock]),
    n=st.integers(2, 300),
    at_kinks=st.booleans(),
    scale=st.sampled_from([1e-100, 1, 1e100]),
    seed=st.integers(0, 2**32),
)
def test_one_wrong_entry_is_found(fun, n, at_kinks, scale, seed):
    def scaled(x):
        f, g = fun(x)
        return scale * f, scale * g

    random = np.random.default_rng(seed)
    x, index = np.zeros(n) if at_kinks else random.standard_normal(n), random.integers(n)
    assert check_subgradient(scaled, x, seed=seed)
    check = check_subgradient(shifted(scaled, index, 0.5 * scale), x, seed=seed)
    assert check.index == (index,)
    assert f"g[{index}]" in check.message


def test_a_million_variables_at_their_kinks_take_a_few_dozen_evaluations():
    check = check_subgradient(shifted(l1, 765_432, 0.5), np.zeros(10**6))
    assert check.index == (765_432,)
    assert check.nfev <= 60


def test_the_index_has_the_shape_of_x_and_the_calls_are_counted():
    fun = Recorder(shifted(kinked, (2, 1), 1))
    check = check_subgradient(fun, np.arange(12).reshape(4, 3))
    assert check.index == (2, 1)
    assert "g[2, 1]" in str(check)
    assert check.nfev == len(fun.points)


def test_bounds_are_kept_and_a_variable_on_one_is_checked():
    def power(x):
        return (x**1.5).sum(), 1.5 * np.sqrt(x)

    lower, upper = np.array([0, 0, 0.5, 0]), np.array([1, 1, 0.5, 1e-6])
    box, x, fun = nonsmooth.Bounds(lower, upper), [-3, 1, 0, 0], Recorder(power)
    assert check_subgradient(fun, x, bounds=box)
    assert np.all((lower <= fun.points) & (fun.points <= upper))
    assert check_subgradient(shifted(power, 0, 0.1), x, bounds=box).index == (0,)
    assert check_subgradient(shifted(power, 2, 0.1), x, bounds=box)  # it is fixed


def test_the_edge_of_the_domain():
    def barrier(x):
        return (-np.log(x).sum(), -1 / x) if x.min() > 0 else (math.inf, None)

    assert check_subgradient(barrier, np.full(20, 1e-4))
    assert "Not checked" in check_subgradient(barrier, np.full(20, 1e-30)).message


def test_args_jac_and_an_objective_that_reuses_its_arrays():
    buffer = np.empty(3)

    def careless(x, centre):
        x -= centre
        return np.abs(x).sum(), np.sign(x, out=buffer)

    x = np.arange(3.0)
    assert check_subgradient(careless, x, args=(1,))
    assert list(x) == [0, 1, 2]
    assert check_subgradient(lambda x, a: a * x @ x, x, args=3, jac=lambda x, a: 2 * a * x)
    assert not check_subgradient(lambda x, a: a * x @ x, x, args=3, jac=lambda x, a: a * x)


def test_a_compiled_objective():
    vector = ctypes.POINTER(ctypes.c_double)

    @ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_ssize_t, vector, vector, ctypes.c_void_p)
    def product(n, x, g, data):
        g[0], g[1] = x[1], x[1]
        return x[0] * x[1]

    assert check_subgradient(product, [2, 3]).index == (1,)


@pytest.mark.parametrize(
    ("fun", "x", "message"),
    [
        (l1, [], "x is empty"),
        (l1, [1, math.nan], r"x\[1\] is nan"),
        (lambda x: 1.0, [1], "no subgradient to check"),
        (lambda x: (math.inf, x), [1], "f is inf at x"),
        (lambda x: (1, [0, math.nan]), [1, 2], r"g\[1\] is nan at x"),
        (lambda x: (1, [0]), [1, 2], "has shape"),
    ],
)
def test_bad_input(fun, x, message):
    with pytest.raises(ValueError, match=message):
        check_subgradient(fun, x)

"""Functions on which optimisers are known to fail, or to misreport how they did."""

import numpy as np
import pytest
from support import Recorder, largest_entry, rosenbrock, solve

import nonsmooth
from nonsmooth import Bounds, Status
from nonsmooth._methods.table import METHODS


def assert_found(result, method, miss, within, may_miss=(), may_stall=()):
    """Each method must find the minimum and say so, but for those named. None may claim a minimum
    that it has missed."""
    assert np.isfinite(result.fun) and np.isfinite(result.x).all()
    assert miss <= within or (method in may_miss and not result.success), result
    assert result.success or method in (*may_miss, *may_stall), result


@pytest.mark.parametrize("x0", [np.arange(1.0, 51), np.ones(5)], ids=["ramp", "tie"])
def test_largest_entry(method, x0):
    result = solve(largest_entry, x0, method)
    may_miss = ["projective", "lmbm"] if x0.size == 50 else ["projective"]  # many pieces are slow
    assert_found(result, method, result.fun, 1e-4, may_miss)


def test_norm_whose_gradient_never_shrinks(method):
    def norm(x):
        length = np.linalg.norm(x)
        return length, x / (length or 1)

    result = solve(norm, np.ones(10), method)
    assert_found(result, method, result.fun, 1e-4, may_stall=["projective"])


def test_large_offset(method):
    def raised(x):
        f, g = rosenbrock(x)
        return f + 1e10, g

    result = solve(raised, [-1.2, 1], method)
    assert_found(result, method, rosenbrock(result.x)[0], 3e-3)


def test_tiny_scale(method):
    result = solve(lambda x: (1e-8 * (x - 1) @ (x - 1), 2e-8 * (x - 1)), np.zeros(5), method)
    assert_found(result, method, np.abs(result.x - 1).max(), 1e-2)


def barrier(x):
    with np.errstate(divide="ignore"):
        return 10 * x - np.log(x), 10 - 1 / x


def test_pole_on_a_bound(box_method):
    result = solve(barrier, [0.5], box_method, bounds=(0, 1))
    assert_found(result, box_method, abs(result.x[0] - 0.1), 2e-3)


@pytest.mark.parametrize(
    "outside",
    [(np.nan, [np.nan]), (np.inf, [0]), (-np.inf, [1]), (-5.0, [np.nan]), (-5.0, [np.inf]), np.inf],
    ids=str,
)
def test_domain_without_bounds(method, outside):
    result = solve(lambda x: barrier(x) if 0 < x[0] < 1 else outside, [0.5], method)
    assert_found(result, method, abs(result.x[0] - 0.1), 2e-3)
    assert np.isfinite(result.certificate.subgradient).all()
    assert np.isfinite(result.certificate.error)


@pytest.mark.parametrize("n", [3, 20])
def test_inner_minimum_is_not_taken_for_the_edge_of_the_domain(method, n):
    """The last steps are long, since the slope is tiny, and leave the domain."""

    def fun(x):
        return ((x - np.log(x)).sum(), 1 - 1 / x) if x.min() > 0 else (np.nan, x)

    for start in np.geomspace(0.01, 1000, 11):
        result = solve(fun, np.full(n, start), method)
        assert_found(result, method, result.fun - n, 1e-4)


def test_unbounded(method):
    result = solve(lambda x: (-x[0], -np.ones(1)), [0.0], method)
    assert result.status == Status.UNBOUNDED
    assert result.nfev <= 500


def test_flipped_gradient(method):
    result = solve(lambda x: (x @ x, -2 * x), [1.0, 2.0, 3.0], method)
    assert result.status == Status.STALLED
    assert "check_subgradient" in result.message


def test_zero_tolerance_ends_by_itself(method):
    fun = Recorder(rosenbrock)
    result = solve(fun, [-1.2, 1], method, tol=0, max_evaluations=50_000)
    assert result.status in (Status.CONVERGED, Status.STALLED)
    assert np.isfinite(fun.points).all()
    assert result.fun == min(f for f, _ in fun.returned)
    assert_found(result, method, result.fun, 1e-10, ["bundle", "moreau-yosida"], may_stall=METHODS)


@pytest.mark.parametrize("seed", range(3))
def test_noise_ends_by_itself(method, seed):
    rng = np.random.default_rng(seed)
    fun = Recorder(lambda x: (x @ x + 1e-6 * rng.normal(), 2 * x + 1e-6 * rng.normal(size=5)))
    result = solve(fun, np.arange(5.0), method, max_evaluations=50_000)
    assert result.status in (Status.CONVERGED, Status.STALLED)
    assert result.fun == min(f for f, _ in fun.returned)
    assert_found(result, method, result.x @ result.x, 1e-3, may_stall=METHODS)


def test_single_precision_noise(method):
    result = solve(
        lambda x: rosenbrock(x.astype(np.float32)), [-1.2, 1], method, max_evaluations=50_000
    )
    assert result.status in (Status.CONVERGED, Status.STALLED)
    assert_found(result, method, result.fun, 1e-3)


def test_every_limit_on_evaluations(method):
    for limit in range(1, 201):
        fun = Recorder(rosenbrock)
        result = solve(fun, np.full(7, 1000.0), method, max_evaluations=limit)
        assert result.nfev == len(fun.points) <= limit
        assert result.status != Status.MAX_EVALUATIONS or result.nfev == limit
        assert result.fun == min(f for f, _ in fun.returned)
        f, g = rosenbrock(result.x)
        assert f == result.fun and np.array_equal(g, result.jac)


def test_no_evaluation_outside_the_box(box_method):
    cost = np.array([-2.0, -0.7, 0.0, 0.3, -0.01])
    fun = Recorder(lambda x: ((x**1.5).sum() + cost @ x, 1.5 * np.sqrt(x) + cost))
    result = solve(fun, [2, -1, 3, 0.1 + 1e6, -0.3], box_method, bounds=(0, 1))
    assert np.min(fun.points) >= 0 and np.max(fun.points) <= 1
    least, _ = fun(np.clip(np.maximum(-cost / 1.5, 0) ** 2, 0, 1))
    assert_found(result, box_method, result.fun - least, 1e-4)


@pytest.mark.parametrize(
    "bounds", [(-1, 1), Bounds([-1, 0], [1, 0]), Bounds([1, 0], [1, 0])], ids=["edge", "one", "all"]
)
def test_start_that_the_box_makes_optimal(box_method, bounds):
    result = solve(lambda x: (-x[0], np.array([-1.0, 0])), [1, 0], box_method, bounds=bounds)
    assert result.success and result.x.tolist() == [1, 0]
    assert not result.certificate.subgradient.any() and result.certificate.error == 0


def test_fixed_variable_among_free_ones(box_method):
    bounds = Bounds([-5, 2, -5], [5, 2, 5])
    result = solve(lambda x: (x @ x, 2 * x), [3, 3, -1], box_method, bounds=bounds)
    assert result.success and result.x[1] == 2 and result.fun < 4 + 1e-4


def test_first_trial_is_near_the_start(box_method):
    fun = Recorder(lambda x: (1000 * (x - 0.4) @ (x - 0.4), 2000 * (x - 0.4)))
    solve(fun, [0.5, 0.5], box_method, bounds=(-100, 100))
    assert np.abs(fun.points[1] - 0.5).max() <= 2


def test_start_at_a_smooth_minimum(method):
    result = nonsmooth.minimize(lambda x: (x @ x, 2 * x), np.zeros(3), method=method)
    assert result.success and not result.x.any() and result.nfev <= 5  # it looks around

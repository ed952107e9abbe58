"""Objectives that return a value alone."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support import Recorder, assert_same_run, drive, rosenbrock, solve

from nonsmooth import Bounds, Solver, Status, minimize


def value(x):
    return rosenbrock(x)[0]


def test_smooth_function(method):
    result = solve(value, [-1.2, 1], method)
    assert result.fun < 1e-4 or (method != "auto" and not result.success)


@pytest.mark.parametrize(("precision", "rtol"), [(np.float64, 1e-5), (np.float32, 1e-2)])
def test_step_suits_the_precision_of_the_value(precision, rtol):
    x0 = np.array([-1.2, 1, 0.3])
    result = minimize(lambda x: precision(value(x)), x0, max_iterations=0)
    assert_allclose(result.jac, rosenbrock(x0)[1], rtol=rtol)


def test_difference_step():
    result = minimize(lambda x: x @ x, [1.0], difference_step=0.5, max_iterations=0)
    assert result.jac == 2.5 and result.nfev == 2


def test_difference_step_rules_the_whole_search():
    fun = Recorder(value)
    minimize(fun, [-1.2, 1], difference_step=2.0**-20, max_iterations=25)
    stairs = np.diff(np.reshape(fun.points, (-1, 3, 2)), axis=1)
    assert len(stairs) > 25
    assert_allclose(stairs, np.broadcast_to(2.0**-20 * np.eye(2), stairs.shape), rtol=1e-8)


def test_difference_step_succeeds_on_a_smooth_function():
    result = minimize(lambda x: 1 + value(x), [-1.2, 1], difference_step=1e-8)
    assert result.success and result.fun < 1 + 1e-6


def test_every_call_counts_and_stays_in_the_box(box_method):
    lower, upper = np.array([-2, 0.5, 0.3, -2]), np.array([0.5, 0.5, 0.3 + 1e-12, 0])
    for limit in [*range(1, 40), *range(40, 400, 37)]:
        fun = Recorder(value)
        result = solve(
            fun, np.ones(4), box_method, bounds=Bounds(lower, upper), max_evaluations=limit
        )
        assert result.nfev == len(fun.points) == result.history.nfev[-1] <= limit
        assert result.status != Status.MAX_EVALUATIONS or result.nfev == limit
        assert (lower <= fun.points).all() and (upper >= fun.points).all()
        assert result.fun == value(result.x)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_tie_is_not_taken_for_a_minimum(method, sign):
    result = solve(lambda x: np.abs(x).max(), sign * np.ones(5), method)
    assert result.fun < 1e-3 or not result.success


def test_ask_and_tell():
    assert_same_run(drive(Solver([-1.2, 1]), value).result(), minimize(value, [-1.2, 1]))


def test_difference_that_is_not_finite_at_the_start():
    with pytest.raises(ValueError, match=r"finite difference g\[1\] is nan at x0"):
        minimize(lambda x: np.inf if x[1] > 0 else 0.0, np.zeros(3), difference_step=1e-8)
    solver = Solver(np.zeros(3))
    with pytest.raises(ValueError, match=r"finite difference g\[0\] is nan at x0"):
        drive(solver, lambda x: np.inf if x.any() else 0.0)
    assert drive(solver, value).result().success  # the run was as new


def test_a_start_on_the_edge_of_the_domain():
    result = minimize(lambda x: np.inf if (x > 0).any() else np.sum((x + 1) ** 2), np.zeros(3))
    assert result.success and result.fun < 1e-8


def test_the_certificate_is_marked_as_approximate():
    exact, approximate = (minimize(fun, [-1.2, 1]) for fun in (rosenbrock, value))
    assert approximate.certificate.approximate and not exact.certificate.approximate
    assert "certificate is approximate" in approximate.message
    assert "noise" not in approximate.message
    assert "approximate" not in repr(exact)


def test_all_variables_fixed():
    result = minimize(value, [3, 4], bounds=Bounds([1, 2], [1, 2]))
    assert result.success and result.x.tolist() == [1, 2]


def test_a_point_in_several_axes():
    result = minimize(lambda x: np.abs(x - np.eye(2)).sum(), np.zeros((2, 2)))
    assert result.success
    assert_allclose(result.x, np.eye(2), atol=1e-6)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("unit", "size"), [(1e150, 1e-300), (1e-200, 1e-150), (1e20, 1e100)])
def test_only_finite_points_at_the_ends_of_the_doubles(method, unit, size):
    def distance(x):
        with np.errstate(all="ignore"):
            return size * np.abs(x / unit - [1, 2, 3]).sum()

    fun = Recorder(distance)
    result = minimize(fun, np.full(3, unit), method=method, max_evaluations=500)
    assert np.isfinite(fun.points).all() and (result.fun < 1e-3 * size or not result.success)

"""What auto and bundle must achieve, with wide margins, and their options."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import linprog
from support import Recorder, drive, kinked, largest_entry, rosenbrock

from nonsmooth import Solver, minimize, problems

both = pytest.mark.parametrize("name", ["auto", "bundle"])


def run(problem, **options):
    return minimize(problem.fun, problem.x0, bounds=problem.bounds, **options)


@pytest.mark.parametrize(
    "name",
    [
        *("mxhilb", "chained_lq", "chained_cb3_1_box", "brown2", "t29_2", "t29_19", "maxq_box"),
        *("lad", "quantile_unscaled", "chebyshev", "facility_dual", "max_cut_bound"),
    ],
)
def test_large_problems_are_solved(name):
    problem = problems.get(name)
    result = run(problem, max_evaluations=20_000)
    assert result.success and problem.error(result.fun) <= 1e-4


@pytest.mark.parametrize("offset", [0, 1e-9, 1])
def test_a_small_smooth_run_ends_soon_after_its_last_step(offset):
    hessian = np.diag(np.geomspace(1, 100, 5) + 2) - np.eye(5, k=1) - np.eye(5, k=-1)

    def quadratic(x):
        return (x - 1) @ hessian @ (x - 1) / 2 + offset, hessian @ (x - 1)

    results = [minimize(quadratic, x0) for x0 in np.random.default_rng(0).uniform(-1, 2, (30, 5))]
    assert all(result.success and result.fun - offset < 1e-8 for result in results)
    assert np.mean([result.nfev for result in results]) < 40


@both
def test_recovered_solves_a_knapsack_relaxation(name):
    rng = np.random.default_rng(0)
    sizes, values = rng.uniform(1, 20, (6, 120)), rng.uniform(1, 30, 120)
    room = 0.3 * sizes.sum(axis=1)

    def dual(prices):
        taken = (values > prices @ sizes).astype(float)
        spare = room - sizes @ taken
        return values @ taken + prices @ spare, spare, taken

    result = minimize(dual, np.zeros(6), bounds=(0, None), method=name)
    assert result.success
    assert_allclose(result.recovered, linprog(-values, sizes, room, bounds=(0, 1)).x, atol=1e-4)


@both
def test_a_variable_with_tiny_slopes_does_not_hide(name):
    weights, target = np.array([1, 1, 1e-8]), np.array([1, -2, 1e8])
    result = minimize(
        lambda x: (weights @ abs(x - target), weights * np.sign(x - target)),
        np.zeros(3),
        method=name,
    )
    assert result.success and result.fun < 1e-4


@both
def test_far_cuts_of_a_nonconvex_function_are_not_believed(name):
    problem = problems.get("t29_20", 100)
    result = run(problem, method=name)
    assert result.success and result.fun < 1e-3


def test_a_smooth_function_with_sparse_gradients_keeps_its_quasi_newton_steps():
    def chain(x):  # the gradient's support grows by one variable a step
        slopes = np.diff(x, prepend=1, append=0)
        return slopes @ slopes / 2, -np.diff(slopes)

    solver = drive(Solver(np.zeros(300)), chain)
    assert solver.result().success and solver._run.driver.method.bundle.iterations < 50


@both
def test_the_cap_in_bytes_holds_and_aggregation_still_converges(name):
    cap, x0 = 10 * 8 * 60, np.zeros(60)
    solver = Solver(x0, method=name, bundle_bytes=cap, max_evaluations=3000)
    method = solver._run.driver.method
    cuts, most = getattr(method, "bundle", method).model.cuts, 0
    while not solver.done:
        drive(solver, kinked, 1)
        most = max(most, 8 * sum(cuts.sizes))
    assert cap / 2 < most <= cap
    assert solver.result().fun == pytest.approx(minimize(kinked, x0).fun, rel=1e-2)


def test_sparse_cuts_are_stored_sparse():
    solver = drive(Solver(np.linspace(1, 2, 1000), method="bundle"), largest_entry, 300)
    cuts = solver._run.driver.method.model.cuts
    assert cuts.sizes == [indices.size for indices in cuts.indices.views] == 300 * [1]


def test_a_cap_below_three_cuts_is_refused():
    with pytest.raises(ValueError, match="bundle_bytes"):
        minimize(kinked, np.zeros(100), bundle_bytes=1000)


@both
def test_first_step_and_max_step(name):
    fun = Recorder(rosenbrock)
    minimize(fun, [-1.2, 1], method=name, first_step=0.01, max_step=0.05, max_evaluations=60)
    points = np.array(fun.points)
    assert np.linalg.norm(points[1] - points[0]) == pytest.approx(0.01)
    for count in range(1, len(points)):
        assert np.linalg.norm(points[:count] - points[count], axis=1).min() <= 0.05 * (1 + 1e-9)


def test_distance_weight_discounts_far_cuts():
    plain, weighted = (
        minimize(rosenbrock, [-1.2, 1], method="bundle", distance_weight=weight)
        for weight in (0, 10)
    )
    assert weighted.fun < 1e-4 and weighted.nfev != plain.nfev

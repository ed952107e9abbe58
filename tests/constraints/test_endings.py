"""How runs with constraints end: on random convex problems, and on awkward small ones."""

import math

import numpy as np
import pytest
import scipy.sparse
from _constraints.random_cases import case_of
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.optimize import linprog

from nonsmooth import Constraint, Status, minimize

SIZES = pytest.mark.parametrize("n", [3, 600])  # one for each opening stage


def squares(x):
    return x @ x, 2 * x


def total(x):
    return x.sum(), np.ones(x.size)


def solve(case, **keywords):
    keywords = {"constraints": case.constraints, "max_evaluations": 5000} | keywords
    return minimize(case.fun, case.x0, bounds=case.bounds, **keywords)


@pytest.mark.parametrize("decades", [(0, 0, 0), (6, 8, 0), (0, 0, 3)])
@pytest.mark.parametrize("seed", range(15))
def test_random_convex_problems(seed, decades):
    pytest.importorskip("cvxpy")
    case = case_of(seed, decades=decades)
    result = solve(case)
    assert result.success and result.violation <= 1e-6
    assert case.error(result.fun) <= 1e-4


@pytest.mark.parametrize("objective", ["quadratic", "deviations", "logistic"])
@pytest.mark.parametrize("rows", [("equal", "ball"), ("between",), ("diamond",), ("cones",)])
def test_multipliers_agree_with_clarabels(objective, rows):
    pytest.importorskip("cvxpy")
    case = case_of(1, 8, objective=objective, rows=rows)
    ours, theirs = np.concatenate(solve(case).multipliers), np.hstack(case.multipliers)
    assert case.has_unique_multipliers and np.abs(theirs).max() > 0.01
    assert_allclose(ours, theirs, atol=2e-3 * np.abs(theirs).max())


@settings(max_examples=60)
@given(st.integers(0, 2**32), st.integers(1, 6), st.integers(1, 9))
def test_linear_programs_end_as_highs_says(seed, n, m):
    """Small integers give repeated rows, degenerate corners, conflicts and rays."""
    rng = np.random.default_rng(seed)
    A, b, c = rng.integers(-2, 3, (m, n)), rng.integers(-2, 4, m), rng.integers(-2, 3, n)
    is_equal, box = rng.random(m) < 0.2, [(None, None), (0, None), (-2, 2)][seed % 3]
    rows = A, b, A[is_equal], b[is_equal]
    expected = linprog(c, *rows, bounds=box)
    constraint = Constraint(A, np.where(is_equal, b, -np.inf), b)
    result = minimize(lambda x: (c @ x, c), rng.random(n), bounds=box, constraints=constraint)
    if expected.success:
        assert result.success and result.fun == pytest.approx(expected.fun, abs=1e-4)
    elif linprog(0 * c, *rows, bounds=box).success:
        assert result.status == Status.UNBOUNDED
    else:
        assert result.status == Status.INFEASIBLE
        named = result.multipliers[0] != 0
        both = named & is_equal
        assert not linprog(0 * c, A[named], b[named], A[both], b[both], bounds=box).success


@pytest.mark.parametrize("form", [np.asarray, scipy.sparse.csr_array])
def test_many_variables_in_raw_units(form, n=600):
    rng = np.random.default_rng(0)
    units, target = 10 ** rng.uniform(-3, 3, n), rng.standard_normal(n)
    A = rng.standard_normal((100, n)) * (rng.random((100, n)) < 0.03)

    def distance(x):
        return squares(x / units - target)[0], 2 * (x / units - target) / units

    result = minimize(distance, np.zeros(n), constraints=Constraint(form(A / units), 1, 1))
    assert result.success and result.nfev <= 1000
    assert result.fun == pytest.approx(squares(np.linalg.pinv(A) @ (A @ target - 1))[0], rel=1e-5)


@SIZES
def test_a_conflict_names_its_rows_and_no_others(n):
    pairs = scipy.sparse.eye_array(n - 1, n) + scipy.sparse.eye_array(n - 1, n, k=1)
    constraints = [Constraint(pairs, upper=1), Constraint(np.arange(n) > n - 3, lower=4)]
    result = minimize(squares, np.zeros(n), constraints=constraints)
    assert result.status == Status.INFEASIBLE and not result.success
    assert f"these: constraints[0] row {n - 2}; constraints[1] row 0." in result.message
    assert result.violation == pytest.approx(3 / 7, rel=1e-3)


@SIZES
@pytest.mark.parametrize(("gap", "status"), [(1e-7, Status.CONVERGED), (1e-4, Status.INFEASIBLE)])
def test_a_conflict_within_the_tolerance_is_none(n, gap, status):
    twice = Constraint(np.ones((2, n)), [1, 1 + gap], [1, 1 + gap])
    assert minimize(squares, np.zeros(n), constraints=twice).status == status
    assert minimize(squares, np.zeros(n), constraints=twice, constraint_tol=1e-3).success


@SIZES
def test_a_tight_tolerance_is_met(n):
    sphere = Constraint(squares, 1, 1)
    result = minimize(total, np.arange(n) / n, constraints=sphere, constraint_tol=1e-12)
    assert result.success and abs(result.x @ result.x - 1) <= 2e-12
    assert result.fun == pytest.approx(-math.sqrt(n), rel=1e-5)


@SIZES
def test_unbounded_along_the_rows(n):
    result = minimize(total, np.zeros(n), constraints=Constraint(np.arange(n) - 1, 1, 1))
    assert result.status == Status.UNBOUNDED


@SIZES
def test_unbounded_only_beyond_the_rows(n):
    def falling(x):
        with np.errstate(over="ignore"):
            return -np.exp(x.sum()), np.full(n, -np.exp(x.sum()))

    result = minimize(falling, np.zeros(n), constraints=Constraint(np.ones(n), upper=3))
    assert result.success and result.fun == pytest.approx(-math.exp(3), rel=1e-4)


@SIZES
def test_without_an_objective_it_finds_a_feasible_point(n):
    constraints = [Constraint(squares, 4, 4), Constraint(np.arange(n), 1, 1)]
    result = minimize(None, np.ones(n), constraints=constraints)
    assert result.success and result.violation <= 1e-6


@SIZES
def test_a_start_at_the_minimiser(n):
    result = minimize(squares, np.ones(n), constraints=Constraint(np.ones(n), lower=n))
    assert result.success and result.fun == pytest.approx(n, rel=1e-6)
    assert result.multipliers[0] == pytest.approx(-2, rel=1e-3)


@SIZES
def test_a_start_where_the_row_has_no_slope(n):
    weights = 1 + (np.arange(n) > 0)
    result = minimize(
        lambda x: (weights @ x**2, 2 * weights * x), np.zeros(n), constraints=Constraint(squares, 1)
    )
    assert result.success and result.fun == pytest.approx(1, rel=1e-4)


@pytest.mark.parametrize("part", ["values", "jacobian"])
def test_rows_that_are_not_finite_outside_their_domain(part, n=3):
    def logarithms(x):
        if x.min() > 0:
            return np.log(x), scipy.sparse.diags_array(1 / x)
        return (math.nan, None) if part == "values" else (x - 9, np.full((n, n), math.nan))

    result = minimize(total, np.linspace(2, 30, n), constraints=Constraint(logarithms, lower=0))
    assert result.success and result.fun == pytest.approx(n, rel=1e-4)


@SIZES
def test_rows_whose_slopes_grow_a_hundredfold(n):
    """A design with reciprocal stresses, from a start far too heavy."""
    stresses = Constraint(lambda x: (1 / x, scipy.sparse.diags_array(-(x**-2))), upper=1)
    start, keywords = np.linspace(2, 10, n), {"bounds": (0.01, None), "max_evaluations": 3000}
    result = minimize(total, start, constraints=stresses, **keywords)
    assert result.success and result.fun == pytest.approx(n, rel=1e-4)


@pytest.mark.parametrize("is_linear", [True, False])
def test_a_limit_finds_a_good_feasible_point(is_linear, n=600):
    pairs = scipy.sparse.eye_array(n - 1, n) + scipy.sparse.eye_array(n - 1, n, k=1)
    prices = np.linspace(1, 3, n)
    rows = Constraint(pairs if is_linear else lambda x: (pairs @ x, pairs), lower=1)
    result = minimize(
        lambda x: (prices @ x, prices),
        np.full(n, 3),
        bounds=(0, None),
        constraints=rows,
        max_evaluations=650,
    )
    assert result.violation <= 1e-6
    assert result.fun == pytest.approx(prices[::2].sum(), rel=1e-2)


def test_a_smooth_minimum_near_the_edge_of_a_rows_domain():
    def mean_logarithm(x):
        return (np.log(x).mean(), 1 / (3 * x)) if x.min() > 0 else math.nan

    result = minimize(total, [2, 16, 30], constraints=Constraint(mean_logarithm, lower=0))
    assert result.success and result.fun == pytest.approx(3, rel=1e-6)


@SIZES
@pytest.mark.parametrize("offset", [0, 1e-9])
def test_a_start_at_the_minimiser_of_the_objective_alone(n, offset):
    plane = Constraint(np.ones(n), n, n)
    result = minimize(squares, offset * np.arange(n), constraints=plane)
    assert result.success and result.fun == pytest.approx(n, rel=1e-5)
    assert result.nfev <= 300


def test_a_feasible_set_of_one_point_has_no_multiplier():
    result = minimize(total, np.ones(2), constraints=Constraint(squares, upper=0))
    assert result.status != Status.INFEASIBLE
    assert not result.success or (result.violation <= 1e-6 and abs(result.fun) <= 2e-3)


@pytest.mark.parametrize("sign", [-1, 0])
def test_a_wrong_jacobian_gives_no_success_at_an_infeasible_point(sign):
    wrong = Constraint(lambda x: (x @ x, 2 * sign * x), upper=1)
    result = minimize(
        lambda x: squares(x - 3), np.zeros(3), constraints=wrong, max_evaluations=9000
    )
    assert result.violation <= 1e-6
    assert not result.success or result.fun == pytest.approx((math.sqrt(27) - 1) ** 2, rel=1e-3)


@pytest.mark.parametrize("lower", [2e-16, 1e-30])
def test_a_weight_from_a_pole_does_not_widen_the_tolerance(lower):
    def minus_utility(x):
        return -weights @ np.log(x), -weights / x

    budget = Constraint(np.ones(40), upper=1)
    for seed in range(15, 19):
        random = np.random.default_rng(seed)
        weights, start = 10 ** random.uniform(-1, 1, 40), 10 ** random.uniform(-2, 2, 40)
        keywords = {"bounds": (lower, None), "constraints": budget, "max_evaluations": 2000}
        result = minimize(minus_utility, start, **keywords)
        least, _ = minus_utility(weights / weights.sum())
        assert not result.success or result.fun == pytest.approx(least, rel=1e-4), seed

"""Zeros, ranks, units and hard cases, against answers that are known in another way."""

import numpy as np
import pytest
import scipy.sparse
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import linprog

from nonsmooth import Status, minimize, problems, terms
from nonsmooth.problems._everyday import observations

sizes = pytest.mark.parametrize("n", [24, 1200])  # as a black box, and with multipliers


def distance_to(target):
    return lambda x: (np.sum((x - target) ** 2) / 2, x - target)


def spread(n):
    """Either well inside the unit interval, or well outside."""
    rng = np.random.default_rng(n)
    return rng.choice([-3, -0.4, 0.2, 2], n) * rng.uniform(0.8, 1.2, n)


@sizes
@pytest.mark.parametrize("shift", [0, 0.1])
def test_l1_gives_exact_zeros(n, shift):
    target = spread(n)
    result = minimize(distance_to(target), np.ones(n), terms=[terms.L1(b=shift)])
    assert result.success
    assert_array_equal(result.x == shift, np.abs(target) < 1)


@sizes
@pytest.mark.parametrize("shuffled", [False, True])
def test_groups_are_exactly_zero(n, shuffled):
    labels = np.arange(n) // 3
    labels = np.random.default_rng(0).permutation(labels) if shuffled else labels
    target = spread(n // 3)[labels]
    term = terms.GroupL2(1.7, groups=labels if shuffled else 3)
    result = minimize(distance_to(target), np.ones(n), terms=[term])
    assert result.success
    assert_array_equal(result.x == 0, np.abs(target) < 1)


@pytest.mark.parametrize("shape", [(6, 4), (20, 30)])
def test_nuclear_gives_a_low_rank(shape):
    left, values, right = np.linalg.svd(np.random.default_rng(0).standard_normal(shape), False)
    values = np.r_[5, 3, np.linspace(0.7, 0.1, values.size - 2)]
    result = minimize(distance_to(left * values @ right), np.ones(shape), terms=[terms.Nuclear()])
    assert result.success
    assert np.linalg.matrix_rank(result.x) == 2
    assert_allclose(result.x, left * np.maximum(values - 1, 0) @ right, atol=5e-3)


def test_zeros_beside_total_variation_and_bounds():
    """The proximal point of both is that of the variation, shrunk and clipped."""
    fun, x0 = distance_to(np.repeat(spread(20), 20)), np.zeros(400)
    smooth = minimize(fun, x0, terms=[terms.TotalVariation(0.5)], tol=1e-9).x
    result = minimize(fun, x0, terms=[terms.TotalVariation(0.5), terms.L1()], bounds=(-1, 5))
    assert result.success
    assert_allclose(result.x, (smooth - smooth.clip(-1, 1)).clip(-1, 5), atol=2e-2)
    assert_array_equal(result.x == 0, np.abs(smooth) < 1)


def test_everyday_fits():
    kinds = {"deviations": terms.L1, "largest": terms.LInf, "squares": terms.L2}
    for problem in problems.everyday():
        kind, (matrix, response) = kinds[problem.name.split(":")[1]], observations(problem.name)
        result = minimize(None, problem.x0, terms=[kind(A=matrix, b=response)])
        assert problem.error(problem.fun(result.x)[0]) <= 1e-4, problem.name


@pytest.mark.parametrize("decades", [0, 3, 8])
def test_units_of_many_columns_do_not_matter(decades):
    rng = np.random.default_rng(0)
    matrix = scipy.sparse.random_array((800, 200), density=0.05, rng=rng)
    b = matrix @ rng.standard_normal(200) + rng.standard_t(3, 800)
    least = -linprog(-b, A_eq=matrix.T, b_eq=np.zeros(200), bounds=(-1, 1)).fun
    scaled = matrix * 10 ** rng.uniform(-decades / 2, decades / 2, 200)
    declared = [terms.L1(A=scaled, b=b)]
    result = minimize(None, np.zeros(200), terms=declared)
    assert result.success
    assert result.fun == pytest.approx(least, rel=1e-5)
    assert minimize(None, result.x * 0, terms=declared, max_evaluations=400).fun < 1.001 * least


@pytest.mark.parametrize("n", [3, 300])
def test_nonlinear_residuals(n):
    """They can all be zero, and are not finite below zero."""
    answer = np.linspace(0.5, 2, n)
    mix = scipy.sparse.eye_array(n) + 0.3 * scipy.sparse.eye_array(n, k=1)

    def logarithms(x):
        with np.errstate(all="ignore"):
            return mix @ np.log(x), mix / x

    term = terms.L1(A=logarithms, b=mix @ np.log(answer))
    result = minimize(None, np.full(n, 5.0), terms=[term])
    assert result.success
    assert_allclose(result.x, answer, rtol=1e-3)


@sizes
@pytest.mark.parametrize("term", [terms.L1(0.5), terms.TotalVariation(), terms.Max()])
def test_unbounded(n, term):
    result = minimize(lambda x: (x.sum(), np.ones(n)), np.zeros(n), terms=[term])
    assert result.status == Status.UNBOUNDED


@sizes
@pytest.mark.parametrize("term", [terms.L1(), terms.TotalVariation(), terms.L2(), terms.LInf(0)])
def test_start_at_the_minimum(n, term):
    result = minimize(None, np.zeros(n), terms=term)
    assert result.success and result.fun == 0

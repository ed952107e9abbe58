"""From values alone, the default method finds the minimum, and no method claims a false one."""

import re

import numpy as np
import pytest
from support import rosenbrock, solve

from nonsmooth import Status, minimize, problems

CENTRE = np.array([1.0, 2, 3])


def q(x):
    return float(np.sum((x - CENTRE) ** 2))


def q_single(x):
    return np.sum((x.astype(np.float32) - CENTRE.astype(np.float32)) ** 2)


def alone(problem):
    return lambda x: problem.fun(x)[0]


def noise_in(result):
    return float(re.search(r"noise or rounding of about (\S+?)\.( |$)", result.message)[1])


def test_everyday_fits():
    fits = [fit for fit in problems.everyday() if fit.name.endswith(":0")]
    results = [minimize(alone(fit), fit.x0, max_evaluations=20_000) for fit in fits]
    errors = np.array([fit.error(result.fun) for fit, result in zip(fits, results, strict=True)])
    successes = np.array([result.success for result in results])
    assert len(fits) == 24 and (errors <= 1e-4).sum() >= 23 and successes.sum() >= 22
    assert errors[successes].max() <= 1e-4
    assert np.median([result.nfev for result in results]) <= 1500


def test_small_problems():
    small = [problem for problem in problems.small() if problem.n <= 7]
    results = [minimize(alone(each), each.x0, max_evaluations=20_000) for each in small]
    pairs = zip(small, results, strict=True)
    assert sum(each.error(result.fun) <= 1e-4 for each, result in pairs) >= len(small) - 1 >= 10


def test_many_smooth_variables_cost_little_more_than_a_call_each():
    weights = np.linspace(1, 30, 150)

    def fun(x):
        return 1 + weights @ (x - 1) ** 2, 2 * weights * (x - 1)

    exact, result = minimize(fun, np.zeros(150)), minimize(lambda x: fun(x)[0], np.zeros(150))
    assert result.success and result.fun < 1 + 1e-6
    assert result.nfev < 2 * 150 * exact.nfev


@pytest.mark.parametrize(
    ("fun", "x0"),
    [
        (lambda x: abs(x[0] - 2e8), [0.0]),
        (lambda x: np.abs(x - 1).max(), np.zeros(5)),
        (lambda x: abs(x[0] - 1) + 1e-12 * abs(x[1] - 1e12), [0.0, 0]),
        (lambda x: abs(x[0] - 1) + 1e-19 * abs(x[1] - 1e19), [0.0, 0]),
        (lambda x: 1e9 * abs(x[0] - 3e-9) + abs(x[1] - 1), [0.0, 0]),
        (lambda x: np.abs(np.abs(x) - 1).sum(), np.zeros(3)),
        (lambda x: np.maximum(CENTRE - x, 0).sum(), np.zeros(3)),
        (lambda x: q(x[:3]), np.zeros(5)),
        (q, CENTRE),
    ],
    ids=["far", "tie", "gentle", "unseen", "steep", "maximum", "plateau", "unused", "there"],
)
def test_minimum_of_zero(method, fun, x0):
    result = solve(fun, x0, method)
    assert result.success or method != "auto"
    assert result.fun < 1e-4 or not result.success


def test_a_tie_in_a_corner_of_the_box(box_method):
    """f rises along each axis, and falls only between them."""
    result = solve(lambda x: abs(x[0] - x[1]) - x.sum() / 2, [0, 0], box_method, bounds=(0, 1))
    assert result.fun < -1 + 1e-4 or (box_method != "auto" and not result.success)


@pytest.mark.parametrize("decimals", [6, 4, 2])
def test_rounded_values(decimals):
    result, unit = minimize(lambda x: round(q(x), decimals), np.zeros(3)), 10.0**-decimals
    assert q(result.x) <= 10 * unit
    assert 0.05 * unit < noise_in(result) < 2 * unit
    assert decimals > 4 or result.status == Status.STALLED  # it is short of tol


@pytest.mark.parametrize("returned", [float, np.float32, "tensor"])
def test_single_precision(returned):
    returned = pytest.importorskip("torch").tensor if returned == "tensor" else returned
    result = minimize(lambda x: returned(q_single(x)), np.full(3, 0.5))
    assert result.success and q(result.x) < 1e-6


@pytest.mark.parametrize("size", [1e-6, 1e-3])
def test_a_ripple_is_taken_for_noise(size):
    result = minimize(lambda x: q(x) + size * np.sin(1e9 * x).sum(), np.zeros(3))
    assert result.fun < 3 * size and q(result.x) < 10 * size
    assert 0.2 * size < noise_in(result) < 6 * size


def test_random_noise_on_a_curved_valley():
    random = np.random.default_rng(0)
    result = minimize(lambda x: rosenbrock(x)[0] + 1e-5 * random.normal(), [-1.2, 1])
    assert rosenbrock(result.x)[0] < 1e-3


def test_a_larger_tol_accepts_the_noise():
    def fun(x):
        return round(1 + q(x), 3)

    assert "noise" in (stalled := minimize(fun, np.zeros(3))).message and not stalled.success
    assert minimize(fun, np.zeros(3), tol=1e-2).success


@pytest.mark.parametrize("step", [None, 1e-8])
@pytest.mark.parametrize(
    "fun",
    [lambda x: round(q(x), 4), lambda x: round(q(x)), lambda x: np.floor(np.abs(x - 30)).sum()],
    ids=["rounded", "whole", "stairs"],
)
def test_differences_of_zero_are_no_evidence(method, fun, step):
    result = solve(fun, np.zeros(3), method, difference_step=step)
    assert result.fun == 0 or not result.success


@pytest.mark.filterwarnings("ignore:overflow")
@pytest.mark.parametrize("start", [1.5, 2, 3])
def test_a_plateau_where_an_exponential_has_died_away_is_left(start):
    result = minimize(lambda x: abs(np.exp(-100 * x[0]) - 0.5) + abs(x[1] - 1), [start, 0])
    assert result.fun < 1e-4


def test_a_plateau_above_zero_is_no_success():
    result = minimize(lambda x: 5 + max(1 - x[0], 0) - (x[0] > 1e6), [0.0])
    assert result.fun == 4 or not result.success


def test_a_constant_is_named(method):
    result = minimize(lambda x: 3.0, np.zeros(2), method=method)
    assert result.status == Status.STALLED and "does not change" in result.message


@pytest.mark.parametrize("step", [None, 1e-8])
@pytest.mark.parametrize("name", ["years:largest:0", "unix_seconds:squares:1", "houses:squares:2"])
def test_no_false_success_in_raw_units(method, name, step):
    fit = problems.get(name)
    result = solve(alone(fit), fit.x0, method, difference_step=step, max_evaluations=2500)
    assert fit.error(result.fun) < 1e-4 or not result.success


def test_unbounded():
    assert minimize(lambda x: x.sum(), np.zeros(3)).status == Status.UNBOUNDED


@pytest.mark.parametrize("has_subgradients", [False, True])
def test_a_variable_that_cancels_out_of_f_is_left_alone(has_subgradients):
    results = []
    for seed in range(10):
        random = np.random.default_rng(seed)
        design, response = random.standard_normal((12, 4)), random.standard_normal(12)
        design[:, seed % 4] = 1

        def spread(x, design=design, response=response):
            r = design @ x - response
            signs = np.sign(r - r.mean())
            f = np.abs(r - r.mean()).sum()
            return (f, (signs - signs.mean()) @ design) if has_subgradients else f

        results.append(minimize(spread, np.zeros(4), max_evaluations=10_000))
    assert sum(each.success and np.abs(each.x).max() < 1e6 for each in results) >= 8

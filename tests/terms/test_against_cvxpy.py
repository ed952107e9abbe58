"""Each kind of term, in each form, against CVXPY."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from random_terms import FORMS, KINDS, draw

from nonsmooth import minimize

pytest.importorskip("cvxpy")

SMALL, LARGE = (2, 3, 2), (4, 6, 7)  # as a black box, and with multipliers
seeds = st.integers(0, 10**6)


def solve(case, **keywords):
    return minimize(case.fun, case.x0, terms=case.terms, bounds=case.bounds, **keywords)


def assert_solved(case, result, error=1e-5):
    least = case.minimum()
    assert result.success
    assert result.fun == pytest.approx(case.value(result.x), rel=1e-10, abs=1e-10)
    assert result.fun <= least + error * (1 + abs(least))


@pytest.mark.parametrize("shape", [SMALL, LARGE])
@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=4)
@given(seed=seeds, form=st.sampled_from(FORMS))
def test_one_term(kind, shape, seed, form):
    case = draw(seed, [kind], form, shape)
    assert_solved(case, solve(case))


@pytest.mark.parametrize("shape", [SMALL, LARGE])
@settings(max_examples=10)
@given(seed=seeds)
def test_mixture(shape, seed):
    case = draw(seed, shape=shape)
    assert_solved(case, solve(case))


@pytest.mark.parametrize("shape", [SMALL, LARGE])
@settings(max_examples=15)
@given(seed=seeds, evaluations=st.sampled_from([1, 2, 9, 40, 5000]))
def test_certificate_and_subgradient_lie_below_f(shape, seed, evaluations):
    case = draw(seed, shape=shape)
    result = solve(case, max_evaluations=evaluations)
    slope, error = result.certificate.subgradient, result.certificate.error
    rng = np.random.default_rng(seed)
    for distance in 1e-4, 1e-2, 1:
        for direction in rng.standard_normal(shape), -slope, -result.jac:
            point = result.x + distance * direction
            point = point if case.bounds is None else point.clip(-0.3, 1)
            above = case.value(point) - result.fun + 1e-7 * (1 + abs(result.fun))
            assert above >= np.vdot(slope, point - result.x) - error
            assert above >= np.vdot(result.jac, point - result.x)


@pytest.mark.parametrize("seed", range(3))
def test_other_methods_take_terms_as_a_black_box(box_method, seed):
    case = draw(seed, ["L1", "L2"], shape=(6,))
    least, result = case.minimum(), solve(case, method=box_method, max_evaluations=2000)
    assert result.fun == pytest.approx(case.value(result.x))
    assert result.fun <= least + 1e-3 * (1 + abs(least))


@pytest.mark.parametrize("seed", range(4))
def test_fun_without_a_gradient(seed):
    case = draw(seed, shape=(6,))
    value_alone = case._replace(fun=lambda x: case.fun(x)[0] if case.fun else 0.0)
    assert_solved(case, solve(value_alone), 1e-4)


@pytest.mark.parametrize("shape", [SMALL, LARGE])
@pytest.mark.parametrize("seed", range(2))
def test_fun_with_kinks_of_its_own(seed, shape):
    import cvxpy as cp

    case = draw(seed, ["Hinge", "L1"], "x" if seed else "sparse", shape)
    rows = np.random.default_rng(seed).standard_normal((20, case.x0.size))

    def fun(x):
        f, g = case.fun(x) if case.fun else (0, 0)
        r = rows @ x.ravel() - 1
        return f + np.abs(r).sum(), g + np.sign(r) @ rows

    kinked = case._replace(fun=fun, objective=case.objective + cp.norm1(rows @ case.variable - 1))
    assert_solved(kinked, solve(kinked), 1e-4)

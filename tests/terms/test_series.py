"""Terms on narrow rows, whose prox comes from an interior point method."""

import numpy as np
import pytest
import scipy.sparse
from hypothesis import given, settings
from hypothesis import strategies as st

from nonsmooth import minimize, terms

cp = pytest.importorskip("cvxpy")

N = 200


def differences(order):
    return np.diff(np.eye(N), order, axis=0)


def series(rng):
    return rng.standard_normal(10).repeat(N // 10) + 0.3 * rng.standard_normal(N)


def assert_least(result, objective, variable):
    least = cp.Problem(cp.Minimize(objective)).solve("CLARABEL")
    variable.value = result.x
    assert result.success and result.nfev < 200
    assert result.fun == pytest.approx(objective.value, rel=1e-8)
    assert result.fun <= least + 3e-6 * (1 + abs(least))


@settings(max_examples=20)
@given(
    seed=st.integers(0, 10**6),
    order=st.integers(1, 3),
    decades=st.integers(-1, 4),
    misfit=st.sampled_from(["weighted", "counts", "quantile"]),
)
def test_trend_filters(seed, order, decades, misfit):
    rng, x, weight = np.random.default_rng(seed), cp.Variable(N), 10.0**decades
    y, weights = series(rng), 10 ** rng.uniform(-3, 3, N) * (rng.random(N) < 0.7)
    counts = rng.poisson(np.exp(y + 2))
    fun, objective, more = {
        "weighted": (
            lambda x: (weights @ (x - y) ** 2, 2 * weights * (x - y)),
            weights @ (x - y) ** 2,
            [],
        ),
        "counts": (
            lambda x: (np.exp(x.clip(max=99)).sum() - counts @ x, np.exp(x.clip(max=99)) - counts),
            cp.sum(cp.exp(x)) - counts @ x,
            [],
        ),
        "quantile": (
            None,
            cp.sum(cp.maximum(0.8 * (x - y), 0.2 * (y - x))),
            [terms.Pinball(quantile=0.8, b=y)],
        ),
    }[misfit]
    rows = scipy.sparse.csr_array(differences(order))
    result = minimize(fun, np.zeros(N), terms=[terms.L1(weight, A=rows), *more])
    assert_least(result, objective + weight * cp.norm1(rows @ x), x)


@settings(max_examples=10)
@given(seed=st.integers(0, 10**6), width=st.integers(1, 8))
def test_rows_in_any_order_with_any_weights(seed, width):
    rng, x = np.random.default_rng(seed), cp.Variable(N)
    places = np.arange(N) - rng.integers(-1, N + 1, (300, 1))
    rows = rng.standard_normal(places.shape) * ((places >= 0) & (places < width))
    y, b, weights = series(rng), rng.standard_normal(300), rng.integers(0, 4, 300)
    declared = [terms.Hinge(weights, A=rows, b=b), terms.TotalVariation(2), terms.L1(0.3)]
    result = minimize(lambda x: ((x - y) @ (x - y), 2 * (x - y)), y, terms=declared)
    kinks = weights @ cp.pos(rows @ x - b) + 2 * cp.tv(x) + 0.3 * cp.norm1(x)
    assert_least(result, cp.sum_squares(x - y) + kinks, x)


def test_a_fused_lasso_has_exact_zeros():
    y = series(np.random.default_rng(0))

    def distance(x):
        return (x - y) @ (x - y) / 2, x - y

    fused = minimize(distance, y, terms=[terms.TotalVariation(2)]).x
    result = minimize(distance, y, terms=[terms.TotalVariation(2), terms.L1(0.5)])
    assert result.x == pytest.approx(fused - fused.clip(-0.5, 0.5), abs=1e-4)  # as Friedman shows
    assert np.array_equal(result.x == 0, np.abs(fused) < 0.5) and not result.x.all()


@pytest.mark.parametrize("term", [terms.GroupL2(99, groups=4), terms.Nuclear(99, shape=(20, 10))])
def test_a_start_of_zero_that_is_the_minimiser_ends_at_once(term):
    y = series(np.random.default_rng(0))
    result = minimize(lambda x: ((x - y) @ (x - y) / 2, x - y), np.zeros(N), terms=[term])
    assert result.success and result.nfev <= 3 and not result.x.any()

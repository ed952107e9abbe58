"""The linear algebra of auto and bundle against dense computations, along random runs."""

import numpy as np
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.optimize import minimize

from nonsmooth import Bounds, Solver

SEEDS = st.integers(0, 2**32)


def random_box(rng, n):
    lower, upper = -rng.choice([0, 0.3, 1, np.inf], n), rng.choice([0, 0.4, 2, np.inf], n)
    lower[0] = -1
    return lower, upper


def states(fun, x0, box, evaluations, **options):
    """The driver after each evaluation, while the next one waits."""
    solver = Solver(x0, bounds=box and Bounds(*box), **options)
    for _ in range(evaluations):
        solver.tell(*fun(solver.ask()))
        if solver.done:
            return
        yield solver._run.driver


def quadratic(rng, n):
    mixing, tilt = rng.normal(size=(n, n)), 3 * rng.normal(size=n)
    hessian = mixing @ mixing.T / n + np.diag(rng.uniform(0.1, 10, n))
    return lambda x: (x @ hessian @ x / 2 + tilt @ x, hessian @ x + tilt)


def dense_inverse(diagonal, pairs):
    inverse = np.diag(diagonal)
    for s, y in pairs:
        turn = np.eye(s.size) - np.outer(s, y) / (s @ y)
        inverse = turn @ inverse @ turn.T + np.outer(s, s) / (s @ y)
    return inverse


def learned_diagonal(diagonal, s, y, rescaling):
    direct = np.diag((y @ (diagonal * y) / (s @ y)) ** rescaling / diagonal)
    direct += np.outer(y, y) / (s @ y) - np.outer(direct @ s, direct @ s) / (s @ direct @ s)
    return 1 / direct.diagonal()


@settings(max_examples=25)
@given(SEEDS, st.integers(20, 70), st.integers(1, 5), st.booleans())
def test_direction_and_diagonal_follow_dense_bfgs(seed, n, memory, bounded):
    rng = np.random.default_rng(seed)
    box = random_box(rng, n) if bounded else None
    lower, upper = box or (-np.inf, np.inf)
    pairs, last, steps = [], None, 0
    for driver in states(quadratic(rng, n), rng.normal(size=n), box, 14, memory=memory):
        stage, centre = driver.method.quasi_newton, driver.points.centre
        x, g, diagonal = map(np.array, (centre.x, centre.g, stage.matrix.diagonal))
        if stage.iterations > steps and not driver.method.in_bundle:
            steps, s = stage.iterations, x - last[0]
            y = np.where((s == 0) & ((x <= lower) | (x >= upper)), 0, g - last[1])
            pairs.append((s, y))
            rescaling = 1 if steps == 1 else 0.5 if stage.since_rejection > 10 else 0
            assert_allclose(diagonal, learned_diagonal(last[2], s, y, rescaling), rtol=1e-3)

            free = ~((x <= lower) & (g > 0) | (x >= upper) & (g < 0))
            expected = -dense_inverse(diagonal * free, pairs[-memory:]) @ (g * free) * free
            expected[(x <= lower) & (expected < 0) | (x >= upper) & (expected > 0)] = 0
            assert_allclose(stage.matrix.direction, expected, atol=1e-4 * abs(expected).max())
        last = x, g, diagonal
    assert steps >= 3


def maximum_of_planes(rng, n, sparse):
    """With repeated planes and a dependent one. Sparse planes touch two neighbours."""
    planes, offsets = rng.normal(size=(3 * n + 3, n)), rng.normal(size=3 * n + 3)
    if sparse:
        first = rng.integers(0, n, (len(planes), 1))
        planes *= (np.arange(n) - first) // 2 == 0
    planes[1], planes[2] = planes[0], (planes[0] + planes[3]) / 2

    def fun(x):
        top = (planes @ x + offsets).argmax()
        return planes[top] @ x + offsets[top], planes[top]

    return fun


def stored_cuts(store, n):
    cuts, indices = np.zeros((len(store), n)), iter(store.indices.views)
    for cut, values in zip(cuts, store.values.views, strict=True):
        cut[slice(None) if values.size == n else next(indices)] = values
    return cuts


def upper_factor(active):
    factor = active.dense if active.is_dense else active.sparse
    upper = np.diag(np.asarray(factor.pivots)[: factor.size])
    if active.is_dense:
        upper[np.triu_indices(factor.size, 1)] = np.concatenate(factor.triangle.views)
    else:
        for row, length in enumerate(factor.lengths[: factor.size]):
            columns, values = np.asarray(factor.columns)[row], np.asarray(factor.values)[row]
            upper[row, columns[:length]] = values[:length]
    return upper


def root_of_full_metric(model):
    """R with K = R Rᵀ, and rows of zeros for the variables that K does not cover."""
    covered = np.asarray(model.metric) == 0
    if not model.full.is_built:
        return np.zeros((covered.size, covered.size))
    pivots, *rows = model.full.entries.views
    upper = np.diag(pivots)
    upper[np.triu_indices(covered.size, 1)] = np.concatenate(rows)
    return np.linalg.inv(upper) * covered[:, None]


@settings(max_examples=40)
@given(SEEDS, st.integers(1, 45), st.booleans(), st.booleans(), st.sampled_from([None, 4, 12]))
def test_factor_follows_the_gram_matrix(seed, n, bounded, sparse, bundle_size):
    rng = np.random.default_rng(seed)
    fun, box = maximum_of_planes(rng, n, sparse), random_box(rng, n) if bounded else None
    for driver in states(
        fun, rng.normal(size=n), box, 60, method="bundle", bundle_size=bundle_size
    ):
        model = driver.method.model
        active, cuts = model.active, stored_cuts(model.cuts, n)
        weights = np.asarray(model.weights)[: len(cuts)]
        assert len(cuts) <= (bundle_size or np.inf)
        assert weights.min() >= 0 and abs(weights.sum() - 1) < 1e-12
        assert_allclose(model.aggregate, weights @ cuts, atol=1e-12)
        if not active.stale:
            scaled = cuts[active.slots[: active.size]] * np.c_[active.scales[: active.size]]
            upper, whitened = upper_factor(active), scaled @ root_of_full_metric(model)
            gram = scaled * active.free_metric @ scaled.T + whitened @ whitened.T
            assert_allclose(upper.T @ upper, gram, atol=1e-8)


@settings(max_examples=25)
@given(SEEDS, st.integers(1, 12))
def test_full_metric_whitens_the_cuts_and_gives_the_step(seed, n):
    rng = np.random.default_rng(seed)
    mixing, targets = rng.normal(size=(3 * n, n)) * 10 ** rng.uniform(-3, 3, n), rng.random(3 * n)

    def fun(x):
        return np.abs(mixing @ x - targets).sum(), np.sign(mixing @ x - targets) @ mixing

    compared = 0
    for driver in states(fun, np.zeros(n), None, 500, method="bundle"):
        method, model = driver.method, driver.method.model
        if not (model.full.is_built and method.whitening.fresh) or method.probes.made:
            continue
        root, cuts = root_of_full_metric(model), stored_cuts(model.cuts, n)
        step = -model.proximal_parameter * root @ (np.asarray(model.aggregate) @ root)
        assert_allclose(model.direction, step, rtol=1e-5, atol=1e-9 * np.abs(step).max())
        at_centre = cuts[np.asarray(model.cuts.errors)[: len(cuts)] == 0]
        assert np.linalg.norm(at_centre @ root, 2) <= 1 + 1e-6
        compared += 1
    assume(compared)


@settings(max_examples=25)
@given(SEEDS, st.integers(1, 8), st.booleans())
def test_proximal_step_is_within_its_accuracy_of_a_dense_solver(seed, n, bounded):
    rng = np.random.default_rng(seed)
    lower, upper = box = random_box(rng, n) if bounded else np.outer([-np.inf, np.inf], np.ones(n))
    fun, compared = maximum_of_planes(rng, n, sparse=False), 0
    for driver in states(fun, rng.normal(size=n), tuple(box), 8, method="bundle"):
        model, x = driver.method.model, np.array(driver.points.centre.x)
        if model.full.is_built or driver.method.probes.made or model.proximal_parameter > 1e3:
            break  # in another metric, or beyond the dense solver's precision
        cuts = stored_cuts(model.cuts, n)
        errors = np.abs(model.cuts.errors[: len(cuts)])

        def proximal(z, t=model.proximal_parameter):  # z is the step and the model's value
            return z[-1] + z[:-1] @ z[:-1] / (2 * t)

        def slack(z, cuts=cuts, errors=errors):
            return z[-1] - cuts @ z[:-1] + errors

        least = minimize(
            proximal,
            np.zeros(n + 1),
            method="SLSQP",
            bounds=[*zip(lower - x, upper - x, strict=True), (None, None)],
            constraints={"type": "ineq", "fun": slack},
            tol=1e-12,
        ).fun
        step = np.array(driver.points.trial.x) - x
        ours = proximal(np.append(step, (cuts @ step - errors).max()))
        assert -model.dual - 1e-6 <= least <= ours + 1e-6
        assert ours <= least + 0.1 * model.predicted_decrease + 1e-6
        compared += 1
    assume(compared)  # Hypothesis fails the test if that is seldom so

"""The formulas of lmbm and vm-bundle against dense computations, along runs on random problems."""

from collections import Counter
from itertools import pairwise
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import minimize

from nonsmooth import Bounds, Solver

SEEDS = st.integers(0, 2**32)


def random_problem(rng, n):
    """A quadratic plus weighted absolute values, and a box with every kind of variable."""
    mixing, rows = rng.normal(size=(2, n, n)) / np.sqrt(n)
    hessian, targets = mixing @ mixing.T + 0.1 * np.eye(n), rng.normal(size=n)
    tilt, weight = 2 * rng.normal(size=n), rng.choice([0.1, 1, 3])

    def fun(x):
        misfit = rows @ x - targets
        f = x @ hessian @ x / 2 + tilt @ x + weight * np.abs(misfit).sum()
        return f, hessian @ x + tilt + weight * np.sign(misfit) @ rows

    lower, upper = -rng.choice([0, 0.3, 1, np.inf], n), rng.choice([0, 0.4, 2, np.inf], n)
    lower[0] = -1
    return fun, lower, upper


def snapshot(driver):
    """Copies of what both methods hold while the first trial of a search waits."""
    method, centre = driver.method, driver.points.centre
    aggregate, cuts, g = method.aggregate, method.cuts, np.array(centre.g)
    remoteness = cuts.distance_weight * np.square(cuts.distances)
    return SimpleNamespace(
        x=np.array(centre.x),
        g=g,
        a=np.array(aggregate.combination) if aggregate.null_steps else g,
        locality=aggregate.locality,
        null_steps=aggregate.null_steps,
        step=method.search.step,
        fresh=getattr(method, "fresh", False),
        cuts=np.array([cuts.subgradients[j] for j in range(cuts.count)]),
        cut_localities=np.maximum(np.abs(cuts.errors), remoteness)[: cuts.count],
    )


def searches(solver, fun, describe, count):
    """The state at the start of each line search, with the evaluation that ended the last."""
    driver, seen = solver._run.driver, -1
    method = driver.method
    while method.iterations < count:
        y = solver.ask()
        solver.tell(*fun(y))
        if (
            solver.done
            or driver.verifying
            or (hasattr(method, "evidence") and method.evidence.is_sought)
        ):
            return
        if method.iterations > seen:
            seen, state = method.iterations, snapshot(driver)
            state.y, state.trial_g, state.trial_locality = y, fun(y)[1], method.search.locality
            describe(state, method)
            yield state


def bfgs(matrix, s, u):
    left = np.eye(s.size) - np.outer(s, u) / (s @ u)
    return left @ matrix @ left.T + np.outer(s, s) / (s @ u)


def sr1(matrix, s, u):
    v = matrix @ u - s
    return matrix - np.outer(v, v) / (u @ v)


def describe_lmbm(state, method, takes_every_pair=False):
    """Add the dense matrix, built one update at a time, and the products that are kept."""
    metric = method.metric
    memory, compact, count = metric.memory, metric.matrix, metric.memory.pairs.count
    identity = np.eye(state.x.size)
    columns = [rows[j] for j in range(count) for rows in (memory.pairs.steps, memory.pairs.changes)]
    state.columns = np.reshape(columns, (-1, state.x.size))
    matrix = compact.scale * identity
    for s, u in zip(state.columns[::2], state.columns[1::2], strict=True):
        if not compact.is_sr1:
            matrix = bfgs(matrix, s, u)
        elif takes_every_pair or s @ u - s @ np.linalg.solve(matrix, s) > 1e-10 * (s @ u):
            matrix = sr1(matrix, s, u)
    state.matrix = state.metric = matrix + compact.correction * identity
    state.d, state.provisional = np.array(metric.direction), metric.newest_provisional
    state.inverse = np.triu(memory.pairs.inverse)[:count, :count]
    state.gram = np.array(memory.gram)[: 2 * count, : 2 * count]
    if metric.cauchy is not None:
        # The Hessian's compact form holds terms this much larger than itself; see cauchy.pxd.
        pairs = zip(state.columns[::2], state.columns[1::2], strict=True)
        state.cancellation = max([1, *(compact.scale * (u @ u) / (s @ u) for s, u in pairs)])
        state.free_gram = np.array(memory.free_gram)[: 2 * count, : 2 * count]
        state.free = free = np.array(memory.free) > 0
        state.time, state.share = metric.cauchy.time, metric.subspace.share
        state.hessian, state.metric = np.linalg.inv(state.matrix), np.zeros_like(matrix)
        state.metric[np.ix_(free, free)] = np.linalg.inv(state.hessian[np.ix_(free, free)])


def describe_published_lmbm(state, method):
    bounded = method.metric.cauchy is not None
    describe_lmbm(state, method, takes_every_pair=not bounded)
    state.w, state.theta = method.measure, method.metric.matrix.scale
    if bounded:
        state.projected_d = np.array(method.metric.projected_direction)


def describe_vm_bundle(state, method):
    state.matrix = state.metric = np.array(list(method.metric.matrix))
    state.d, state.unscaled = np.array(method.direction), method.unscaled


def states_of(method, seed, bounded=False, as_published=False):
    """The early searches of a run: later matrices are too near singular for a dense check."""
    rng = np.random.default_rng(seed)
    n = int(rng.integers(2, 40))
    fun, lower, upper = random_problem(rng, n)
    options = {"memory": int(rng.integers(1, 8))} if method == "lmbm" else {}
    bounds = Bounds(lower, upper) if bounded else None
    if method == "lmbm" and not as_published:  # a large bundle makes for runs of null steps
        options["bundle_size"] = 2 * n + 10
    options["as_published"] = as_published
    solver = Solver(rng.normal(size=n), method=method, bounds=bounds, **options)
    describe = describe_published_lmbm if as_published else describe_lmbm
    describe = describe if method == "lmbm" else describe_vm_bundle
    for state in searches(solver, fun, describe, 30):
        if np.linalg.cond(state.matrix) > 1e6:
            return
        state.lower, state.upper = lower, upper
        yield state


def assert_near(actual, expected, size=None):
    size = np.abs(expected).max(initial=0) if size is None else size
    assert_allclose(actual, expected, rtol=0, atol=1e-5 * size)


def assert_least_on_simplex(ours, gram, linear):
    size = np.abs(gram).max() + np.abs(linear).max()
    reference = minimize(
        lambda w: (w @ gram @ w + 2 * linear @ w) / size,
        np.full(3, 1 / 3),
        bounds=3 * [(0, 1)],
        constraints={"type": "eq", "fun": lambda w: w.sum() - 1},
        tol=1e-13,
    )
    assert ours / size == pytest.approx(reference.fun, abs=1e-7)


def cauchy_step(state):
    """The first local minimiser along the projected path, segment by segment."""
    low, high, a = state.lower - state.x, state.upper - state.x, state.a
    times = np.where(a > 0, low, high) / -a
    for start, end in pairwise([0, *np.sort(times[times > 0]), np.inf]):
        z, onward = np.clip(-start * a, low, high), np.where(times > start, -a, 0)
        slope = (a + state.hessian @ z) @ onward
        if slope >= 0:
            return z
        length = -slope / (onward @ state.hessian @ onward)
        if start + length < end:
            return z + length * onward


@settings(max_examples=30)
@given(SEEDS, st.booleans())
def test_products_and_inverse_factor(seed, bounded):
    for state in states_of("lmbm", seed, bounded):
        columns = state.columns
        assert_near(state.gram, columns @ columns.T)
        triangle = np.triu(columns[::2] @ columns[1::2].T)
        assert_near(state.inverse, np.linalg.inv(triangle))
        if bounded:
            assert_near(state.free_gram, columns * state.free @ columns.T, np.sum(columns**2))


@settings(max_examples=30)
@given(SEEDS, st.sampled_from(["lmbm", "vm-bundle"]))
def test_direction_of_a_definite_matrix(seed, method):
    for state in states_of(method, seed):
        assert np.linalg.eigvalsh(state.matrix).min() > 0
        assert_near(state.d, -state.matrix @ state.a)


@settings(max_examples=60)
@given(SEEDS, st.booleans())
@example(1552, False)
@example(909, False)
def test_cauchy_point_and_subspace_step(seed, as_published):
    for state in states_of("lmbm", seed, True, as_published):
        low, high, free = state.lower - state.x, state.upper - state.x, state.free
        cauchy = cauchy_step(state)
        ours = np.clip(-state.time * state.a, low, high)
        assert_near(ours, cauchy, np.abs(cauchy).max() * max(1, state.cancellation / 1e10))
        room = np.minimum(cauchy - low, high - cauchy)
        assert_near(room[~free], 0, 1)
        assert (room[free] > -1e-15).all()

        onward = -state.metric @ (state.a + state.hessian @ cauchy)
        assert_near(state.d, np.clip(cauchy + state.share * onward, low, high))
        if state.share < 1 or as_published:  # (12): as far as the first bound
            moves = onward != 0
            reach = (np.where(onward > 0, high, low) - cauchy)[moves] / onward[moves]
            assert_near(state.share, reach.min(initial=1), 1)
        assert state.a @ state.d < 0


@settings(max_examples=24)
@given(SEEDS, st.sampled_from([("lmbm", False), ("lmbm", True), ("vm-bundle", False)]))
def test_aggregation_solves_its_quadratic_program(seed, kind):
    for old, new in pairwise(states_of(kind[0], seed, kind[1])):
        if not new.null_steps:
            continue
        # The part of the direction that bounds impose; without them this is the papers' phi.
        imposed = old.d + old.metric @ old.a
        three = np.array([old.g, new.trial_g, old.a])
        localities = np.array([0, new.trial_locality, old.locality])
        ours = new.a @ old.metric @ new.a + 2 * (new.locality - new.a @ imposed)
        assert_least_on_simplex(ours, three @ old.metric @ three.T, localities - three @ imposed)


@settings(max_examples=24)
@given(SEEDS, st.booleans())
def test_published_direction_measure_and_aggregation(seed, bounded):
    for old, new in pairwise(states_of("lmbm", seed, bounded, as_published=True)):
        inside = (old.lower < old.x) & (old.x < old.upper) | (not bounded)  # (16)
        stark = old.matrix * np.outer(inside, inside)
        assert_near(old.projected_d if bounded else old.d, -stark @ old.a)
        assert old.w == pytest.approx(2 * old.a @ stark @ old.a + 4 * old.locality, 1e-5)  # (20)
        if new.null_steps:
            assert new.theta == 1
            assert -new.trial_locality - old.a @ stark @ new.trial_g >= -0.25001 * old.w  # (15)
            three = np.array([old.g, new.trial_g, old.a])
            localities = np.array([0, new.trial_locality, old.locality])
            if np.linalg.eigvalsh(old.matrix).min() > 0:
                ours = new.a @ stark @ new.a + 2 * new.locality
                assert_least_on_simplex(ours, three @ stark @ three.T, localities)


@settings(max_examples=10)
@given(SEEDS, st.sampled_from([1, 2, 3.5]))
def test_published_cuts_have_the_locality_of_their_own_points(seed, exponent):
    fun, _, _ = random_problem(np.random.default_rng(seed), 6)
    options = {"distance_weight": 50, "distance_exponent": exponent, "max_evaluations": 25}
    solver = Solver(np.ones(6), method="vm-bundle", as_published=True, **options)
    method, centre = solver._run.driver.method, solver._run.driver.points.centre
    while not solver.done:
        x, f, y = np.array(centre.x), centre.f, solver.ask()
        solver.tell(*fun(y))
        if method.iterations:
            error = f - fun(y)[0] + fun(y)[1] @ (y - x)
            expected = max(abs(error), 50 * np.linalg.norm(y - x) ** exponent)  # (2.2)
            assert method.search.locality == pytest.approx(expected)
    for j in range(method.cuts.count):
        way = np.array(centre.x) - method.cuts.places[j]
        f, g = fun(method.cuts.places[j])
        assert method.cuts.distances[j] == pytest.approx(np.linalg.norm(way))
        assert method.cuts.errors[j] == pytest.approx(centre.f - f - g @ way, abs=1e-9)


@settings(max_examples=20)
@given(SEEDS)
def test_first_step_minimises_the_bundles_model(seed):
    for state in states_of("lmbm", seed):
        if state.fresh:
            continue
        slope = state.a @ state.d
        steps = np.append(np.geomspace(1e-12, 1 if state.null_steps else 2, 2000), state.step)
        cuts = (np.outer(steps, state.cuts @ state.d) - state.cut_localities).max(axis=1)
        if state.null_steps:
            model = np.maximum(cuts, steps * slope) - steps**2 * slope / 2
        else:
            model = np.maximum(cuts, (steps - steps**2 / 2) * slope)
        assert model[-1] <= model.min() - 1e-8 * slope


@settings(max_examples=30)
@given(SEEDS, st.booleans())
def test_dense_updates(seed, as_published):
    for old, new in pairwise(states_of("vm-bundle", seed, as_published=as_published)):
        assert_array_equal(new.matrix, new.matrix.T)
        s, u = new.y - old.x, new.trial_g - old.g
        if new.null_steps:
            lowers = old.a @ (old.matrix @ u - s) < 0  # (2.8)
            assert_near(new.matrix, sr1(old.matrix, s, u) if lowers else old.matrix)
        elif new.unscaled == 1:
            factor = new.matrix[0, 0] / old.matrix[0, 0]
            assert 1 < factor <= 100
            assert_near(new.matrix, factor * old.matrix)
        else:
            assert_near(new.matrix, bfgs(old.matrix, s, u))


def test_the_random_runs_reach_every_branch():
    seen = Counter()
    for seed in range(40):
        for old, new in pairwise(states_of("lmbm", seed, bounded=True)):
            seen["SR1"] += new.null_steps > 0
            seen["run of null steps"] += new.null_steps > 1
            seen["freed"] += (new.free & ~old.free).any()
            seen["held"] += (old.free & ~new.free).any()
            seen["backtracked"] += new.share < 1
        for old, new in pairwise(states_of("lmbm", seed)):
            seen["provisional"] += old.provisional
            if old.provisional:  # it served one direction, and is gone
                assert not (new.columns == old.columns[-2]).all(axis=1).any()
        for _, new in pairwise(states_of("vm-bundle", seed)):
            seen["dense SR1"] += new.null_steps > 0
            seen["dense BFGS"] += new.null_steps == 0 and new.unscaled > 1
            seen["dense scaling"] += new.null_steps == 0 and new.unscaled == 1
    assert len(seen) == 9 and min(seen.values()) >= 3, seen


def test_memory_grows_near_the_minimum_up_to_its_cap():
    fun, _, _ = random_problem(np.random.default_rng(0), 120)
    solver, limits = Solver(np.zeros(120), method="lmbm", max_evaluations=3000), []
    while not solver.done:
        solver.tell(*fun(solver.ask()))
        limits.append(solver._run.driver.method.metric.limit)
    assert_array_equal(np.unique(limits), range(7, 16))

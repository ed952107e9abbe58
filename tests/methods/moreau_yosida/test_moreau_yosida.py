"""The Moreau-Yosida method with its own inner solver, against envelopes known in closed form."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from support import Recorder, kinked

from nonsmooth import Bounds, Solver, Status, minimize, problems


def states(fun, x0, **keywords):
    """The method after each evaluation that leaves it at work on the envelope."""
    solver = Solver(x0, method="moreau-yosida", max_evaluations=150, **keywords)
    method = solver._run.driver.method
    while not solver.done:
        solver.tell(*fun(solver.ask()))
        if not solver.done and not method.in_bundle:
            yield method


@settings(max_examples=25)
@given(st.integers(0, 1000), st.booleans(), st.sampled_from([None, 0.05, 2.0]))
def test_bracket_holds_the_envelope(seed, bounded, smoothing):
    weights, kinks, x0 = np.random.default_rng(seed).uniform(0.2, 3, size=(3, 10))
    box = (0.5, 2.5) if bounded else (-np.inf, np.inf)

    def fun(x):
        return weights @ np.abs(x - kinks) + x @ x / 2, weights * np.sign(x - kinks) + x

    seen = 0
    for seen, method in enumerate(states(fun, x0, bounds=box, smoothing=smoothing), 1):
        envelope = method.envelope
        x, step = np.array(envelope.x), envelope.smoothing
        z = np.clip(kinks, (x - step * weights) / (1 + step), (x + step * weights) / (1 + step))
        z = np.clip(z, *box)
        value = fun(z)[0] + (z - x) @ (z - x) / (2 * step)
        assert envelope.lower - 1e-10 <= value <= envelope.upper + 1e-10, seen
        assert step == (smoothing or step)
    assert seen >= 3


@pytest.mark.parametrize("box", [(-np.inf, np.inf), (-0.5, 1.2)])
def test_direction_against_a_dense_matrix(box):
    compared = active = 0
    for method in states(kinked, np.linspace(-4, 4, 15), bounds=box, smoothing=0.02, memory=3):
        steps, pairs = method.steps, method.steps.pairs
        if not (steps.related and pairs.count):
            continue
        x, g, matrix = np.array(steps.x), np.array(steps.g), steps.scale * np.eye(15)
        for j in range(pairs.count):
            s, y = pairs.steps[j], pairs.changes[j]
            turn = np.eye(15) - np.outer(y, s) / (s @ y)
            matrix = turn.T @ matrix @ turn + np.outer(s, s) / (s @ y)
        low, high = x <= box[0] + 0.02 * g + 1e-14, x >= box[1] + 0.02 * g - 1e-14
        free = ~(low | high)
        expected = np.select([low, high], [box[0] - x, box[1] - x], -matrix @ (g * free))
        assert_allclose(steps.direction, expected, atol=1e-9 * np.abs(expected).max())
        assert pairs.count <= 3 and steps.slope == pytest.approx(g @ expected) and steps.slope < 0
        compared, active = compared + 1, active + (~free).sum()
    assert compared >= 10 and (active > 0) == np.isfinite(box[0])


def test_cuts_outlive_an_inner_solve_and_every_evaluation_counts():
    fun, x0 = Recorder(kinked), np.zeros(40)
    counts = [len(method.bundle.model.cuts) for method in states(fun, x0)]
    assert len(counts) >= 40 and (np.diff(counts[:40]) > 0).all()
    fun = Recorder(kinked)
    result = minimize(fun, x0, method="moreau-yosida")
    assert result.success and result.nfev == len(fun.points) > result.nit


@pytest.mark.parametrize("n", [1000, 11_000])
@pytest.mark.parametrize("name", ["chained_lq_box", "chained_cb3_1_box", "chained_cb3_2_box"])
def test_bounded_convex_chains(name, n):
    """The certificate bounds the minimum from below, over a box that holds the minimiser."""
    problem = problems.get(name, n)
    result = minimize(
        problem.fun, problem.x0, bounds=problem.bounds, method="moreau-yosida", max_evaluations=2000
    )
    left = result.certificate.error + np.abs(result.certificate.subgradient).sum()
    assert result.success and left <= 1e-4 * abs(result.fun)
    assert n != 1000 or problem.error(result.fun) <= 1e-4


@pytest.mark.parametrize("name", ["chained_lq_box", "chained_cb3_1_box", "chained_cb3_2_box"])
def test_start_without_the_chains_symmetry(name):
    problem = problems.get(name)
    x0 = problem.x0 + 0.3 * np.random.default_rng(0).normal(size=problem.n)
    result = minimize(
        problem.fun, x0, bounds=problem.bounds, method="moreau-yosida", max_evaluations=1500
    )
    assert problem.error(result.fun) <= 1e-4


def test_nonconvex_bounded_problems():
    for problem in problems.bounded()[6:]:
        result = minimize(
            problem.fun,
            problem.x0,
            bounds=problem.bounds,
            method="moreau-yosida",
            max_evaluations=1000,
        )
        assert problem.error(result.fun) <= 1e-4, problem.name


@pytest.mark.parametrize("smoothing", [1e-4, 1e4])
def test_smoothing_far_from_the_problems_scale(smoothing):
    keywords = {"bounds": Bounds(-1, 1.5), "max_evaluations": 3000}
    result = minimize(kinked, np.zeros(6), method="moreau-yosida", smoothing=smoothing, **keywords)
    assert result.fun == pytest.approx(minimize(kinked, np.zeros(6), **keywords).fun, rel=1e-4)


def test_unbounded_with_a_fixed_smoothing():
    result = minimize(
        lambda x: (-x[0], -np.ones(1)),
        [0.0],
        method="moreau-yosida",
        smoothing=1,
        max_evaluations=500,
    )
    assert result.status == Status.UNBOUNDED


def test_most_evaluations_on_the_way_serve_the_quasi_newton_step():
    shares = []
    for problem in problems.bounded(100)[1:]:
        solver = Solver(problem.x0, bounds=problem.bounds, method="moreau-yosida")
        method, serves = solver._run.driver.method, []
        while not (solver.done or (method.in_bundle and len(serves) > 5)):
            serves.append(not method.in_bundle and method.steps.step > 0)
            solver.tell(*problem.fun(solver.ask()))
        shares.append(np.mean(serves))
    assert np.mean(shares) > 0.45

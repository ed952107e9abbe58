"""The Moreau-Yosida method with the caller's proximal operator."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from support import Recorder, assert_same_run

from nonsmooth import Solver, Status, minimize, terms


class Separable:
    """Σ w|x - k| + c x² / 2, with curvatures over four decades, times a scale."""

    def __init__(self, seed=0, shape=(30,), scale=1.0, box=(-np.inf, np.inf)):
        rng = np.random.default_rng(seed)
        self.kinks, self.x0 = 3 * rng.normal(size=(2, *shape))
        self.curvatures = scale * 10 ** rng.uniform(-3, 1, size=shape)
        self.weights, self.box = self.curvatures * rng.uniform(0, 4, size=shape), box
        self.minimiser = self.prox(self.x0, 1e40)

    def fun(self, x):
        return np.sum(self.weights * np.abs(x - self.kinks) + self.curvatures * x * x / 2)

    def prox(self, x, step):
        low, high = ((x + s * step * self.weights) / (1 + step * self.curvatures) for s in (-1, 1))
        return np.clip(np.clip(self.kinks, low, high), *self.box)

    def solve(self, **keywords):
        usual = {"fun": self.fun, "x0": self.x0, "prox": self.prox, "max_evaluations": 3000}
        return minimize(bounds=self.box, method="moreau-yosida", **usual | keywords)


@settings(max_examples=60)
@given(
    st.integers(0, 1000),
    st.sampled_from([(), (4,), (5, 6)]),
    st.sampled_from([1e-20, 1e-6, 1, 1e12]),
    st.sampled_from([(-np.inf, np.inf), (0.5, 2), (0, np.inf)]),
)
def test_any_shape_scale_and_box(seed, shape, scale, box):
    problem = Separable(seed, shape, scale, box)
    fun = Recorder(problem.fun)
    result = problem.solve(fun=fun)
    least = problem.fun(problem.minimiser)
    assert result.success and result.fun - least <= 1e-6 * least
    assert result.nfev == len(fun.points) <= 150 and result.fun == problem.fun(result.x)
    assert box[0] <= np.min(fun.points) and np.max(fun.points) <= box[1]


@pytest.mark.parametrize("box", [(-np.inf, np.inf), (0.5, 2)])
def test_fixed_smoothing_is_kept_and_beats_proximal_steps(box):
    problem, steps = Separable(box=box), set()
    result = problem.solve(
        prox=lambda x, step: steps.add(step) or problem.prox(x, step), smoothing=1
    )
    assert result.success and steps == {1}
    assert_allclose(result.x, problem.minimiser, atol=0.02)
    x = problem.x0
    for _ in range(2 * result.nfev):
        x = problem.prox(x, 1)
    assert problem.fun(x) > result.fun


def test_certificate_holds_at_every_exit():
    problem = Separable(box=(0.5, 2))
    for limit in range(1, 30):
        result = problem.solve(max_evaluations=limit)
        cut = result.certificate
        bound = result.fun + cut.subgradient @ (problem.minimiser - result.x) - cut.error
        assert bound <= problem.fun(problem.minimiser) + 1e-12


def test_start_at_the_minimiser():
    problem = Separable()
    assert problem.solve(x0=problem.minimiser).success
    assert problem.solve(fun=np.linalg.norm, x0=[0.0], prox=lambda x, step: 0 * x).success


def test_scales_are_those_of_the_start_and_not_of_its_proximal_point(tmp_path):
    path, x0 = tmp_path / "run.npz", np.array([3000.0, 4000.0])
    keywords = {"prox": lambda x, step: x / (1 + 1e6 * step), "checkpoint": path}
    Separable().solve(fun=lambda x: 5e5 * x @ x, x0=x0, max_evaluations=1, **keywords)
    with np.load(path) as file:
        state = json.loads(file["header"].item())["scalars"]
    assert state["state/stopping/start_norm"] == 5000
    assert state["state/stopping/first_distance"] == 50


def test_step_lost_in_rounding_is_no_success():
    assert Separable(scale=1e-20).solve(smoothing=1).status == Status.STALLED


@pytest.mark.parametrize(("smoothing", "status"), [(None, Status.UNBOUNDED), (1, Status.STALLED)])
def test_unbounded(smoothing, status):
    """A fixed step is lost in the rounding of x before x is far enough out."""
    result = Separable().solve(fun=np.sum, prox=lambda x, step: x - step, smoothing=smoothing)
    assert result.status == status and result.nfev < 200


def test_value_that_is_not_finite():
    problem = Separable()
    fun = Recorder(lambda x: problem.fun(x) if len(fun.points) < 4 else np.nan)
    result = problem.solve(fun=fun)
    assert result.status == Status.STALLED and "not finite" in result.message


def test_args_a_subgradient_and_arrays_that_are_spoiled():
    problem = Separable()

    def fun(x, of):
        f, x[:] = of.fun(x), np.nan
        return f, np.zeros_like(x)

    def prox(x, step, of):
        z, x[:] = of.prox(x, step), np.nan
        return z.tolist()

    assert_same_run(problem.solve(fun=fun, prox=prox, args=problem), problem.solve())


def test_exception_and_checkpoint(tmp_path):
    problem, path = Separable(box=(0.5, 2)), tmp_path / "run.npz"
    fun = Recorder(lambda x: problem.fun(x) if len(fun.points) < 6 else 1 / 0)
    with pytest.raises(ZeroDivisionError) as caught:
        problem.solve(fun=fun, checkpoint=path)
    assert_array_equal(caught.value.partial_result.x, problem.solve(max_evaluations=5).x)
    with pytest.raises(ValueError, match="prox=True, not False"):
        problem.solve(prox=None, checkpoint=path)
    with pytest.raises(ValueError, match="only minimize resumes"):
        Solver.load(path)
    assert_same_run(problem.solve(checkpoint=path), problem.solve())


@pytest.mark.parametrize(
    ("keywords", "error", "text"),
    [
        ({"prox": 3}, TypeError, "prox must be a callable"),
        ({"prox": lambda x, step: None}, TypeError, "result of prox must hold real numbers"),
        ({"prox": lambda x, step: x[1:]}, ValueError, r"prox has shape \(29,\)"),
        ({"prox": lambda x, step: x * np.nan}, ValueError, r"prox\(x, step\)\[0\] is nan"),
        ({"prox": lambda x, step: x + 2}, ValueError, r"\[0\] is outside the bounds"),
        ({"bundle_size": 10}, ValueError, "bundle_size is for the inner solver"),
    ],
)
def test_bad_input(keywords, error, text):
    with pytest.raises(error, match=text):
        Separable(box=(0.5, 2)).solve(**keywords)


def test_only_minimize_and_this_method_take_it():
    problem = Separable()
    with pytest.raises(ValueError, match="'auto' does not take prox; use one of 'moreau-yosida'"):
        minimize(problem.fun, problem.x0, prox=problem.prox)
    with pytest.raises(TypeError, match="only minimize takes 'prox'"):
        Solver(problem.x0, method="moreau-yosida", prox=problem.prox)


@pytest.mark.parametrize("n", [20, 300])
def test_a_declared_term_is_used_through_its_prox(n):
    rng = np.random.default_rng(0)
    target, curvatures = rng.normal(size=n), rng.uniform(1, 3, n)
    result = minimize(
        lambda x: (curvatures @ (x - target) ** 2 / 2, curvatures * (x - target)),
        np.ones(n),
        terms=terms.L1(0.7),
        method="moreau-yosida",
    )
    exact = target - target.clip(-0.7 / curvatures, 0.7 / curvatures)
    assert result.success and result.nfev < 60 and not result.x[exact == 0].any()
    assert result.x == pytest.approx(exact, abs=1e-2)


@pytest.mark.parametrize("as_published", [False, True])
def test_a_lone_term_brings_the_prox_of_the_whole_objective(as_published):
    target = np.random.default_rng(0).normal(size=200)
    term = terms.Prox(lambda r: abs(r - target).sum(), lambda r, t: r - (r - target).clip(-t, t), 3)
    result = minimize(
        None, np.zeros((10, 20)), terms=term, method="moreau-yosida", as_published=as_published
    )
    assert result.success and result.nfev < 30 and result.fun < 1e-6

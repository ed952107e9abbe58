"""Terms with the rest of the interface."""

import copy
import pickle

import numpy as np
import pytest
import scipy.sparse
from support import Recorder, assert_same_run, drive

from nonsmooth import Solver, Status, minimize, terms


class Problem:
    def __init__(self, shape, *kinds):
        rng = np.random.default_rng(0)
        self.x0, n = np.zeros(shape), np.prod(shape)
        self.target, self.weights = rng.standard_normal(shape), rng.uniform(0.2, 5, shape)
        rows = scipy.sparse.random_array((n // 2, n), density=min(4 / n, 1), rng=rng)
        every = {
            "entries": terms.L1(0.4),
            "groups": terms.GroupL2(0.8, groups=3),
            "variation": terms.TotalVariation(0.2),
            "rank": terms.Nuclear(2),
            "rows": terms.Hinge(A=rows, b=-0.3),
            "peak": terms.LInf(3, A=rows, b=1),
        }
        every["series"] = terms.L1(3, A=np.diff(np.eye(n), 2, axis=0)) if n < 999 else None
        self.terms = [every[kind] for kind in kinds]

    def fun(self, x):
        slope = self.weights * (x - self.target)
        return np.sum(slope * (x - self.target)) / 2, slope

    def solve(self, fun=None, **keywords):
        return minimize(fun or self.fun, self.x0, terms=self.terms, **keywords)


class Kinked(Problem):
    """The multipliers give way to the black box."""

    def fun(self, x):
        return np.abs(x - self.target).max(), np.sign(x - self.target) * self.peak(x)

    def peak(self, x):
        return np.arange(x.size).reshape(x.shape) == np.abs(x - self.target).argmax()


class Steep(Problem):
    """Proximal gradient steps give way to the multipliers."""

    def __init__(self, *arguments):
        super().__init__(*arguments)
        self.weights **= 5


PROBLEMS = {
    "few": Problem((3, 4), "entries", "rows"),
    "orthants": Problem((15, 12), "entries"),
    "thinned": Problem((15, 12), "groups"),
    "rank": Problem((15, 12), "rank"),
    "band": Problem((15, 12), "series", "entries"),
    "slow": Steep((15, 12), "groups"),
    "mixture": Problem((15, 12), "variation", "entries", "rows", "peak"),
    "kinked": Kinked((15, 12), "rows"),
}
each_problem = pytest.mark.parametrize("problem", PROBLEMS.values(), ids=PROBLEMS)


@each_problem
@pytest.mark.parametrize("bounds", [None, (-1, 1)])
def test_ask_and_tell_is_the_same_run_from_any_pickle(problem, bounds):
    expected = problem.solve(bounds=bounds, max_evaluations=400)
    solver = Solver(problem.x0, terms=problem.terms, bounds=bounds, max_evaluations=400)
    told = 0
    while not solver.done:
        steps = 1 if told < 5 or told > expected.nfev - 20 else 11
        solver, told = pickle.loads(pickle.dumps(drive(solver, problem.fun, steps))), told + steps
    assert_same_run(copy.deepcopy(solver).result(), expected)


@each_problem
def test_checkpoint_resumes_exactly(problem, tmp_path):
    path, expected = tmp_path / "run.npz", problem.solve(max_evaluations=400)
    for limit in 1, 2, expected.nfev // 2, expected.nfev - 1:
        assert problem.solve(checkpoint=path, max_evaluations=limit).nfev == limit
    loaded = Solver.load(path, terms=problem.terms, max_evaluations=400)
    assert_same_run(drive(loaded, problem.fun).result(), expected)
    assert_same_run(problem.solve(checkpoint=path, max_evaluations=400), expected)


@each_problem
def test_callback_and_counts(problem):
    recorder, seen = Recorder(problem.fun), []
    result = problem.solve(recorder, bounds=(-1, 1), callback=seen.append, max_evaluations=400)
    assert result.nfev == len(recorder.points)
    assert np.abs(recorder.points).max() <= 1
    assert seen[-1].nit == result.nit
    assert np.all(np.diff([each.fun for each in seen]) <= 1e-5 * result.fun)
    assert_same_run(result, problem.solve(bounds=(-1, 1), max_evaluations=400))


@pytest.mark.parametrize("name", ["thinned", "band"])
def test_proximal_steps_respect_max_step_and_the_domain(name):
    problem = PROBLEMS[name]
    recorder, least = Recorder(problem.fun), problem.solve().fun
    assert problem.solve(recorder, max_step=0.5).fun == pytest.approx(least, rel=1e-5)
    assert np.linalg.norm(np.diff(recorder.points, axis=0).reshape(-1, 180), axis=1).max() <= 1

    def walled(x):
        return problem.fun(x) if np.abs(x).max() < 4 else (np.inf, None)

    result = problem.solve(walled, first_step=1e4)
    assert result.success and result.fun == pytest.approx(least, rel=1e-5)


def test_limits_progress_and_stop(capsys):
    def stop(result):
        raise StopIteration

    problem = PROBLEMS["mixture"]
    assert problem.solve(max_iterations=7, progress=True).nit == 7
    assert capsys.readouterr().err
    assert problem.solve(max_seconds=1e-9).status == Status.MAX_SECONDS
    assert problem.solve(callback=stop).status == Status.STOPPED


@pytest.mark.parametrize("call", [2, 3, 20])
@pytest.mark.parametrize("part", ["A", "prox"])
def test_exception_in_a_term_loses_nothing(part, call):
    problem, calls = PROBLEMS["orthants"], {"A": 0, "prox": 0}

    def failing(name, result):
        calls[name] += 1
        if name == part and calls[name] == call:
            raise ZeroDivisionError
        return result

    term = terms.Prox(
        lambda r: np.abs(r).sum(),
        lambda r, step: failing("prox", r - r.clip(-step, step)),
        0.4,
        A=lambda x: failing("A", (x, scipy.sparse.eye_array(x.size))),
    )
    solver = Solver(problem.x0, terms=term)
    with pytest.raises(ZeroDivisionError):
        drive(solver, problem.fun)
    result = drive(solver, problem.fun).result()
    assert result.fun == pytest.approx(problem.solve().fun, rel=1e-4)


def test_same_bits_on_any_number_of_threads():
    problem = Problem((300, 250), "variation", "entries", "groups", "rows", "peak")
    assert_same_run(*(problem.solve(threads=count, max_evaluations=25) for count in (1, 3)))


@pytest.mark.parametrize("make", [terms.L1, lambda weight: terms.GroupL2(weight, groups=5)])
def test_warm_starts_along_a_path_of_weights(make):
    rng = np.random.default_rng(0)
    design = rng.standard_normal((100, 300))
    response = design[:, :15].sum(axis=1) + rng.standard_normal(100)

    def misfit(x):
        r = design @ x - response
        return r @ r / 2, r @ design

    warm, cold_total, warm_total = None, 0, 0
    for weight in np.geomspace(100, 5, 12):
        cold = minimize(misfit, np.zeros(300), terms=[make(weight)])
        x0 = cold.x * 0 if warm is None else warm.x
        warm = minimize(misfit, x0, terms=[make(weight)], warm_start=warm)
        assert warm.success and warm.fun == pytest.approx(cold.fun, rel=1e-5)
        cold_total, warm_total = cold_total + cold.nfev, warm_total + warm.nfev
    assert warm_total < cold_total


@pytest.mark.parametrize("name", ["orthants", "thinned", "band"])
def test_payloads_are_recovered(name):
    problem = PROBLEMS[name]
    result = problem.solve(lambda x: (*problem.fun(x), np.ones(2)))
    assert result.fun == pytest.approx(problem.solve().fun, rel=1e-4)
    assert result.recovered == pytest.approx([1, 1])


@pytest.mark.parametrize("name", ["few", "mixture"])
@pytest.mark.parametrize("library", ["torch", "jax"])
def test_adapters(library, name):
    from nonsmooth.adapters import minimize_jax, minimize_torch

    module, problem = pytest.importorskip(library), PROBLEMS[name]
    array = module.tensor if library == "torch" else module.numpy.asarray
    weights, target = array(problem.weights), array(problem.target)
    adapter = minimize_torch if library == "torch" else minimize_jax
    result = adapter(
        lambda x: (weights * (x - target) ** 2).sum() / 2, array(problem.x0), terms=problem.terms
    )
    expected = problem.solve()
    assert result.success and result.fun == pytest.approx(expected.fun, rel=1e-3)
    assert np.mean((np.asarray(result.x) == 0) == (expected.x == 0)) > 0.9

"""Constraints with the rest of the interface."""

import copy
import pickle
from itertools import count

import numpy as np
import pytest
import scipy.sparse
from numpy.testing import assert_allclose, assert_array_equal
from support import Recorder, assert_same_run, drive, kinked

from nonsmooth import Constraint, Solver, Status, minimize, terms


def distance(x):
    r = x - np.cos(np.arange(x.size))
    return r @ r, 2 * r


def distance_alone(x):
    return distance(x)[0]


def with_payload(x):
    return *kinked(x), x[:2] ** 2


def falling(x):
    return -(x**4).sum(), -4 * x**3


def ball(x):
    return x @ x, 2 * x


def diamond_alone(x):
    return np.abs(x).sum()


def sums(n):
    return scipy.sparse.kron(scipy.sparse.eye_array(n // 4), [[1, 2, 1, 3]], "csr")


def problem(fun, n, *constraints, **keywords):
    return {"fun": fun, "x0": np.full(n, 0.7), "constraints": constraints, **keywords}


PROBLEMS = {
    "smooth": problem(distance, 8, Constraint(sums(8), 1, 1), Constraint(ball, upper=1)),
    "kinked": problem(kinked, 12, Constraint(sums(12), upper=4), bounds=(0.2, 2)),
    "concave": problem(falling, 3, Constraint(ball, upper=1), Constraint([1, -2, 0], lower=0.1)),
    "no jacobian": problem(distance, 4, Constraint(diamond_alone, upper=1)),
    "values alone": problem(distance_alone, 3, Constraint(ball, 1, 1)),
    "fixed step": problem(distance_alone, 3, Constraint(ball, 1, 1), difference_step=1e-7),
    "payload": problem(with_payload, 4, Constraint(sums(4), upper=2)),
    "few terms": problem(distance, 8, Constraint(sums(8), lower=1), terms=[terms.L1(1)]),
    "large": problem(distance, 600, Constraint(sums(600), 1, 1), Constraint(ball, upper=99)),
    "large terms": problem(
        distance, 200, Constraint(sums(200), lower=1), terms=[terms.L1(1), terms.L2(2)]
    ),
    "large kinked": problem(kinked, 600, Constraint(sums(600), upper=4)),
    "infeasible": problem(distance, 4, Constraint(sums(4), lower=9), Constraint(ball, upper=1)),
}
LIMIT = 700
each_problem = pytest.mark.parametrize("name", PROBLEMS)


def solve(name, **keywords):
    return minimize(**{"max_evaluations": LIMIT} | PROBLEMS[name] | keywords)


def solver_for(name, **keywords):
    keywords = {"max_evaluations": LIMIT} | PROBLEMS[name] | keywords
    return keywords.pop("fun"), Solver(**keywords)


def assert_same(actual, expected):
    assert_same_run(actual, expected)
    assert (actual.violation, actual.message) == (expected.violation, expected.message)
    assert_array_equal(np.concatenate(actual.multipliers), np.concatenate(expected.multipliers))


@each_problem
def test_ask_and_tell_is_the_same_run_from_any_pickle(name):
    expected, (fun, solver), told = solve(name), solver_for(name), 0
    while not solver.done:
        steps = 1 if told < 4 or told > expected.nfev - 8 else 1 + expected.nfev // 25
        solver, told = pickle.loads(pickle.dumps(drive(solver, fun, steps))), told + steps
    assert_same(copy.deepcopy(solver).result(), expected)


@each_problem
def test_checkpoint_resumes_exactly(name, tmp_path):
    path, expected = tmp_path / "run.npz", solve(name)
    for limit in 1, 2, expected.nfev // 2, expected.nfev - 1:
        assert solve(name, checkpoint=path, max_evaluations=limit).nfev == limit
    given = {key: PROBLEMS[name].get(key) for key in ("terms", "constraints")}
    loaded = Solver.load(path, max_evaluations=LIMIT, **given)
    assert_same(drive(loaded, PROBLEMS[name]["fun"]).result(), expected)
    assert_same(solve(name, checkpoint=path), expected)


@pytest.mark.parametrize(
    ("constraints", "message"),
    [
        ((), "with 1 constraints, not 0"),
        (Constraint(sums(12)[:2], upper=4), "other numbers of rows"),
        (Constraint(sums(12), upper=5), "other upper bounds"),
    ],
)
def test_a_checkpoint_of_other_constraints_is_refused(constraints, message, tmp_path):
    solve("kinked", checkpoint=tmp_path / "run.npz", max_evaluations=5)
    with pytest.raises(ValueError, match=message):
        solve("kinked", checkpoint=tmp_path / "run.npz", constraints=constraints)


@each_problem
def test_callback_counts_and_history(name):
    fun, seen = Recorder(PROBLEMS[name]["fun"]), []
    result = solve(name, fun=fun, callback=seen.append)
    assert_same(result, solve(name))
    assert result.nfev == len(fun.points)
    assert any(np.array_equal(result.x, x) for x in fun.points)
    assert result.history.fun[-1] == result.fun
    assert np.all(np.diff([each.nit for each in seen]) > 0)
    is_feasible = [each.violation <= 1e-6 for each in seen]
    assert is_feasible == sorted(is_feasible)
    ending = {"infeasible": Status.INFEASIBLE, "large kinked": result.status}
    assert result.status == ending.get(name, Status.CONVERGED)


class Failing:
    """A constraint's function that raises at one call."""

    def __init__(self, function, at):
        self._function, self._at, self.calls = function, at, 0

    def __call__(self, x):
        self.calls += 1
        if self.calls == self._at:
            raise ConnectionError
        return self._function(x)


def failing(name, at):
    *others, last = PROBLEMS[name]["constraints"]
    return [*others, Constraint(Failing(last.A, at), last.lower, last.upper)]


@pytest.mark.parametrize("name", ["smooth", "no jacobian", "values alone", "large", "infeasible"])
def test_an_error_in_a_constraint_loses_nothing(name, tmp_path):
    counted = failing(name, 0)
    expected = solve(name, constraints=counted)
    for at in np.unique(np.linspace(2, counted[-1].A.calls, 9).astype(int)):
        fun, solver = solver_for(name, constraints=failing(name, at))
        with pytest.raises(ConnectionError):
            drive(solver, fun)
        result = drive(solver, fun).result()
        assert result.status == expected.status
        assert result.fun == pytest.approx(expected.fun, rel=1e-5)

        with pytest.raises(ConnectionError):
            solve(name, constraints=failing(name, at), checkpoint=tmp_path / f"{at}.npz")
        assert_same(solve(name, checkpoint=tmp_path / f"{at}.npz"), expected)


@pytest.mark.parametrize("name", ["smooth", "kinked", "few terms", "large", "large kinked"])
def test_the_certificate_holds_over_the_feasible_set_however_the_run_ends(name):
    def whole(x):
        return solve(name, x0=x, max_evaluations=1).fun

    least, rng = solve(name, max_evaluations=1500), np.random.default_rng(0)
    feasible = [least.x]
    for target in rng.standard_normal((3, least.x.size)):
        nearest = solve(name, fun=lambda x, target=target: ball(x - target), terms=None)
        feasible.append(nearest.x)
    values = np.array([whole(y) for y in feasible])
    for limit in 1, 2, 3, 5, 9, 20, 45, 110, 250, 400:
        result = solve(name, max_evaluations=limit)
        slope, error = result.certificate.subgradient, result.certificate.error
        bounds = result.fun + (feasible - result.x) @ slope - error
        assert np.all(values >= bounds - 1e-5 * (1 + np.abs(values)))


@pytest.mark.parametrize("name", ["few terms", "large terms"])
def test_terms_give_exact_zeros_and_the_whole_objective(name):
    result = solve(name)
    x, has_norm = result.x, name == "large terms"
    whole = distance(x)[0] + np.abs(x).sum() + 2 * has_norm * np.linalg.norm(x)
    assert result.fun == pytest.approx(whole, rel=1e-12)
    assert (x == 0).any() and (np.abs(x[x != 0]) > 1e-6).all()


def test_payloads_are_kept_apart_from_multipliers():
    result = solve("payload")
    assert_allclose(result.recovered, result.x[:2] ** 2, atol=1e-2)
    assert_allclose(result.multipliers, solve("payload", fun=kinked).multipliers, rtol=1e-2)


@pytest.mark.parametrize("name", ["smooth", "kinked", "large", "large terms"])
def test_warm_start(name):
    first = solve(name)
    for earlier in first, solve(name, constraints=None):
        again = solve(name, x0=earlier.x, warm_start=earlier)
        assert again.success and again.fun == pytest.approx(first.fun, rel=1e-5)
    assert solve(name, constraints=None, warm_start=first).success


@pytest.mark.parametrize("name", ["smooth", "large"])
def test_limits_progress_and_stop(name, capsys):
    def stop(_):
        raise StopIteration

    assert solve(name, max_iterations=3, progress=True).nit == 3
    assert capsys.readouterr().err
    assert solve(name, max_seconds=1e-9).status == Status.MAX_SECONDS
    assert solve(name, callback=stop).status == Status.STOPPED


def test_no_point_leaves_the_bounds_or_exceeds_max_step():
    fun, row = Recorder(kinked), Recorder(diamond_alone)
    result = solve("kinked", fun=fun, constraints=Constraint(row, upper=4), max_step=0.25)
    assert result.success
    assert np.min(fun.points + row.points) == 0.2
    for index, x in zip(count(1), fun.points[1:]):
        assert np.linalg.norm(fun.points[:index] - x, axis=1).min() <= 0.25 * (1 + 1e-9)


def test_workers_do_not_change_the_run():
    assert_same(solve("values alone", workers=map), solve("values alone"))

"""The arithmetic behind the published figures."""

import pytest

from nonsmooth import problems

pytest.importorskip("threadpoolctl")

from _accuracy.peers import FORTRAN, recorded_runs
from _accuracy.profiles import performance_ratios
from _accuracy.rescaling import rescale
from _accuracy.runs import SCIPY, Run, Settings, measure
from _accuracy.store import Store
from _accuracy.summary import Ratio, by_solver, cost_ratio, summarise


def run(problem, solver, cost):
    return Run(problem, solver, 0.0 if cost else 1.0, 100, cost, True, "CONVERGED")


RUNS = [
    *map(run, "abc", 3 * ["ours"], [10, 80, None]),
    *map(run, "abc", 3 * ["peer"], [20, 10, 7]),
]


def test_a_ratio_is_a_geometric_mean_over_what_both_solve():
    ratio = cost_ratio(*by_solver(RUNS).values(), "evaluations_to_solve")
    assert ratio == Ratio(pytest.approx(2), shared=2, possible=3)


def test_a_profile_compares_with_the_best_solver_of_each_problem():
    assert performance_ratios(RUNS) == {"ours": [1, 8], "peer": [1, 1, 2]}


def test_the_totals_of_the_recorded_runs():
    forty = problems.forty()
    groups = by_solver([run for problem in forty for run in recorded_runs(problem.name)])
    figures = summarise(groups[FORTRAN], groups, {p.name for p in forty if p.convex})
    assert (figures["solved (error <= 1e-4)"], figures["false successes, convex"]) == (17, 7)


@pytest.mark.parametrize("solver", ["auto", SCIPY])
def test_the_count_to_solve_is_the_least_budget_that_solves(solver):
    problem = problems.get("Rosenbrock")
    needed = measure(problem, solver, Settings()).evaluations_to_solve
    assert measure(problem, solver, Settings(needed)).solved
    assert not measure(problem, solver, Settings(needed - 1)).solved


def test_a_rescaled_problem_keeps_its_error():
    problem = problems.get("CB2")
    scaled = rescale(problem, 1e-7, 1e4)
    (f, g), (scaled_f, scaled_g) = problem.fun(problem.x0), scaled.fun(scaled.x0)
    assert scaled.error(scaled_f) == pytest.approx(problem.error(f))
    assert 1e11 * scaled_g == pytest.approx(g)


def test_the_store_returns_the_latest_run_with_the_same_settings(tmp_path):
    path = tmp_path / "runs.jsonl"
    for cost in (5, 6):
        Store(path).add("set", run("a", "ours", cost), Settings())
    store = Store(path)
    assert store.find("set", "a", "ours", Settings()) == run("a", "ours", 6)
    assert store.find("set", "a", "ours", Settings(options={"memory": 3})) is None
    assert store.find("other set", "a", "ours", Settings()) is None

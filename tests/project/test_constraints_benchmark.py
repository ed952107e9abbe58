"""The benchmark of constraints solves what it says."""

import numpy as np
import pytest
from _constraints import catalogue, kinked, large, rewriting
from _constraints.classic import HOCK_SCHITTKOWSKI
from _constraints.solvers import measure

from nonsmooth import Status, minimize


@pytest.mark.parametrize("name", [name for name in catalogue.NAMES if name != "tv_ball"])
def test_all_but_the_slowest(name):
    problem = catalogue.build(name)
    if problem.known_optimum is None:
        pytest.importorskip("cvxpy")
    run = measure("nonsmooth", problem)
    assert run.success and run.is_solved and run.evaluations <= 6000


@pytest.mark.parametrize("form", [lambda same: same, rewriting.rescaled, rewriting.repeated])
def test_smooth_problems_take_few_evaluations_however_the_rows_are_written(form):
    ours = [measure("nonsmooth", form(maker())) for maker in HOCK_SCHITTKOWSKI]
    slsqp = [measure("SLSQP", maker()) for maker in HOCK_SCHITTKOWSKI]
    assert all(run.success and run.is_solved for run in ours)
    assert sum(run.evaluations for run in ours) <= 3 * sum(run.evaluations for run in slsqp)


@pytest.mark.parametrize(
    ("name", "conflict"),
    [
        ("contradictory_rows", "constraints[0] rows 0, 1, 2."),
        ("disjoint_discs", "constraints[0] rows 0, 1."),
        ("box_against_equality", "constraints[0] row 0; the bounds."),
        ("small_diamond", "constraints[0] row 0; constraints[1] row 0."),
    ],
)
def test_the_infeasible_ones(name, conflict):
    problem = kinked.infeasible()[name]
    result = minimize(
        problem.fun, problem.x0, bounds=problem.bounds, constraints=problem.constraints
    )
    assert result.status == Status.INFEASIBLE and conflict in result.message
    assert result.violation == pytest.approx(problem.violation(result.x))


@pytest.mark.parametrize("kind", large.KINDS)
def test_the_sparse_ones(kind):
    n = 1000 if kind == "kinked" else 20_000
    problem = large.planted(kind, n)
    result = minimize(problem.fun, np.zeros(n), **problem.keywords)
    assert result.success and result.violation <= 1e-6
    assert result.fun == pytest.approx(problem.optimum, rel=1e-4, abs=1e-4)
    assert (
        np.abs(result.multipliers[0] - problem.multipliers).max()
        <= 0.02 * problem.multipliers.max()
    )

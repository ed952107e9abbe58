"""The four problems that have no specialist, for Clarabel and HiGHS through CVXPY."""

import warnings

import cvxpy as cp
import numpy as np

from _terms.structured import Instance

SOLVERS = ("CLARABEL", "HIGHS")


def _objective(name: str, problem: Instance, x: cp.Variable):
    last = problem.terms[-1]
    r = last.A @ x - last.b
    if name == "quantile":
        return cp.sum(cp.maximum(last.quantile * r, (last.quantile - 1) * r))
    if name == "minimax":
        return cp.norm_inf(r)
    penalties = (t.weight.item() * cp.norm1(x if t.A is None else t.A @ x) for t in problem.terms)
    return cp.sum_squares(problem.design @ x - problem.response) / 2 + sum(penalties)


def solve(name: str, problem: Instance, solver: str, limit: float) -> tuple[float, float]:
    """Return the value and the solver's own seconds, without the modelling. NaN if it fails."""
    x = cp.Variable(problem.x0.size)
    model = cp.Problem(cp.Minimize(_objective(name, problem, x)))
    threads = {"CLARABEL": "max_threads", "HIGHS": "threads"}[solver]
    try:
        with warnings.catch_warnings(action="ignore"):
            model.solve(solver, time_limit=limit, **{threads: 1})
    except (cp.SolverError, ValueError):
        return np.nan, np.nan
    return np.nan if x.value is None else problem.value(x.value), model.solver_stats.solve_time

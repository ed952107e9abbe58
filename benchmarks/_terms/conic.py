"""The four problems that have no specialist, for Clarabel and HiGHS through CVXPY."""

import warnings

import cvxpy as cp
import numpy as np

from _terms.structured import Instance

# The simplex method of HiGHS takes many times as long on these.
_OPTIONS = {
    "CLARABEL": {"max_threads": 1},
    "HIGHS": {"highs_options": {"threads": 1, "solver": "ipm"}},
}
SOLVERS = tuple(_OPTIONS)


def _model(name: str, problem: Instance, x: cp.Variable) -> cp.Problem:
    last = problem.terms[-1]
    r = last.A @ x - last.b
    if name == "quantile":
        above, below = (cp.Variable(r.size, nonneg=True) for _ in range(2))
        loss = cp.sum(last.quantile * above + (1 - last.quantile) * below)
        return cp.Problem(cp.Minimize(loss), [r == above - below])
    if name == "minimax":
        return cp.Problem(cp.Minimize(cp.norm_inf(r)))
    penalties = (t.weight.item() * cp.norm1(x if t.A is None else t.A @ x) for t in problem.terms)
    misfit = cp.sum_squares(problem.design @ x - problem.response) / 2
    return cp.Problem(cp.Minimize(misfit + sum(penalties)))


def solve(name: str, problem: Instance, solver: str, limit: float) -> tuple[float, float]:
    """Return the value and the solver's own seconds, without the modelling. NaN if it fails."""
    x = cp.Variable(problem.x0.size)
    model = _model(name, problem, x)
    try:
        with warnings.catch_warnings(action="ignore"):
            model.solve(solver, time_limit=limit, **_OPTIONS[solver])
    except (cp.SolverError, ValueError):
        return np.nan, np.nan
    return np.nan if x.value is None else problem.value(x.value), model.solver_stats.solve_time

"""A problem with constraints, and how an answer to it is judged."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse

from _constraints.formulas import Formula, X
from nonsmooth import Bounds, Constraint

SOLVED, FEASIBLE, FALSE = 1e-4, 1e-6, 1e-3  # of the error, the violation, and either in a success


@dataclass
class Problem:
    """Without a known optimum it is convex, and Clarabel finds that of f over its unit."""

    objective: Formula
    x0: Any
    constraints: list[Constraint]
    bounds: Bounds = field(default_factory=lambda: Bounds(-math.inf, math.inf))
    known_optimum: float | None = None
    unit: float = 1.0

    def __post_init__(self) -> None:
        self.x0 = np.array(self.x0, float)

    def fun(self, x: np.ndarray) -> tuple[float, np.ndarray]:
        values, slopes = self.objective(x)
        return values[0], slopes[0]

    def error(self, x: np.ndarray) -> float:
        return abs(self.fun(x)[0] - self.optimum) / (1 + abs(self.optimum))

    def violation(self, x: np.ndarray) -> float:
        """Of the rows and the bounds, each over 1 + |the bound that it passes|."""
        worst = 0.0
        for each in [*self.constraints, self.box]:
            values = _formula(each).forward(x)[0]
            nearest = np.clip(values, each.lower, each.upper)
            worst = np.max(np.abs(values - nearest) / (1 + np.abs(nearest)), initial=worst)
        return float(worst)

    @property
    def box(self) -> Constraint:
        return Constraint(X, self.bounds.lower, self.bounds.upper)

    @cached_property
    def optimum(self) -> float:
        if self.known_optimum is not None:
            return self.known_optimum
        import cvxpy as cp

        x = cp.Variable(self.x0.size)
        rows = [row for each in [*self.constraints, self.box] for row in _model(cp, x, each)]
        objective = cp.Minimize(cp.sum(self.objective.model(cp, x)) / self.unit)
        return self.unit * cp.Problem(objective, rows).solve(cp.CLARABEL, max_threads=1)


def _formula(constraint: Constraint) -> Formula:
    return constraint.A if callable(constraint.A) else constraint.A @ X


def _model(cp: Any, x: Any, constraint: Constraint) -> list[Any]:
    """Linear rows are scaled, for Clarabel's sake."""
    left, sizes = cp.vec(_formula(constraint).model(cp, x), "C"), 1.0
    if not callable(constraint.A):
        sizes = abs(scipy.sparse.csr_array(constraint.A)).max(axis=1).toarray().ravel()
    left = cp.multiply(1 / sizes, left)
    lower, upper = (
        np.broadcast_to(side / sizes, left.shape) for side in (constraint.lower, constraint.upper)
    )
    if (lower == upper).all():
        return [left == lower]
    has_lower, has_upper = np.isfinite(lower), np.isfinite(upper)
    rows = [left[has_lower] >= lower[has_lower]] if has_lower.any() else []
    return rows + ([left[has_upper] <= upper[has_upper]] if has_upper.any() else [])

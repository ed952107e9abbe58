"""A convex piecewise-quadratic function, and its minimiser from an LP or QP solver."""

from dataclasses import dataclass

import clarabel
import numpy as np
from scipy import sparse
from scipy.optimize import linprog

_UNBOUNDED = 3  # linprog's status
_FLAT = 1e-7  # a slope below the reference solvers' own tolerance


@dataclass(frozen=True)
class Piecewise:
    """tilt·z + Σ_k max_j (slopes[k, j]·z + heights[k, j]) + ½ Σ_i r_i².

    The residual r_i is rows[i]·z - targets[i], or its positive part where one_sided[i].
    """

    tilt: np.ndarray
    slopes: np.ndarray
    heights: np.ndarray
    rows: np.ndarray
    targets: np.ndarray
    one_sided: np.ndarray
    averages_ties: bool  # or else the first largest piece gives the slope

    def __call__(self, z: np.ndarray) -> tuple[float, np.ndarray]:
        pieces = self.slopes @ z + self.heights
        largest = pieces.max(axis=1, keepdims=True)
        active = pieces == largest
        if not self.averages_ties:
            active &= active.cumsum(axis=1) == 1
        weights = active / active.sum(axis=1, keepdims=True)
        residuals = self.rows @ z - self.targets
        residuals[self.one_sided & (residuals < 0)] = 0
        g = self.tilt + weights.ravel() @ self._piece_slopes() + residuals @ self.rows
        return self.tilt @ z + largest.sum() + residuals @ residuals / 2, g

    def _piece_slopes(self) -> np.ndarray:
        return self.slopes.reshape(-1, self.tilt.size)

    def steepness(self) -> np.ndarray:
        """Return a bound on each entry of the piecewise-linear part's subgradients."""
        return np.abs(self.tilt) + np.abs(self.slopes).max(axis=1).sum(axis=0)

    def magnitude(self, z: np.ndarray, size: np.ndarray) -> float:
        """Return what rounding is relative to, if z comes from numbers of this size."""
        terms = np.abs(self.rows) @ size + np.abs(self.targets)
        residuals = 1 + np.abs(self.rows @ z - self.targets) + 1e-15 * terms
        heights = np.abs(self.heights).max(axis=1).sum()
        return self.steepness() @ size + heights + residuals @ terms

    def minimiser(self, lower: np.ndarray, upper: np.ndarray) -> np.ndarray | None:
        """Return a minimiser in the box, or None if the function has no lower bound there."""
        # The unknowns are z, a ceiling t_k over each maximum, and each residual r_i.
        n, (maxima, pieces), squares = self.tilt.size, self.heights.shape, self.targets.size
        ceilings = np.repeat(np.eye(maxima), pieces, axis=0)
        residual_rows = np.hstack([self.rows, np.zeros((squares, maxima)), -np.eye(squares)])
        matrix = np.vstack(
            [
                np.hstack([self._piece_slopes(), -ceilings, np.zeros((len(ceilings), squares))]),
                residual_rows,
                -residual_rows[~self.one_sided],
            ]
        )
        limits = np.hstack([-self.heights.ravel(), self.targets, -self.targets[~self.one_sided]])
        costs = np.hstack([self.tilt, np.ones(maxima), np.zeros(squares)])
        free = np.full(maxima + squares, np.inf)
        box = np.column_stack([np.append(lower, -free), np.append(upper, free)])
        if _falls_for_ever(costs, matrix, box, squares):
            solution = None
        elif squares == 0:
            solution = _solve_linear(costs, matrix, limits, box)
        else:
            solution = _solve_quadratic(costs, matrix, limits, box, squares)
        return None if solution is None else np.clip(solution[:n], lower, upper)


def _solve_linear(costs, matrix, limits, box) -> np.ndarray | None:
    # Presolve cannot tell an unbounded program from an infeasible one.
    result = linprog(costs, matrix, limits, bounds=box, options={"presolve": False})
    if not result.success and result.status != _UNBOUNDED:
        raise ArithmeticError(f"the LP solver failed: {result.message}")
    return result.x if result.success else None


def _falls_for_ever(costs, matrix, box, squares: int) -> bool:
    """Whether the cost falls along a feasible ray on which the last `squares` unknowns stay put."""
    rays = np.where(np.isfinite(box), 0.0, [-1.0, 1.0])
    rays[len(rays) - squares :] = 0
    return costs @ _solve_linear(costs, matrix, np.zeros(len(matrix)), rays) < -_FLAT


def _solve_quadratic(costs, matrix, limits, box, squares: int) -> np.ndarray:
    """Add half the squares of the last `squares` unknowns to the cost."""
    identity, fixed = np.eye(costs.size), box[:, 0] == box[:, 1]
    has_lower, has_upper = np.isfinite(box).T & ~fixed
    matrix = np.vstack([identity[fixed], matrix, -identity[has_lower], identity[has_upper]])
    limits = np.hstack([box[fixed, 0], limits, -box[has_lower, 0], box[has_upper, 1]])
    equations = int(fixed.sum())
    cones = [clarabel.ZeroConeT(equations), clarabel.NonnegativeConeT(len(limits) - equations)]
    curvature = sparse.csc_matrix(identity * (np.arange(costs.size) >= costs.size - squares))
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = 1e-11
    program = curvature, costs, sparse.csc_matrix(matrix), limits, cones
    for step_fraction in (0.99, 0.8, 0.5):  # long steps cycle on about one program in a thousand
        settings.max_step_fraction = step_fraction
        solution = clarabel.DefaultSolver(*program, settings).solve()
        if solution.status in (clarabel.SolverStatus.Solved, clarabel.SolverStatus.AlmostSolved):
            return np.array(solution.x)
    raise ArithmeticError(f"the QP solver failed: {solution.status}")

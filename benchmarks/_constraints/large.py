"""Sparse problems of any size, built around a chosen minimiser and its multipliers."""

import time
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse
from _accuracy.memory import forget_peak, peak_megabytes

from nonsmooth import Constraint, minimize, terms

# The objective, the rows' sides, and whether x has bounds.
KINDS = {
    "balance": ("squares", "equal", False),
    "allocation": ("squares", "equal", True),
    "capacity": ("squares", "below", True),
    "sparse_fit": ("declared", "equal", False),
    "kinked": ("undeclared", "below", False),
    "linear_program": ("linear", "below", True),
}


class Planted(NamedTuple):
    fun: Any
    keywords: dict[str, Any]
    optimum: float
    multipliers: np.ndarray
    nonzeros: int


def planted(kind: str, n: int, seed: int = 0, row_length: int = 30) -> Planted:
    """With a tenth as many rows as variables. A third of the minimiser is at a bound or a kink."""
    objective, sides, is_bounded = KINDS[kind]
    rng, m = np.random.default_rng(seed), n // 10
    places = np.arange(m).repeat(row_length), rng.integers(n, size=m * row_length)
    entries = rng.uniform(0.5, 2, m * row_length) * 10 ** rng.uniform(-2, 2, m).repeat(row_length)
    A = scipy.sparse.csr_array((entries, places), (m, n))
    x = rng.uniform(0.1, 1, n) * (rng.random(n) < 2 / 3)
    is_active = (rng.random(m) < 0.5) | (sides == "equal")
    multipliers = is_active * rng.uniform(0.1, 1, m) / A.max(axis=1).toarray().ravel()
    upper = A @ x * np.where(is_active, 1, 1.2)

    l1 = float(objective in ("declared", "undeclared"))
    at_zero = rng.uniform(0.1, 0.9, n) * (l1 or -is_bounded)  # the force of a kink, or of a bound
    slope = -A.T @ multipliers - np.where(x > 0, l1, at_zero)
    curvature = rng.uniform(1, 10, n) * (objective != "linear")

    def fun(y):
        bend, kinks = curvature * (y - x), objective == "undeclared"
        value = (slope + bend / 2) @ (y - x)
        return (
            (value + np.abs(y).sum(), slope + bend + np.sign(y)) if kinks else (value, slope + bend)
        )

    keywords = {
        "constraints": Constraint(A, upper if sides == "equal" else None, upper),
        "bounds": (0, 2) if is_bounded else None,
        "terms": terms.L1() if objective == "declared" else None,
    }
    return Planted(fun, keywords, l1 * x.sum(), multipliers, A.nnz)


class Growth(NamedTuple):
    nonzeros: int
    status: str
    error: float
    violation: float
    evaluations: int
    seconds: float
    megabytes: float


def growth(kind: str, n: int, seconds: float) -> Growth:
    """Call this in a new process."""
    problem = planted(kind, n)
    before, start = forget_peak(), time.process_time()
    result = minimize(problem.fun, np.zeros(n), threads=1, max_seconds=seconds, **problem.keywords)
    spent, grown = time.process_time() - start, peak_megabytes() - before
    error = abs(result.fun - problem.optimum) / (1 + problem.optimum)
    figures = error, result.violation, result.nfev, spent, grown
    return Growth(problem.nonzeros, result.status.name, *figures)

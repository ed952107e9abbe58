"""Compare `Result.recovered` with an LP solver, on relaxed knapsacks with several constraints."""

import numpy as np
from scipy.optimize import linprog

import nonsmooth

SIZES = [(5, 100), (10, 250), (30, 500)]  # constraints, items


def recovery_errors(method: str, constraints: int, items: int) -> tuple[float, float]:
    """Return the relative error of the dual bound and the largest error of a recovered share."""
    rng = np.random.default_rng([constraints, items])
    weights = rng.uniform(1, 1000, (constraints, items))
    profits = weights.mean(axis=0) + rng.uniform(0, 500, items)
    capacities = weights.sum(axis=1) / 4

    def dual(prices):
        margins = profits - prices @ weights
        taken = (margins > 0).astype(float)
        return margins @ taken + prices @ capacities, capacities - weights @ taken, taken

    result = nonsmooth.minimize(dual, np.zeros(constraints), bounds=(0, np.inf), method=method)
    relaxation = linprog(-profits, weights, capacities, bounds=(0, 1))
    return -result.fun / relaxation.fun - 1, np.abs(result.recovered - relaxation.x).max()

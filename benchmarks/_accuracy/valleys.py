"""Nesterov's first nonsmooth Chebyshev-Rosenbrock function, a valley with 2ⁿ⁻¹ - 1 turns.

Its only stationary point is the minimiser, so a success anywhere else is false. Few runs get there.
"""

import numpy as np

from nonsmooth.problems import Problem
from nonsmooth.problems._pieces import slope
from nonsmooth.problems._problem import define


def _chebyshev_rosenbrock(x):
    """(x₁ - 1)² / 4 + Σ |xᵢ₊₁ - (2xᵢ² - 1)|."""
    misses = x[1:] - (2 * x[:-1] ** 2 - 1)
    g = np.append((x[0] - 1) / 2, slope(misses))
    g[:-1] -= 4 * x[:-1] * slope(misses)
    return (x[0] - 1) ** 2 / 4 + np.abs(misses).sum(), g


def chebyshev_rosenbrock(n: int, seed: int) -> Problem:
    """Return the problem, from a standard normal start."""
    start = np.random.default_rng(seed).standard_normal(n)
    return define(f"n = {n}, seed {seed}", _chebyshev_rosenbrock, start, 0, convex=False)


def load() -> list[Problem]:
    """Return twenty starts for each n from 4 to 8."""
    return [chebyshev_rosenbrock(n, seed) for n in range(4, 9) for seed in range(20)]

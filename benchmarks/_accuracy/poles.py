"""Separable convex functions whose slope is infinite at zero, with a lower bound at or near it."""

import numpy as np

from nonsmooth import Bounds
from nonsmooth.problems import Problem
from nonsmooth.problems._problem import define

KINDS = ("logarithm", "root", "kinked")


def pole(kind: str, n: int, lower: float, seed: int) -> Problem:
    """Return Σ xᵢ - wᵢ log xᵢ, Σ xᵢ - wᵢ √xᵢ or Σ |xᵢ - cᵢ| - wᵢ log xᵢ."""
    random = np.random.default_rng(seed)
    weights, start = 10 ** random.uniform(-1, 1, n), 10 ** random.uniform(-2, 3, n)
    kinks = 3 * random.standard_normal(n) if kind == "kinked" else np.zeros(n)

    def formula(x):
        if kind == "root":
            return (x - weights * np.sqrt(x)).sum(), 1 - weights / (2 * np.sqrt(x))
        return (np.abs(x - kinks) - weights * np.log(x)).sum(), np.sign(x - kinks) - weights / x

    least, _ = formula(weights**2 / 4 if kind == "root" else np.maximum(kinks, weights))
    name = f"{kind}, n = {n}, from {lower:g}, seed {seed}"
    return define(name, formula, start, least, convex=True, bounds=Bounds(lower, np.inf))


def load(n: int, lower: float) -> list[Problem]:
    """Return five of each kind."""
    return [pole(kind, n, lower, seed) for kind in KINDS for seed in range(5)]

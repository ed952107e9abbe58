"""Ten convex problems from statistics, imaging and combinatorial optimisation, on random data."""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from nonsmooth._input.bounds import Bounds
from nonsmooth.problems._pieces import first_largest_magnitude, slope
from nonsmooth.problems._problem import Array, Evaluation, Formula, Problem, define

Instance = tuple[Formula, Array, Bounds | None]  # the function, its start and its box


def _pinball_loss(design: Array, response: Array, quantile: float, x: Array) -> Evaluation:
    residuals = response - design @ x
    weights = quantile - (residuals < 0)
    return weights @ residuals, -(weights @ design)


def _quantile_regression(
    rng: Generator, samples: int, features: int, decades: float, quantile: float
) -> Instance:
    """Regression with heavy-tailed noise, on features whose scales span `decades`."""
    scales = np.logspace(0, decades, features)
    design = rng.standard_normal((samples, features)) * scales
    coefficients = rng.standard_normal(features) / scales
    response = design @ coefficients + rng.standard_t(2, samples)
    return partial(_pinball_loss, design, response, quantile), np.zeros(features), None


def _largest_residual(design: Array, response: Array, x: Array) -> Evaluation:
    residuals = design @ x - response
    i = first_largest_magnitude(residuals)
    return abs(residuals[i]), slope(residuals[i]) * design[i]


def _chebyshev_fit(rng: Generator, samples: int = 1000, features: int = 100) -> Instance:
    design = rng.standard_normal((samples, features))
    noise = rng.uniform(-1, 1, samples)
    response = noise + design @ rng.standard_normal(features)
    return partial(_largest_residual, design, response), np.zeros(features), None


def _lasso_loss(design: Array, response: Array, penalty: float, x: Array) -> Evaluation:
    residuals = design @ x - response
    value = 0.5 * (residuals @ residuals) + penalty * np.abs(x).sum()
    return value, residuals @ design + penalty * np.sign(x)


def _lasso(rng: Generator, samples: int = 300, features: int = 1000) -> Instance:
    design = rng.standard_normal((samples, features)) / np.sqrt(samples)
    coefficients = rng.standard_normal(features)
    coefficients[rng.random(features) >= 0.05] = 0
    response = design @ coefficients + 0.05 * rng.standard_normal(samples)
    penalty = 0.05 * np.abs(response @ design).max()
    return partial(_lasso_loss, design, response, penalty), np.zeros(features), None


def _hinge_loss(signed_design: Array, x: Array) -> Evaluation:
    shortfalls = np.maximum(1 - signed_design @ x, 0)
    return 0.5 * (x @ x) + shortfalls.sum(), x - np.sign(shortfalls) @ signed_design


def _support_vector_machine(rng: Generator, samples: int = 2000, features: int = 200) -> Instance:
    design = rng.standard_normal((samples, features))
    scores = design @ rng.standard_normal(features)
    labels = slope(scores + 0.3 * np.sqrt(features) * rng.standard_normal(samples))
    return partial(_hinge_loss, labels[:, None] * design), np.zeros(features), None


def _total_variation(image: Array) -> Evaluation:
    """The sum of the jumps between neighbouring pixels."""
    down, across = image[1:] - image[:-1], image[:, 1:] - image[:, :-1]
    sign_down, sign_across = np.sign(down), np.sign(across)
    g = np.zeros(image.shape)
    g[1:] += sign_down
    g[:-1] -= sign_down
    g[:, 1:] += sign_across
    g[:, :-1] -= sign_across
    return np.abs(down).sum() + np.abs(across).sum(), g.ravel()


def _restoration_loss(noisy: Array, weight: float, robust: bool, x: Array) -> Evaluation:
    variation, variation_slope = _total_variation(x.reshape(noisy.shape))
    change = x - noisy.ravel()
    misfit = np.abs(change).sum() if robust else 0.5 * (change @ change)
    misfit_slope = np.sign(change) if robust else change
    return misfit + weight * variation, misfit_slope + weight * variation_slope


def _disc_and_diamond(side: int = 64) -> Array:
    across = np.linspace(-1, 1, side)
    down = across[:, None]
    disc = across * across + down * down < 0.4
    diamond = np.abs(across - 0.3) + np.abs(down) < 0.5
    return np.asarray(0.2 + 0.5 * disc + 0.25 * diamond)


def _gaussian_denoising(rng: Generator) -> Instance:
    clean = _disc_and_diamond()
    noisy = clean + 0.1 * rng.standard_normal(clean.shape)
    return partial(_restoration_loss, noisy, 0.1, False), noisy.ravel(), None


def _impulse_denoising(rng: Generator) -> Instance:
    clean = _disc_and_diamond()
    spoiled = rng.random(clean.shape) < 0.2
    noisy = np.where(spoiled, rng.integers(0, 2, clean.shape), clean)
    box = Bounds(np.zeros(clean.size), np.ones(clean.size))
    return partial(_restoration_loss, noisy, 0.6, True), np.full(clean.size, 0.5), box


def _set_cover_bound(members: NDArray[np.intp], costs: Array, prices: Array) -> Evaluation:
    """Minus the Lagrangian bound. Column j of `members` lists set j, padded with the index n."""
    profits = np.append(prices, 0.0).take(members).sum(axis=0) - costs
    chosen = profits > 0
    coverage = np.bincount(members[:, chosen].ravel(), minlength=prices.size + 1)[:-1]
    return np.maximum(profits, 0).sum() - prices.sum(), coverage.astype(np.float64) - 1


def _set_cover_dual(rng: Generator, elements: int = 500, sets: int = 5000) -> Instance:
    contains = rng.random((elements, sets)) < 0.02
    costs = rng.integers(1, 101, sets).astype(np.float64)
    padded = np.where(contains, np.arange(elements)[:, None], elements)
    members = np.sort(padded, axis=0)[: contains.sum(axis=0).max()].copy()
    box = Bounds(np.zeros(elements), np.full(elements, np.inf))
    return partial(_set_cover_bound, members, costs), np.zeros(elements), box


def _facility_bound(service_costs: Array, opening_costs: Array, prices: Array) -> Evaluation:
    """Minus the Lagrangian bound of uncapacitated facility location."""
    margins = np.maximum(prices[:, None] - service_costs, 0)
    profits = np.maximum(margins.sum(axis=0) - opening_costs, 0)
    times_served = np.count_nonzero(margins[:, profits > 0], axis=1)
    return profits.sum() - prices.sum(), times_served - 1.0


def _facility_dual(rng: Generator, clients: int = 300, sites: int = 100) -> Instance:
    homes, plots = rng.random((clients, 2)), rng.random((sites, 2))
    service_costs = 1000 * np.linalg.norm(homes[:, None] - plots, axis=2)
    opening_costs = rng.uniform(1000, 3000, sites)
    return partial(_facility_bound, service_costs, opening_costs), service_costs.min(axis=1), None


def _eigenvalue_bound(laplacian: Array, x: Array) -> Evaluation:
    """n λ_max(L/4 + diag x) - Σ x_i, which no cut of the graph exceeds."""
    if not np.isfinite(x).all():  # LAPACK would raise
        return np.nan, np.full(x.size, np.nan)
    eigenvalues, eigenvectors = np.linalg.eigh(laplacian / 4 + np.diag(x))
    return x.size * eigenvalues[-1] - x.sum(), x.size * eigenvectors[:, -1] ** 2 - 1


def _max_cut_bound(rng: Generator, nodes: int = 60) -> Instance:
    edges = np.triu(rng.random((nodes, nodes)) < 0.15, 1)
    adjacency = (edges | edges.T).astype(np.float64)
    laplacian = np.diag(adjacency.sum(axis=1)) - adjacency
    return partial(_eigenvalue_bound, laplacian), np.zeros(nodes), None


# name: generator, optimum at seed 0 (from the conic solver Clarabel). The position seeds the data.
_PROBLEMS: dict[str, tuple[Callable[[Generator], Instance], float]] = {
    "lad": (lambda rng: _quantile_regression(rng, 2000, 200, 0, 0.5), 1273.311926),
    "quantile_unscaled": (lambda rng: _quantile_regression(rng, 1000, 50, 4, 0.9), 678.3636619),
    "chebyshev": (_chebyshev_fit, 0.9212823894),
    "lasso": (_lasso, 3.95050628),
    "svm": (_support_vector_machine, 262.1006754),
    "tv_denoise": (_gaussian_denoising, 30.13448112),
    "tv_l1_box": (_impulse_denoising, 469.5000004),
    "set_cover_dual": (_set_cover_dual, -195.489315),
    "facility_dual": (_facility_dual, -50320.03361),
    "max_cut_bound": (_max_cut_bound, 204.6134305),
}

NAMES = tuple(_PROBLEMS)


def build(name: str, seed: int = 0) -> Problem:
    """Draw an instance of an application."""
    generate, optimum = _PROBLEMS[name]
    formula, x0, bounds = generate(np.random.default_rng([seed, NAMES.index(name)]))
    return define(name, formula, x0, optimum if seed == 0 else None, convex=True, bounds=bounds)

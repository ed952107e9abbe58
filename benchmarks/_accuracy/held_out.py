"""Convex problems that are kept from all tuning, to show whether the defaults generalise.

Do not read on if you are tuning a method, and do not change a default because of these problems.

Each maker returns the objective and, as an independent statement of it, a CVXPY model. Run this
file to solve the models with Clarabel and compare the optima with those recorded below.

The real data ship with scikit-learn, and are used in their own units:

breast cancer
    Wolberg, Street and Mangasarian, Breast Cancer Wisconsin (Diagnostic), UCI repository.
diabetes
    Efron, Hastie, Johnstone and Tibshirani, "Least angle regression".
digits
    Alpaydin and Kaynak, Optical Recognition of Handwritten Digits, UCI repository.
wine
    Forina and others, PARVUS; donated to the UCI repository by Aeberhard.
"""

from collections.abc import Callable
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial.distance import cdist
from scipy.special import expit
from sklearn import datasets

from nonsmooth import Bounds
from nonsmooth.problems import Problem
from nonsmooth.problems._problem import Formula, define


class Instance(NamedTuple):
    """`model(cvxpy, x)` is the objective as an expression; it may have variables of its own."""

    fun: Formula
    x0: np.ndarray
    model: Callable[[Any, Any], Any]
    bounds: Bounds | None = None


def _with_intercept(design):
    return np.column_stack([design, np.ones(len(design))])


def _norms_and_directions(rows):
    norms = np.linalg.norm(rows, axis=1)
    return norms, rows / np.where(norms > 0, norms, 1)[:, None]


def _weighted_by_rank(values, descending_weights):
    """Return the weights, ordered so that the largest value has the first."""
    weights = np.empty(values.size)
    weights[np.argsort(-values, kind="stable")] = descending_weights
    return weights


def group_sparse_logistic(rng):
    """Breast cancer; the mean, spread and extreme of each measurement form a group."""
    design, labels = datasets.load_breast_cancer(return_X_y=True)
    signed = (2 * labels - 1)[:, None] * _with_intercept(design)
    groups, penalty = np.arange(30).reshape(3, 10).T, 2.0

    def fun(x):
        margins = signed @ x
        norms, directions = _norms_and_directions(x[groups])
        g = -expit(-margins) @ signed
        g[groups] += penalty * directions
        return np.logaddexp(0, -margins).sum() + penalty * norms.sum(), g

    def model(cp, x):
        return cp.sum(cp.logistic(-signed @ x)) + penalty * sum(cp.norm(x[i]) for i in groups)

    return Instance(fun, np.zeros(31), model)


def multiclass_margin(rng):
    """Wine, with the loss of Crammer and Singer."""
    design, labels = datasets.load_wine(return_X_y=True)
    design, truth = _with_intercept(design), np.eye(3)[labels]

    def fun(x):
        scores = design @ x.reshape(-1, 3)
        rivals = np.eye(3)[(scores + 1 - truth).argmax(axis=1)]
        loss = (rivals * (scores + 1 - truth) - truth * scores).sum()
        return loss + x @ x / 2, (design.T @ (rivals - truth)).ravel() + x

    def model(cp, x):
        scores = design @ cp.reshape(x, (14, 3), order="C")
        loss = cp.sum(cp.max(scores + 1 - truth, axis=1)) - cp.sum(cp.multiply(truth, scores))
        return loss + cp.sum_squares(x) / 2

    return Instance(fun, np.zeros(42), model)


def worst_group_least_squares(rng):
    """Diabetes; the largest mean squared error over eight groups by sex and age."""
    design, response = datasets.load_diabetes(return_X_y=True, scaled=False)
    group = 2 * np.digitize(design[:, 0], [40, 50, 60]) + (design[:, 1] == 2)
    parts = [(_with_intercept(design[group == k]), response[group == k]) for k in range(8)]

    def fun(x):
        rows, targets = max(parts, key=lambda part: np.mean((part[0] @ x - part[1]) ** 2))
        residuals = rows @ x - targets
        return np.mean(residuals**2), 2 * residuals @ rows / len(rows)

    def model(cp, x):
        roots = [cp.norm(rows @ x - targets) / np.sqrt(len(rows)) for rows, targets in parts]
        return cp.square(cp.maximum(*roots))

    return Instance(fun, np.zeros(11), model)


def sorted_penalty(rng):
    """Diabetes with all products of two features, and a penalty that grows with the rank."""
    design, response = datasets.load_diabetes(return_X_y=True)
    design = design * np.sqrt(len(design))
    products = [design[:, i] * design[:, j] for i, j in combinations(range(10), 2)]
    design, response = np.column_stack([design, *products]), response - response.mean()
    penalties = np.linspace(3, 0.5, 55)

    def fun(x):
        residuals, weights = design @ x - response, _weighted_by_rank(np.abs(x), penalties)
        g = residuals @ design / len(design) + weights * np.sign(x)
        return np.mean(residuals**2) / 2 + weights @ np.abs(x), g

    def model(cp, x):
        misfit = cp.sum_squares(design @ x - response) / (2 * len(design))
        return misfit + cp.dotsort(cp.abs(x), penalties)

    return Instance(fun, np.zeros(55), model)


def enclosing_ball(rng):
    """The radius of the smallest ball around the images of digits."""
    images = datasets.load_digits().data

    def fun(x):
        distances = cdist([x], images)[0]
        farthest = distances.argmax()
        return distances[farthest], (x - images[farthest]) / distances[farthest]

    def model(cp, x):
        return cp.max(cp.norm(images - cp.reshape(x, (1, 64), order="C"), axis=1))

    return Instance(fun, np.zeros(64), model)


def matrix_completion(rng):
    """The middle rows of twenty digits with 40% of the pixels missing; a nuclear norm."""
    pixels = datasets.load_digits().data[:20, 24:40]
    seen, penalty = rng.random(pixels.shape) < 0.6, 10.0

    def fun(x):
        matrix = x.reshape(pixels.shape)
        left, singular_values, right = np.linalg.svd(matrix, full_matrices=False)
        residuals = seen * (matrix - pixels)
        g = residuals + penalty * left @ right
        return (residuals**2).sum() / 2 + penalty * singular_values.sum(), g.ravel()

    def model(cp, x):
        matrix = cp.reshape(x, pixels.shape, order="C")
        return cp.sum_squares(cp.multiply(seen, matrix - pixels)) / 2 + penalty * cp.normNuc(matrix)

    return Instance(fun, np.zeros(pixels.size), model)


def sparse_precision(rng):
    """The graphical lasso on the correlations of wine. It is infinite outside its domain."""
    correlations = np.corrcoef(datasets.load_wine().data.T)
    size, (rows, columns) = 13, np.triu_indices(13)
    spread = np.zeros((size, size, rows.size))  # from the upper triangle to the whole matrix
    spread[rows, columns, range(rows.size)] = spread[columns, rows, range(rows.size)] = 1
    spread, penalties = spread.reshape(size * size, -1), 0.3 * (rows != columns)
    linear = correlations.ravel() @ spread

    def fun(x):
        eigenvalues, vectors = np.linalg.eigh((spread @ x).reshape(size, size))
        if eigenvalues[0] <= 0:
            return np.inf, np.zeros(x.size)
        inverse = (vectors / eigenvalues) @ vectors.T
        g = linear - inverse.ravel() @ spread + penalties * np.sign(x)
        return linear @ x - np.log(eigenvalues).sum() + penalties @ np.abs(x), g

    def model(cp, x):
        matrix = cp.reshape(spread @ x, (size, size), order="C")
        return linear @ x - cp.log_det(matrix) + penalties @ cp.abs(x)

    return Instance(fun, 1.0 * (rows == columns), model)


def optimal_transport(rng):
    """Minus the semi-dual of moving the benign tumours onto the malignant ones."""
    design, labels = datasets.load_breast_cancer(return_X_y=True)
    costs = cdist(design[labels == 1], design[labels == 0])
    sources, targets = costs.shape

    def fun(x):
        gains = x - costs
        arrivals = np.bincount(gains.argmax(axis=1), minlength=targets)
        return gains.max(axis=1).mean() - x.mean(), arrivals / sources - 1 / targets

    def model(cp, x):
        gains = cp.reshape(x, (1, targets), order="C") - costs
        return cp.sum(cp.max(gains, axis=1)) / sources - cp.sum(x) / targets

    return Instance(fun, np.zeros(targets), model)


def tail_risk_portfolio(rng):
    """The mean of the worst 5% of losses, with capped holdings and a penalty on the budget."""
    scenarios, assets, worst = 2000, 80, 100
    factors = rng.standard_t(4, (scenarios, 5)) @ rng.normal(0.4, 0.5, (5, assets))
    losses = factors + rng.uniform(0.5, 3, assets) * rng.standard_t(4, (scenarios, assets)) - 0.1

    def fun(x):
        tail = losses[np.argpartition(losses @ x, -worst)[-worst:]].mean(axis=0)
        excess = x.sum() - 1
        return tail @ x + 50 * abs(excess), tail + 50 * np.sign(excess)

    def model(cp, x):
        return cp.sum_largest(losses @ x, worst) / worst + 50 * cp.abs(cp.sum(x) - 1)

    return Instance(fun, np.full(assets, 1 / assets), model, Bounds(0, 0.1))


def network_location(rng):
    """Place 60 depots, linked to each other and to fixed towns, at the least total length."""
    depots, towns, links = 60, 1000 * rng.random((240, 2)), 150
    ends = np.array([rng.choice(depots, 2, replace=False) for _ in range(links)])
    place = np.eye(depots)
    incidence = np.vstack([np.tile(place, (4, 1)), place[ends[:, 0]] - place[ends[:, 1]]])
    anchors = np.vstack([towns, np.zeros((links, 2))])
    traffic = np.append(rng.uniform(1, 5, len(towns)), rng.uniform(0.5, 2.5, links))

    def fun(x):
        lengths, directions = _norms_and_directions(incidence @ x.reshape(-1, 2) - anchors)
        return traffic @ lengths, (incidence.T @ (traffic[:, None] * directions)).ravel()

    def model(cp, x):
        spans = incidence @ cp.reshape(x, (depots, 2), order="C") - anchors
        return traffic @ cp.norm(spans, axis=1)

    return Instance(fun, np.zeros(2 * depots), model)


def submodular_selection(rng):
    """The Lovász extension of costs that are concave in the number chosen from each region."""
    items = 300
    regions = np.array([rng.choice(items, 12, replace=False) for _ in range(100)])
    increments = np.diff(np.sqrt(np.arange(13)))
    rewards = rng.uniform(0, 2.4, items)

    def fun(x):
        ranked = np.take_along_axis(regions, np.argsort(-x[regions], kind="stable"), axis=1)
        g = np.bincount(ranked.ravel(), np.tile(increments, len(regions)), items) - rewards
        return g @ x, g

    def model(cp, x):
        return sum(cp.dotsort(x[region], increments) for region in regions) - rewards @ x

    return Instance(fun, np.full(items, 0.5), model, Bounds(0, 1))


def minimum_fuel_control(rng):
    """Bring a cart to rest at 100 m with limited thrust, and penalties on speed and on a miss."""
    steps, interval, speed_limit = 120, 0.25, 4.0
    speeds = interval * np.tri(steps)
    arrival = np.array([interval * speeds.sum(axis=0), speeds[-1]])
    goal, prices = np.array([100.0, 0.0]), 1 + 0.3 * np.sin(np.arange(steps) / 7)

    def fun(x):
        speeding = np.maximum(speeds @ x - speed_limit, 0)
        (miss,), (direction,) = _norms_and_directions((arrival @ x - goal)[None])
        g = prices * np.sign(x) + 5 * np.sign(speeding) @ speeds + 30 * direction @ arrival
        return prices @ np.abs(x) + 5 * speeding.sum() + 30 * miss, g

    def model(cp, x):
        speeding = cp.sum(cp.pos(speeds @ x - speed_limit))
        return prices @ cp.abs(x) + 5 * speeding + 30 * cp.norm(arrival @ x - goal)

    return Instance(fun, np.zeros(steps), model, Bounds(-1, 1))


def tour_bound(rng):
    """Minus the bound of Held and Karp on a tour: the shortest 1-tree under node prices."""
    cities = 30
    places = 1000 * rng.random((cities, 2))
    distances = cdist(places, places)

    def fun(x):
        lengths = distances + x + x[:, None]
        inner = lengths[1:, 1:]
        tails, heads = minimum_spanning_tree(np.triu(inner - inner.min() + 1, 1)).nonzero()
        tails, heads = np.append(tails + 1, [0, 0]), np.append(heads, lengths[0, 1:].argsort()[:2])
        degrees = np.bincount(np.append(tails, heads + 1), minlength=cities)
        return 2 * x.sum() - lengths[tails, heads + 1].sum(), 2.0 - degrees

    def model(cp, x):
        # The dual of a spanning tree as a unit flow from city 1 to each other, on shared arcs.
        tails, heads = np.nonzero(1 - np.eye(cities - 1))
        place = sparse.eye_array(cities - 1, format="csr")
        levels = cp.Variable((cities - 1, cities - 2))  # of each city, for each destination
        rises = cp.sum(cp.pos((place[heads] - place[tails]) @ levels), axis=1)
        lengths = distances[tails + 1, heads + 1] + x[tails + 1] + x[heads + 1]
        tree = cp.trace(levels[1:]) - cp.sum(levels[0]) - cp.sum(cp.pos(rises - lengths))
        # Flows allow extra arcs of negative length. A common shift of the prices changes
        # nothing else, so the least value is still the bound.
        first = cp.sum_smallest(distances[0, 1:] + x[0] + x[1:], 2)
        return 2 * cp.sum(x) - tree - first

    return Instance(fun, np.zeros(cities), model)


def stock_with_shared_supplier(rng):
    """Order 150 goods for uncertain demand; the total shortage beyond a quota costs extra."""
    goods, scenarios = 150, 300
    typical = 10 ** rng.uniform(0, 3, goods)
    demands = typical * rng.lognormal(
        0.3 * rng.standard_normal((scenarios, 1)), 0.4, (scenarios, goods)
    )
    costs = 10 ** rng.uniform(-1, 1, goods)
    rush, quota = costs * rng.uniform(1.2, 3, goods), 0.1 * typical.sum()

    def fun(x):
        shortages = np.maximum(demands - x, 0)
        beyond = np.maximum(shortages.sum(axis=1) - quota, 0)
        saving = (np.sign(shortages) * (rush + 5 * np.sign(beyond)[:, None])).mean(axis=0)
        return costs @ x + (shortages @ rush + 5 * beyond).mean(), costs - saving

    def model(cp, x):
        shortages = cp.pos(demands - cp.reshape(x, (1, goods), order="C"))
        beyond = cp.pos(cp.sum(shortages, axis=1) - quota)
        return costs @ x + cp.sum(shortages @ rush + 5 * beyond) / scenarios

    return Instance(fun, np.zeros(goods), model, Bounds(0, np.inf))


# The position seeds the random data.
OPTIMA = {
    group_sparse_logistic: 59.92314859,
    multiclass_margin: 9.316810721,
    worst_group_least_squares: 3153.572555,
    sorted_penalty: 1657.100837,
    enclosing_ball: 42.43387069,
    matrix_completion: 2174.91499,
    sparse_precision: 9.639506629,
    optimal_transport: -1012.615468,
    tail_risk_portfolio: 0.965863124,
    network_location: 268722.0444,
    submodular_selection: -60.32200009,
    minimum_fuel_control: 32.32892988,
    tour_bound: -4451.821536,
    stock_with_shared_supplier: 91215.66619,
}


def _instances():
    for seed, (make, optimum) in enumerate(OPTIMA.items()):
        yield make.__name__, make(np.random.default_rng(seed)), optimum


def load() -> list[Problem]:
    """Return the problems."""
    return [
        define(name, instance.fun, instance.x0, optimum, convex=True, bounds=instance.bounds)
        for name, instance, optimum in _instances()
    ]


def print_optima() -> None:
    """Solve each model, and evaluate the objective at its solution."""
    import cvxpy as cp

    print(f"{'':<28}{'recorded':>18}{'model':>18}{'objective':>18}")
    for name, instance, optimum in _instances():
        x, box = cp.Variable(instance.x0.size), instance.bounds
        limits = [] if box is None else [x >= box.lower, x <= box.upper]
        program = cp.Problem(cp.Minimize(instance.model(cp, x)), limits)
        program.solve(cp.CLARABEL, canon_backend=cp.SCIPY_CANON_BACKEND)
        values = optimum, program.value, instance.fun(x.value)[0]
        print(f"{name:<28}" + "".join(f"{v:18.10g}" for v in values), program.status, flush=True)


if __name__ == "__main__":
    print_optima()

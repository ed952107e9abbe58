"""Lagrangian and eigenvalue bounds on public instances, each turned into a minimisation.

The instances are not distributed with the project. They are read from the folder `data` inside
NONSMOOTH_PROBLEM_DATA, as NumPy archives with the arrays that each maker names; indices start at 0.

pcb442, pr1002
    TSPLIB (Reinelt). The optimum is the bound of Held and Karp.
scp41, rail507, pmed40
    OR-Library (Beasley). The optimum is that of the linear relaxation.
d201600, e201600
    Generalised assignment (Chu and Beasley; Yagiura, Ibaraki and Glover); likewise.
mcp250-1, theta2
    SDPLIB (Borchers), with its optima of seven digits.
"""

import os
from inspect import signature
from pathlib import Path

import numba
import numpy as np
from scipy import linalg, sparse, spatial

from nonsmooth import Bounds
from nonsmooth.problems import Problem
from nonsmooth.problems._problem import define
from nonsmooth.problems._small_tabulated import DATA_VARIABLE

_PRICES = Bounds(0, np.inf)  # of inequalities


@numba.njit
def _grow_tree(lengths, prices, degrees):
    """Prim's algorithm on all cities but the first; add the degrees and return the length."""
    waiting = np.arange(1, prices.size)
    link, source = np.full(waiting.size, np.inf), np.zeros(waiting.size, np.int64)
    total, chosen = 0.0, 0
    for last in range(waiting.size - 1, 0, -1):
        joined = waiting[chosen]
        waiting[chosen], link[chosen], source[chosen] = waiting[last], link[last], source[last]
        from_joined, least = lengths[joined], np.inf
        for place in range(last):
            offer = from_joined[waiting[place]] + prices[joined] + prices[waiting[place]]
            if offer < link[place]:
                link[place], source[place] = offer, joined
            if link[place] < least:
                chosen, least = place, link[place]
        total += least
        degrees[waiting[chosen]] += 1
        degrees[source[chosen]] += 1
    return total


def tour(points):
    """Prices on the cities' degrees, over 1-trees."""
    lengths = np.floor(spatial.distance_matrix(points, points) + 0.5).astype(np.int32)

    def fun(x):
        from_first = lengths[0, 1:] + x[0] + x[1:]
        ends = np.argsort(from_first, kind="stable")[:2]
        degrees = np.bincount([0, 0, *(ends + 1)], minlength=x.size)
        length = _grow_tree(lengths, x.copy(), degrees) + from_first[ends].sum()
        return 2 * x.sum() - length, 2.0 - degrees

    return fun, len(points), None


def covering(cost, sizes, rows):
    """Prices on the rows; `rows` lists those of each column in turn."""
    starts = np.append(0, np.cumsum(sizes))
    covers = sparse.csr_array((np.ones(len(rows)), rows, starts))

    def fun(x):
        surplus = covers @ x - cost
        (bought,) = np.nonzero(surplus > 0)
        return surplus[bought].sum() - x.sum(), covers[bought].sum(axis=0) - 1

    return fun, covers.shape[1], _PRICES


def capacities(cost, weight, capacity):
    """Prices on the agents' capacities. `cost` and `weight` have a row for each agent."""

    def fun(x):
        charges = cost + weight * x[:, None]
        load = (weight * (np.arange(x.size)[:, None] == charges.argmin(axis=0))).sum(axis=1)
        return capacity @ x - charges.min(axis=0).sum(), 1.0 * capacity - load

    return fun, len(capacity), _PRICES


def jobs(cost, weight, capacity):
    """Prices on the jobs, so that each agent fills a knapsack with fractions."""

    def fun(x):
        value, done = -x.sum(), np.full(x.size, -1.0)
        for margins, sizes, room in zip(x - cost, weight, capacity, strict=True):
            (paying,) = np.nonzero(margins > 0)
            paying = paying[np.argsort(-margins[paying] / sizes[paying], kind="stable")]
            before = np.cumsum(sizes[paying]) - sizes[paying]
            shares = np.clip((room - before) / sizes[paying], 0, 1)
            value += margins[paying] @ shares
            done[paying] += shares
        return value, done

    return fun, cost.shape[1], None


def medians(edges, length, medians):
    """Prices on serving the nodes of a graph from so many of them."""
    nodes = edges.max() + 1
    graph = sparse.csr_array((length, tuple(edges.T.astype(np.int32))), (nodes, nodes))
    distances = sparse.csgraph.dijkstra(graph, directed=False)

    @numba.njit(fastmath=True)
    def earnings(distances, prices):
        totals = np.zeros(nodes)
        for site in range(nodes):
            total = 0.0
            for node in range(nodes):
                total += max(prices[node] - distances[site, node], 0.0)
            totals[site] = total
        return totals

    def fun(x):
        earned = earnings(distances, x.copy())
        sites = np.argsort(-earned, kind="stable")[: int(medians)]
        return earned[sites].sum() - x.sum(), np.count_nonzero(x > distances[sites], axis=0) - 1.0

    return fun, nodes, None


def _largest_eigenvalue(matrix):
    last = len(matrix) - 1
    values, vectors = linalg.eigh(matrix, subset_by_index=(last, last), driver="evx")
    if values.size == 0:  # as happens in a cluster
        values, vectors = linalg.eigh(matrix)
    return values[-1], vectors[:, -1]


def cut(nodes, edges, weight):
    """The semidefinite bound on a maximum cut."""
    n = int(nodes)
    half = sparse.coo_array((weight / 4, tuple(edges.T)), (n, n)).toarray()
    laplacian = sparse.csgraph.laplacian(half + half.T)

    def fun(x):
        value, vector = _largest_eigenvalue(laplacian - np.diag(x))
        return x.sum() + n * value, 1 - n * vector**2

    return fun, n, None


def theta(nodes, edges):
    """The Lovász number."""
    tails, heads = edges.T

    def fun(x):
        upper = np.zeros((int(nodes), int(nodes)))
        upper[tails, heads] = x
        value, vector = _largest_eigenvalue(1 + upper + upper.T)
        return value, 2 * vector[tails] * vector[heads]

    return fun, len(edges), None


INSTANCES = {
    "pcb442": (tour, -50499.5),
    "pr1002": (tour, -256765.916667),
    "scp41": (covering, -429),
    "rail507": (covering, -172.145566677),
    "d201600": (capacities, -97821.3500092),
    "e201600": (jobs, -180640.2918),
    "pmed40": (medians, -5128),
    "mcp250-1": (cut, 317.2643),
    "theta2": (theta, 32.87917),
}


def load() -> list[Problem]:
    """Return the nine problems, or none if their data are not at hand."""
    if not os.environ.get(DATA_VARIABLE):
        print(f"The field set is skipped, since {DATA_VARIABLE} is not set.")
        return []
    problems = []
    for name, (make, optimum) in INSTANCES.items():
        with np.load(Path(os.environ[DATA_VARIABLE], "data", f"{name}.npz")) as file:
            arrays = [file[key] for key in signature(make).parameters]
        fun, n, bounds = make(*(a.astype(float if a.dtype.kind == "f" else int) for a in arrays))
        problems.append(define(name, fun, np.zeros(n), optimum, convex=True, bounds=bounds))
    return problems

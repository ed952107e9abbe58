"""Six scalable problems under constraints, 21 generated ones, and four without a solution."""

from math import inf

import numpy as np
import scipy.linalg
import scipy.sparse
from numpy.random import Generator

from _constraints.formulas import (
    Array,
    Formula,
    X,
    exp,
    largest,
    maximum,
    norm,
    positive,
    top_eigenvalue,
    total,
)
from _constraints.problem import Problem
from nonsmooth import Bounds, Constraint

LEFT, RIGHT = X[:-1], X[1:]
L1, SQUARES = total(abs(X)), total(X**2)
CHAINED_LQ = total(positive(LEFT**2 + RIGHT**2 - 1) - LEFT - RIGHT)
CHAINED_CB3 = total(
    maximum(LEFT**4 + RIGHT**2, (LEFT - 2) ** 2 + (RIGHT - 2) ** 2, 2 * exp(RIGHT - LEFT))
)


def equal(A: object, b: object) -> Constraint:
    return Constraint(A, b, b)


def block_sums(blocks: int, length: int) -> scipy.sparse.csr_array:
    return scipy.sparse.kron(scipy.sparse.eye_array(blocks), np.ones((1, length)), "csr")


def differences(n: int) -> scipy.sparse.csr_array:
    return scipy.sparse.csr_array(np.diff(np.eye(n), axis=0))


def _neighbours(formula: Formula) -> Formula:
    return formula[:-1] + formula[1:]


def lq_ball() -> Problem:
    ball = Constraint(total((X - np.sin(np.arange(200))) ** 2), upper=100)
    return Problem(CHAINED_LQ, [-0.5] * 200, [ball])


def lq_diamonds() -> Problem:
    diamonds = Constraint(_neighbours(abs(X - 0.4 * np.sin(np.arange(50)))), upper=1)
    return Problem(CHAINED_LQ, [-0.5] * 50, [diamonds])


def cb3_discs() -> Problem:
    discs = Constraint(_neighbours(X**2), upper=2 + np.sin(np.arange(49)))
    return Problem(CHAINED_CB3, [2] * 50, [discs])


def cb3_blocks() -> Problem:
    return Problem(CHAINED_CB3, [2] * 100, [equal(block_sums(20, 5), 5 + np.cos(np.arange(20)))])


def maxq_rows() -> Problem:
    index = np.arange(1, 101)
    rows = Constraint([np.ones(100), index / 100, np.cos(index)], [100, -inf, 25], [100, 25, inf])
    return Problem(largest(X**2), index * np.repeat([1, -1], 50), [rows])


def mxhilb_ball() -> Problem:
    ball = Constraint(total(abs(X - 1)), upper=20)
    return Problem(largest(abs(scipy.linalg.hilbert(50) @ X)), [1] * 50, [ball])


def cvar(rng: Generator) -> Problem:
    """The mean loss of fifty assets on the worst 25 of 500 days; last comes the value at risk."""
    returns = rng.standard_normal((500, 3)) @ rng.random((3, 50)) + rng.uniform(0, 0.5, 50)
    returns += rng.standard_t(4, (500, 50)) * rng.uniform(0.5, 2, 50)
    means, beyond = returns.mean(axis=0), -np.column_stack([returns, np.ones(500)]) @ X
    rows = [equal([*[1] * 50, 0], 1), Constraint([*means, 0], np.quantile(means, 0.8))]
    risk = X[-1:] + 0.04 * total(positive(beyond))
    return Problem(risk, [*[0.02] * 50, 0], rows, Bounds([*[0] * 50, -inf], inf))


def min_variance(rng: Generator) -> Problem:
    """With a limit on leverage. f is tiny."""
    market, sectors = rng.normal(1, 0.4, 100), 0.4 * rng.standard_normal((4, 100))
    risks = np.vstack([market, sectors, np.diag(rng.uniform(0.5, 2, 100))]) @ X
    rows = [equal(np.ones(100), 1), Constraint(L1, upper=1.5)]
    return Problem(5e-6 * total(risks**2), [0.01] * 100, rows, unit=5e-6)


def _measurements(rng: Generator, shape: tuple, support: int, noise: float) -> tuple[Array, Array]:
    A = rng.standard_normal(shape) / np.sqrt(shape[0])
    clean = A[:, :support] @ rng.standard_normal(support)
    return A, clean + noise * rng.standard_normal(shape[0])


def basis_pursuit(rng: Generator) -> Problem:
    return Problem(L1, [0] * 200, [equal(*_measurements(rng, (60, 200), 10, 0))])


def pursuit_denoising(rng: Generator) -> Problem:
    A, b = _measurements(rng, (80, 200), 10, 0.02)
    return Problem(L1, [0] * 200, [Constraint(norm(A @ X - b), upper=0.2)])


def dantzig(rng: Generator) -> Problem:
    A, b = _measurements(rng, (60, 100), 8, 0.05)
    return Problem(L1, [0] * 100, [Constraint(A.T @ A, A.T @ b - 0.1, A.T @ b + 0.1)])


def monotone_lad(rng: Generator) -> Problem:
    A = rng.standard_normal((300, 40))
    b = A @ np.sort(rng.random(40)) + rng.standard_t(2, 300)
    return Problem(total(abs(A @ X - b)), [0] * 40, [Constraint(differences(40), lower=0)])


def noncrossing(rng: Generator) -> Problem:
    """Five quantile regressions, in order at each of a hundred observations."""
    A = np.column_stack([np.ones(100), rng.standard_normal((100, 7))])
    b = A @ rng.standard_normal(8) + np.exp(A[:, 1] / 2) * rng.standard_normal(100)
    over = scipy.linalg.block_diag(*[A] * 5) @ X - np.tile(b, 5)
    loss = total(positive(over)) - np.linspace(0.1, 0.9, 5).repeat(100) @ over
    return Problem(loss, [0] * 40, [Constraint(scipy.sparse.kron(differences(5), A), lower=0)])


def chebyshev_equality(rng: Generator) -> Problem:
    A = rng.standard_normal((300, 30))
    b = A @ rng.standard_normal(30) + rng.uniform(-1, 1, 300)
    return Problem(largest(abs(A @ X - b)), [0] * 30, [equal(A[:3], b[:3])])


def tv_ball(rng: Generator) -> Problem:
    levels = rng.standard_normal(10)
    series = levels.repeat(30) + 0.3 * rng.standard_normal(300)
    ball = Constraint(total(abs(RIGHT - LEFT)), upper=np.abs(np.diff(levels)).sum())
    return Problem(total((X - series) ** 2), series, [ball])


def _symmetric(rng: Generator, count: int, order: int) -> Array:
    """Each matrix is one column."""
    draws = rng.standard_normal((count, order, order))
    return (draws + draws.transpose(0, 2, 1)).reshape(count, -1).T / 2


def eigenvalue_trace(rng: Generator) -> Problem:
    shifted = np.eye(900)[:, ::31] @ X + _symmetric(rng, 1, 30).ravel()
    return Problem(top_eigenvalue(shifted, 30), [1] * 30, [equal(np.ones(30), 0)])


def lmi(rng: Generator) -> Problem:
    matrices = _symmetric(rng, 20, 12)
    matrices[::13] -= matrices[::13].mean(axis=0)  # without a trace they bound x
    rows = [Constraint(top_eigenvalue(matrices @ X, 12), upper=1)]
    return Problem(rng.standard_normal(20) @ X, [0] * 20, rows)


def socp(rng: Generator) -> Problem:
    A, b = rng.standard_normal((150, 50)), rng.standard_normal(150)
    cones = norm(A @ X + b, 5) - 0.5 * rng.standard_normal((30, 50)) @ X
    cost = rng.standard_normal(50) @ X
    return Problem(
        cost, [0] * 50, [Constraint(cones, upper=cones(np.zeros(50))[0] + rng.random(30))]
    )


def neyman_pearson(rng: Generator) -> Problem:
    """The least hinge loss on one class, under a limit on that of the other."""
    shift, losses = np.append(rng.standard_normal(29) / np.sqrt(30), 0), []
    for label in 1, -1:
        samples = label * np.column_stack([rng.standard_normal((300, 29)), np.ones(300)]) + shift
        losses.append(1 / 300 * total(positive(-samples @ X + 1)))
    return Problem(losses[0], [0] * 30, [Constraint(losses[1], upper=0.1)])


def makespan_dual(rng: Generator) -> Problem:
    """Prices for thirty machines, at which each of 200 jobs takes its cheapest."""
    hours = rng.integers(10, 101, (30, 200)) * rng.uniform(1, 3, (30, 1))
    costs = scipy.sparse.vstack([scipy.sparse.diags_array(job) for job in hours.T], "csr")
    bound = total(largest(-costs @ X, 30))
    return Problem(bound, [0] * 30, [equal(np.ones(30), 1)], Bounds(0, inf))


def weber_inside(rng: Generator) -> Problem:
    """A chain of ten sites with six clients each, and a disc for each to lie in."""
    clients, centres = rng.uniform(0, 10, (6, 20)), rng.uniform(0, 10, 20)
    service = norm(np.tile(np.eye(20), (6, 1)) @ X - clients.ravel(), 2)
    discs = Constraint(total((X - centres) ** 2, 2), upper=rng.uniform(1, 3, 10) ** 2)
    return Problem(total(service) + 3 * total(norm(X[2:] - X[:-2], 2)), [0] * 20, [discs])


def weber_outside(rng: Generator) -> Problem:
    """Each of ten sites has one client, inside a disc that is barred to it."""
    centres, radii, weights = rng.uniform(0, 10, 20), rng.uniform(1, 3, 10), rng.uniform(1, 10, 10)
    shares, ways = rng.uniform(0.2, 0.8, 10), rng.standard_normal((10, 2))
    clients = centres + ((shares * radii / np.hypot(*ways.T))[:, None] * ways).ravel()
    discs = Constraint(total((X - centres) ** 2, 2), lower=radii**2)
    least = weights @ (radii * (1 - shares))
    return Problem(weights @ norm(X - clients, 2), [0] * 20, [discs], known_optimum=least)


def rayleigh(rng: Generator) -> Problem:
    values, vectors = np.linalg.eigh(_symmetric(rng, 1, 50).reshape(50, 50))
    quadratic = values @ (vectors.T @ X) ** 2
    return Problem(quadratic, [1] * 50, [equal(SQUARES, 1)], known_optimum=values[0])


def sphere_l1(rng: Generator) -> Problem:
    """All its local minima have the same value."""
    turned = np.linalg.qr(rng.standard_normal((30, 30)))[0] @ X
    return Problem(total(abs(turned)), [30**-0.5] * 30, [equal(SQUARES, 1)], known_optimum=1)


def redundant(rng: Generator) -> Problem:
    """Ten equalities, five copies and five combinations."""
    deviations = total(abs(rng.standard_normal((120, 40)) @ X - rng.standard_t(3, 120)))
    ten = rng.standard_normal((10, 40))
    rows = np.vstack([np.eye(10), np.eye(5, 10), rng.standard_normal((5, 10))]) @ ten
    return Problem(deviations, [0] * 40, [equal(rows, rows @ rng.standard_normal(40))])


def raw_units(rng: Generator) -> Problem:
    """Forty products, and twelve resources whose units span eight decades."""
    targets, prices = rng.uniform(100, 1000, (2, 40))
    needs = np.logspace(-4, 4, 12)[:, None] * rng.random((12, 40)) * (rng.random((12, 40)) < 0.5)
    stocks = Constraint(needs, upper=needs @ targets * rng.uniform(0.6, 0.9, 12))
    return Problem(prices @ abs(X - targets), [0] * 40, [stocks], Bounds(0, inf), unit=1e3)


def transport(rng: Generator) -> Problem:
    """From 25 sources to 40 sinks, at three times the cost beyond a route's capacity."""
    sources, sinks = rng.random((25, 2)), rng.random((40, 2))
    distances = np.linalg.norm(sources[:, None] - sinks, axis=2).ravel()
    cost = distances @ (X + 2 * positive(X - rng.uniform(1, 5, 1000)))
    sums = scipy.sparse.vstack([block_sums(25, 40), np.tile(np.eye(40), 25)], "csr")
    return Problem(
        cost, [0] * 1000, [equal(sums, sums @ rng.exponential(0.5, 1000))], Bounds(0, inf)
    )


def infeasible() -> dict[str, Problem]:
    rows = Constraint([[1, 1, 0], [0, 1, 1], [1, 2, 1]], [1, 1, -inf], [inf, inf, 1])
    discs = total((np.tile(np.eye(2), (2, 1)) @ X - np.array([0, 0, 3, 0])) ** 2, 2)
    plane_and_diamond = [equal(np.ones(4), 2), Constraint(L1, upper=1)]
    return {
        "contradictory_rows": Problem(L1, [1, 2, 3], [rows]),
        "disjoint_discs": Problem(L1, [1, 2], [Constraint(discs, upper=1)]),
        "box_against_equality": Problem(SQUARES, [0.5] * 5, [equal(np.ones(5), 6)], Bounds(0, 1)),
        "small_diamond": Problem(SQUARES, [1, -2, 3, 0], plane_and_diamond),
    }


SCALABLE = lq_ball, lq_diamonds, cb3_discs, cb3_blocks, maxq_rows, mxhilb_ball
GENERATED = (
    *(cvar, min_variance, basis_pursuit, pursuit_denoising, dantzig, monotone_lad, noncrossing),
    *(chebyshev_equality, tv_ball, eigenvalue_trace, lmi, socp, neyman_pearson, makespan_dual),
    *(weber_inside, weber_outside, rayleigh, sphere_l1, redundant, raw_units, transport),
)

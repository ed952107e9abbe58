"""The values of the smooth problems, compiled, since a comparison takes forty million calls."""

from dataclasses import replace
from math import cos, isclose, sin

import numba
import numpy as np

from nonsmooth import problems
from nonsmooth.problems import Problem

ROOT = np.sin(np.arange(1.0, 23 * 23 + 1) ** 2).reshape(23, 23)
SQUARE = ROOT @ ROOT


def broydn7d(x):
    f, half = 0.0, x.size // 2
    for i in range(x.size):
        before, after = x[i - 1] if i else 0.0, x[i + 1] if i + 1 < x.size else 0.0
        f += abs((3 - 2 * x[i]) * x[i] - before - 2 * after + 1) ** (7 / 3)
    return f + np.sum(np.abs(x[:half] + x[half:]) ** (7 / 3))


def curly30(x):
    f = 0.0
    for i in range(x.size):
        q = x[i : i + 31].sum()
        f += (q * q - 20) * q * q - 0.1 * q
    return f


def dixmaani(x):
    f, n, third = 1.0, x.size, x.size // 3
    for i in range(n):
        f += ((i + 1) / n * x[i]) ** 2
    for i in range(2 * third):
        f += (x[i] * x[i + third] ** 2) ** 2 / 8
    for i in range(third):
        f += ((i + 1) / n) ** 2 * x[i] * x[i + 2 * third] / 8
    return f


def quartic(x):
    f = 0.0
    for i in range(x.size):
        f += (x[i] - i - 1) ** 4
    return f


def fletcbv2(x):
    jumps, load = x[0] ** 2 + x[-1] ** 2, 0.0
    for i in range(1, x.size):
        jumps += (x[i] - x[i - 1]) ** 2
    for i in range(x.size):
        load += 2 * x[i] + cos(x[i])
    return jumps / 2 - load / (x.size + 1) ** 2 - x[-1]


def genhumps(x):
    f, last = 0.0, sin(20 * x[0]) ** 2
    for i in range(1, x.size):
        hump = sin(20 * x[i]) ** 2
        f, last = f + last * hump + 0.05 * (x[i - 1] ** 2 + x[i] ** 2), hump
    return f


def genrose(x):
    f = 1.0
    for i in range(1, x.size):
        f += 100 * (x[i] - x[i - 1] ** 2) ** 2 + (x[i] - 1) ** 2
    return f


def msqrtals(x):
    matrix = x.reshape(23, 23)
    return np.sum((matrix @ matrix - SQUARE) ** 2)


def ncb20b(x):
    damped, f = x / (1 + x * x), 100 * np.sum(x**4) + 2 * x.size
    for i in range(x.size - 19):
        f += 10 / (i + 1) * damped[i : i + 20].sum() ** 2 - 0.2 * x[i : i + 20].sum()
    return f


def noncvxu2(x):
    f, n = 0.0, x.size
    for i in range(n):
        q = x[i] + x[(3 * i + 1) % n] + x[(7 * i + 4) % n]
        f += q * q + 4 * cos(q)
    return f


def nondquar(x):
    f = (x[0] - x[1]) ** 2 + (x[-2] - x[-1]) ** 2
    for i in range(x.size - 2):
        f += (x[i] + x[i + 1] + x[-1]) ** 4
    return f


def power(x):
    total = 0.0
    for i in range(x.size):
        total += (i + 1) * x[i] ** 2
    return total * total


def _compiled(problem: Problem) -> Problem:
    name = "quartic" if problem.name in ("DQRTIC", "QUARTC") else problem.name.lower()
    value = numba.njit(fastmath={"reassoc"})(globals()[name])
    x = problem.x0 + np.random.default_rng(0).standard_normal(problem.n)
    if not isclose(value(x), problem.fun(x)[0], rel_tol=1e-11):
        raise AssertionError(f"the compiled {problem.name} is another function")
    return replace(problem, fun=lambda x: (value(x), None))


def load() -> list[Problem]:
    """Return the smooth problems, without their gradients."""
    return [_compiled(problem) for problem in problems.smooth()]

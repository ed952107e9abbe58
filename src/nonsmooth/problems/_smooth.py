"""Thirteen large smooth problems.

They are from Bongartz, Conn, Gould and Toint, "CUTE: constrained and unconstrained testing
environment", in the sizes of Vlček and Lukšan's comparison of limited-memory methods.
"""

from collections.abc import Callable
from functools import cache

import numpy as np

from nonsmooth.problems._pieces import LinkTerms, count_to, sum_over_links
from nonsmooth.problems._problem import Array, Evaluation, Formula, Problem, define


def _seven_thirds(u: Array) -> Evaluation:
    """Σ |u_i|^(7/3)."""
    cube_root = np.cbrt(np.abs(u))
    return (u * u) @ cube_root, 7 / 3 * u * cube_root


def _broydn7d(x: Array) -> Evaluation:
    padded, half = np.pad(x, 1), x.size // 2
    system, weights = _seven_thirds((3 - 2 * x) * x - padded[:-2] - 2 * padded[2:] + 1)
    coupling, coupling_slope = _seven_thirds(x[:half] + x[half:])
    g = weights * (3 - 4 * x) + np.tile(coupling_slope, 2)
    g[:-1] -= weights[1:]
    g[1:] -= 2 * weights[:-1]
    return system + coupling, g


def _curly30(x: Array) -> Evaluation:
    window = np.ones(31)
    sums = np.convolve(x, window)[30:]
    squares = sums * sums
    slopes = (4 * squares - 40) * sums - 0.1
    return ((squares - 20) * squares - 0.1 * sums).sum(), np.convolve(slopes, window)[: x.size]


def _dixmaani(x: Array) -> Evaluation:
    third, weights = x.size // 3, (count_to(x.size) / x.size) ** 2
    a, b = x[:-third], x[third:]
    product, cross_weights = a * b * b, weights[:third] / 8
    g = 2 * weights * x
    g[:-third] += product * b * b / 4
    g[third:] += product * a * b / 2
    g[:third] += cross_weights * x[-third:]
    g[-third:] += cross_weights * x[:third]
    cross = cross_weights @ (x[:third] * x[-third:])
    return 1 + weights @ (x * x) + product @ product / 8 + cross, g


def _quartic(x: Array) -> Evaluation:
    offsets = x - count_to(x.size)
    cubes = offsets * offsets * offsets
    return cubes @ offsets, 4 * cubes


def _fletcbv2(x: Array) -> Evaluation:
    spacing_squared = 1 / (x.size + 1) ** 2
    jumps = np.diff(x, prepend=0, append=0)
    g = -np.diff(jumps) - spacing_squared * (2 - np.sin(x))
    g[-1] -= 1
    return jumps @ jumps / 2 - spacing_squared * (2 * x + np.cos(x)).sum() - x[-1], g


def _hump(a: Array, b: Array) -> LinkTerms:
    hump_a, hump_b = np.sin(20 * a) ** 2, np.sin(20 * b) ** 2
    return (
        hump_a * hump_b + 0.05 * (a * a + b * b),
        20 * np.sin(40 * a) * hump_b + 0.1 * a,
        20 * np.sin(40 * b) * hump_a + 0.1 * b,
    )


def _genhumps(x: Array) -> Evaluation:
    return sum_over_links(_hump, x)


def _valley(a: Array, b: Array) -> LinkTerms:
    height = b - a * a
    return 100 * height * height + (b - 1) ** 2, -400 * a * height, 200 * height + 2 * (b - 1)


def _genrose(x: Array) -> Evaluation:
    value, g = sum_over_links(_valley, x)
    return 1 + value, g


@cache
def _square_root() -> Array:
    return np.sin(count_to(23 * 23) ** 2).reshape(23, 23)


def _msqrtals(x: Array) -> Evaluation:
    root = _square_root()
    matrix = x.reshape(root.shape)
    misfit = matrix @ matrix - root @ root
    return (misfit * misfit).sum(), 2 * (misfit @ matrix.T + matrix.T @ misfit).ravel()


def _ncb20b(x: Array) -> Evaluation:
    window, squares = np.ones(20), x * x
    sums = np.convolve(x / (1 + squares), window, "valid")
    weighted_sums = 10 / count_to(sums.size) * sums
    linear = 0.2 * np.convolve(np.ones(sums.size), window)
    value = 100 * (squares @ squares) + 2 * x.size + weighted_sums @ sums - linear @ x
    window_slope = 2 * np.convolve(weighted_sums, window) * (1 - squares) / (1 + squares) ** 2
    return value, 400 * squares * x + window_slope - linear


def _noncvxu2(x: Array) -> Evaluation:
    i = np.arange(1, x.size + 1)
    second, third = (3 * i - 2) % x.size, (7 * i - 3) % x.size
    sums = x + x[second] + x[third]
    slopes = 2 * sums - 4 * np.sin(sums)
    g = slopes + np.bincount(second, slopes, x.size) + np.bincount(third, slopes, x.size)
    return sums @ sums + 4 * np.cos(sums).sum(), g


def _nondquar(x: Array) -> Evaluation:
    head, tail = x[0] - x[1], x[-2] - x[-1]
    sums = x[:-2] + x[1:-1] + x[-1]
    cubes = sums * sums * sums
    g = 4 * np.append(np.convolve(cubes, [1, 1]), cubes.sum())
    g[:2] += 2 * head, -2 * head
    g[-2:] += 2 * tail, -2 * tail
    return head * head + tail * tail + cubes @ sums, g


def _power(x: Array) -> Evaluation:
    weighted = count_to(x.size) * x
    total = weighted @ x
    return total * total, 4 * total * weighted


# name: formula, start, optimum, convex. For BROYDN7D and NCB20B it is the lowest value known.
_PROBLEMS: dict[str, tuple[Formula, Callable[[], Array], float, bool]] = {
    "BROYDN7D": (_broydn7d, lambda: np.ones(2000), 1.233247413112, False),
    "CURLY30": (_curly30, lambda: 1e-4 * count_to(1000) / 1001, -100316.29024133, False),
    "DIXMAANI": (_dixmaani, lambda: np.full(3000, 2.0), 1, False),
    "DQRTIC": (_quartic, lambda: np.full(5000, 2.0), 0, True),
    "FLETCBV2": (_fletcbv2, lambda: count_to(1000) / 1001, -0.50142903126756, True),
    "GENHUMPS": (_genhumps, lambda: np.append(-506, np.full(999, -506.2)), 0, False),
    "GENROSE": (_genrose, lambda: count_to(1000) / 1001, 1, False),
    "MSQRTALS": (_msqrtals, lambda: 0.2 * _square_root().ravel(), 0, False),
    "NCB20B": (_ncb20b, lambda: np.zeros(1010), 1691.0804505811, False),
    "NONCVXU2": (_noncvxu2, lambda: count_to(1000), 2316.8084197882, False),
    "NONDQUAR": (_nondquar, lambda: np.tile([1.0, -1.0], 2500), 0, True),
    "POWER": (_power, lambda: np.ones(1000), 0, True),
    "QUARTC": (_quartic, lambda: np.full(5000, 2.0), 0, True),
}

NAMES = tuple(_PROBLEMS)


def build(name: str) -> Problem:
    """Build a smooth problem."""
    formula, start, optimum, convex = _PROBLEMS[name]
    return define(name, formula, start(), optimum, convex=convex)

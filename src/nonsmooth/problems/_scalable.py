"""Ten problems of any size, free and in a box.

The functions are those of Haarala, Miettinen and Mäkelä, "Large-scale nonsmooth optimization: new
variable metric bundle algorithm with limited memory"; the box is that of Karmitsa, "Limited memory
bundle method for large bound constrained nonsmooth optimization". In a chain, a is x_i and b is
x_{i+1}.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from nonsmooth._input.bounds import Bounds
from nonsmooth.problems._pieces import (
    Link,
    LinkTerms,
    first_largest_magnitude,
    hilbert_max,
    link_blocks,
    max_square,
    one_entry,
    signed_ramp,
    slope,
    sum_over_links,
)
from nonsmooth.problems._problem import Array, Evaluation, Formula, Problem, define


def _lq(a: Array, b: Array) -> LinkTerms:
    """-a - b + max(0, a² + b² - 1)."""
    excess = a * a + b * b - 1
    weight = 2.0 * (excess > 0)
    return -a - b + np.maximum(excess, 0), weight * a - 1, weight * b - 1


def _cb3_quartic(a: Array, b: Array) -> LinkTerms:
    square = a * a
    return square * square + b * b, 4 * square * a, 2 * b


def _cb3_quadratic(a: Array, b: Array) -> LinkTerms:
    offset_a, offset_b = a - 2, b - 2
    return offset_a * offset_a + offset_b * offset_b, 2 * offset_a, 2 * offset_b


def _cb3_exponential(a: Array, b: Array) -> LinkTerms:
    term = 2 * np.exp(b - a)
    return term, -term, term


def _crescent_outer(a: Array, b: Array) -> LinkTerms:
    return a * a + (b - 1) ** 2 + b - 1, 2 * a, 2 * b - 1


def _crescent_inner(a: Array, b: Array) -> LinkTerms:
    return b - (a * a + (b - 1) ** 2) + 1, -2 * a, 3 - 2 * b


def _brown(a: Array, b: Array) -> LinkTerms:
    """|a|^(b² + 1) + |b|^(a² + 1)."""
    size_a, size_b, square_a, square_b = np.abs(a), np.abs(b), a * a, b * b
    power_a, power_b = size_a**square_b, size_b**square_a
    # At zero the logarithm multiplies a vanishing power, so any finite stand-in will do.
    log_a, log_b = np.log(size_a + (a == 0)), np.log(size_b + (b == 0))
    return (
        size_a * power_a + size_b * power_b,
        slope(a) * (square_b + 1) * power_a + 2 * a * log_b * size_b * power_b,
        slope(b) * (square_a + 1) * power_b + 2 * b * log_a * size_a * power_a,
    )


def _mifflin(a: Array, b: Array) -> LinkTerms:
    """-a + 2 (a² + b² - 1) + 1.75 |a² + b² - 1|."""
    excess = a * a + b * b - 1
    weight = 2 + 1.75 * slope(excess)
    return weight * excess - a, 2 * weight * a - 1, 2 * weight * b


def _largest_piece(pieces: tuple[Link, ...], a: Array, b: Array) -> LinkTerms:
    """Take the largest piece of each link."""
    terms, slope_a, slope_b = pieces[0](a, b)
    for piece in pieces[1:]:
        rival, rival_a, rival_b = piece(a, b)
        wins = rival > terms
        terms = np.maximum(terms, rival)
        slope_a, slope_b = np.where(wins, rival_a, slope_a), np.where(wins, rival_b, slope_b)
    return terms, slope_a, slope_b


def _largest_sum(pieces: tuple[Link, ...], x: Array) -> Evaluation:
    """Sum each piece over the chain and take the largest sum."""
    sums = np.zeros(len(pieces))
    for a, b in link_blocks(x):
        sums += [piece(a, b)[0].sum() for piece in pieces]
    return sum_over_links(pieces[sums.argmax()], x)


def _active_faces(x: Array) -> Evaluation:
    """ln(1 + max(|Σ x_i|, max_i |x_i|))."""
    total, i = x.sum(), first_largest_magnitude(x)
    if abs(total) >= abs(x[i]):
        return np.log1p(abs(total)), np.full(x.size, slope(total) / (1 + abs(total)))
    return np.log1p(abs(x[i])), one_entry(x.size, i, slope(x[i]) / (1 + abs(x[i])))


def _chain(link: Link) -> Formula:
    return partial(sum_over_links, link)


_CB3 = (_cb3_quartic, _cb3_quadratic, _cb3_exponential)
_CRESCENT = (_crescent_outer, _crescent_inner)
_MIFFLIN_OPTIMA = {10: -6.5146, 100: -70.1502, 1000: -706.546}

# name: formula, the start's repeating pattern (None for the ramp), optimum at n, convex
_FREE: dict[str, tuple[Formula, list[float] | None, Callable[[int], float | None], bool]] = {
    "maxq": (max_square, None, lambda n: 0, True),
    "mxhilb": (hilbert_max, [1], lambda n: 0, True),
    "chained_lq": (_chain(_lq), [-0.5], lambda n: -(n - 1) * math.sqrt(2), True),
    "chained_cb3_1": (_chain(partial(_largest_piece, _CB3)), [2], lambda n: 2 * (n - 1), True),
    "chained_cb3_2": (partial(_largest_sum, _CB3), [2], lambda n: 2 * (n - 1), True),
    "active_faces": (_active_faces, [1], lambda n: 0, False),
    "brown2": (_chain(_brown), [-1, 1], lambda n: 0, False),
    "chained_mifflin2": (_chain(_mifflin), [-1], _MIFFLIN_OPTIMA.get, False),
    "chained_crescent_1": (partial(_largest_sum, _CRESCENT), [-1.5, 2], lambda n: 0, False),
    "chained_crescent_2": (
        _chain(partial(_largest_piece, _CRESCENT)),
        [-1.5, 2],
        lambda n: 0,
        False,
    ),
}

# name: an entry of the free minimiser, and the optimum in the box at n
_BOXED: dict[str, tuple[float, Callable[[int], float | None]]] = {
    "maxq": (0, lambda n: 0.01),
    "mxhilb": (0, {1000: 0.0}.get),
    "chained_lq": (math.sqrt(0.5), {1000: -1396.115}.get),
    "chained_cb3_1": (1, {1000: 2334.75}.get),
    "chained_cb3_2": (1, {1000: 2042.62}.get),
    "active_faces": (0, lambda n: math.log(1.1)),
    "brown2": (0, lambda n: (n - 1) / 10),
    "chained_mifflin2": (math.sqrt(0.5), {1000: -698.172}.get),
    "chained_crescent_1": (0, {1000: 8.45406}.get),
    "chained_crescent_2": (0, {1000: 147.299}.get),
}

FREE_NAMES = tuple(_FREE)
BOXED_NAMES = tuple(f"{name}_box" for name in _BOXED)


def build_free(name: str, n: int) -> Problem:
    """Build a problem without bounds."""
    formula, pattern, optimum, convex = _FREE[name]
    x0 = signed_ramp(n) if pattern is None else np.tile(pattern, n)[:n]
    return define(name, formula, x0, optimum(n), convex=convex)


def build_boxed(name: str, n: int) -> Problem:
    """Build a problem whose even-numbered variables are kept away from the free minimiser."""
    free = build_free(name.removesuffix("_box"), n)
    centre, optimum = _BOXED[free.name]
    lower = np.full(n, -np.inf)
    lower[1::2] = centre + 0.1
    if free.name == "chained_mifflin2":  # its minimiser differs at the two ends of the chain
        lower[1], lower[-1] = 0.68, 0.1
    upper = np.where(np.isfinite(lower), lower + 1, np.inf)
    x0 = np.clip(free.x0, lower, upper)
    return replace(free, name=name, x0=x0, bounds=Bounds(lower, upper), f_opt=optimum(n))

"""Ten problems of Lukšan's TEST29 collection, under their numbers there."""

from collections.abc import Callable
from functools import partial

import numpy as np

from nonsmooth.problems._pieces import (
    LinkTerms,
    count_to,
    first_largest_magnitude,
    hilbert_sum,
    max_magnitude,
    signed_ramp,
    slope,
    sum_over_links,
)
from nonsmooth.problems._problem import Array, Evaluation, Formula, Problem, define


def _worst_equation(
    x: Array, own_terms: Array, own_slopes: Array, before: float, after: float, end: float = 0.0
) -> Evaluation:
    """max_i |own_terms_i + before x_{i-1} + after x_{i+1}|, with x_0 = 0 and x_{n+1} = end."""
    padded = np.concatenate([[0.0], x, [end]])
    residuals = own_terms + before * padded[:-2] + after * padded[2:]
    i = first_largest_magnitude(residuals)
    g = np.zeros(x.size + 2)
    g[i : i + 3] = slope(residuals[i]) * np.array([before, own_slopes[i], after])
    return abs(residuals[i]), g[1:-1]


def _broyden(x: Array, after: float = -1) -> Evaluation:
    return _worst_equation(x, (3 - 2 * x) * x + 1, 3 - 4 * x, -1, after)


def _broyden_squared(x: Array) -> Evaluation:
    worst, g = _broyden(x, after=-2)
    return worst**2, 2 * worst * g


def _broyden_mild(x: Array) -> Evaluation:
    return _worst_equation(x, (0.5 * x - 3) * x - 1, x - 3, 1, 2)


def _cubic_boundary_value(x: Array) -> Evaluation:
    spacing = 1 / (x.size + 1)
    base = x + count_to(x.size) * spacing + 1
    source_over_base = spacing * spacing / 2 * base * base
    return _worst_equation(x, 2 * x + source_over_base * base, 2 + 3 * source_over_base, -1, -1)


def _troesch(x: Array) -> Evaluation:
    spacing = 1 / (x.size + 1)
    weight = 10 * spacing * spacing
    own_terms, own_slopes = 2 * x + weight * np.sinh(10 * x), 2 + 10 * weight * np.cosh(10 * x)
    return _worst_equation(x, own_terms, own_slopes, -1, -1, end=1.0)


def _freudenstein_roth(a: Array, b: Array) -> LinkTerms:
    first = a + b * ((5 - b) * b - 2) - 13
    second = a + b * ((1 + b) * b - 14) - 29
    sign_first, sign_second = slope(first), slope(second)
    return (
        np.abs(first) + np.abs(second),
        sign_first + sign_second,
        sign_first * (10 * b - 3 * b * b - 2) + sign_second * (2 * b + 3 * b * b - 14),
    )


_H, _L = count_to(3)[:, None, None], count_to(4)[:, None]
_TARGETS = np.array([14.4, 6.8, 4.2, 3.2])[:, None]


def _fractional_powers(x: Array) -> Evaluation:
    """Σ_v Σ_l |Σ_h (h²/l) Π_k sign(v_k) |v_k|^(k/hl) - target_l|.

    The windows v hold four neighbours and start at every second variable.
    """
    columns = [slice(k, x.size - 3 + k, 2) for k in range(4)]
    nonzero = np.where(x == 0, 1e-300, x)  # the slope is infinite at zero
    windows = np.array([nonzero[column] for column in columns])
    log_product = count_to(4) @ np.log(np.abs(windows))
    terms = np.sign(windows).prod(axis=0) * (_H * _H / _L) * np.exp(log_product / (_H * _L))
    residuals = terms.sum(axis=0) - _TARGETS
    slope_in_log = (slope(residuals) * (terms / (_H * _L)).sum(axis=0)).sum(axis=0)
    g = np.zeros(x.size)
    for k, column in enumerate(columns):
        g[column] += (k + 1) * slope_in_log / windows[k]
    return np.abs(residuals).sum(), g


def _trigonometric(x: Array) -> Evaluation:
    """max_i |5 - j (1 - cos x_i) - sin x_i - Σ cos x_k|, over the j-th group of five."""
    cos, sin = np.cos(x).reshape(-1, 5), np.sin(x).reshape(-1, 5)
    residuals = 5 - count_to(len(cos))[:, None] * (1 - cos) - sin - cos.sum(axis=1, keepdims=True)
    worst = group, member = divmod(first_largest_magnitude(residuals), 5)
    g = np.zeros(cos.shape)
    g[group] = sin[group]
    g[worst] -= (group + 1) * sin[worst] + cos[worst]
    return abs(residuals[group, member]), slope(residuals[worst]) * g.ravel()


def _ramp_start(n: int) -> Array:
    ramp = signed_ramp(n)
    return (ramp + (ramp < 0)) / n


def _parabola_start(n: int) -> Array:
    position = count_to(n) / n
    return position * (position - 1)


# name: formula, start at n
_PROBLEMS: dict[str, tuple[Formula, Callable[[int], Array]]] = {
    "t29_2": (max_magnitude, _ramp_start),
    "t29_5": (hilbert_sum, np.ones),
    "t29_6": (_broyden, lambda n: -np.ones(n)),
    "t29_11": (
        partial(sum_over_links, _freudenstein_roth),
        lambda n: np.append(np.full(n - 1, 0.5), -2.0),
    ),
    "t29_13": (_fractional_powers, lambda n: np.resize([-0.8, 1.2, -1.2, 0.8], n)),
    "t29_17": (_trigonometric, lambda n: np.full(n, 1 / n)),
    "t29_19": (_broyden_squared, lambda n: -np.ones(n)),
    "t29_20": (_broyden_mild, lambda n: -np.ones(n)),
    "t29_22": (_cubic_boundary_value, _parabola_start),
    "t29_24": (_troesch, np.ones),
}
_CONVEX = ("t29_2", "t29_5")
_NONZERO_OPTIMA = {"t29_11": {1000: 12029.95}, "t29_13": {1000: 566.1128}}

NAMES = tuple(_PROBLEMS)


def build(name: str, n: int) -> Problem:
    """Build a problem of the collection."""
    if name == "t29_13" and (n % 2 or n < 4):
        raise ValueError(f"n must be even and at least 4 for {name}, not {n}")
    if name == "t29_17" and n % 5:
        raise ValueError(f"n must be a multiple of 5 for {name}, not {n}")
    formula, start = _PROBLEMS[name]
    optimum = _NONZERO_OPTIMA[name].get(n) if name in _NONZERO_OPTIMA else 0.0
    return define(name, formula, start(n), optimum, convex=name in _CONVEX)

"""Building blocks that several sets share.

At a tie a maximum takes its first piece, and |u| has slope +1 at u = 0.
"""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from nonsmooth.problems._problem import Array, Evaluation

LinkTerms = tuple[Array, Any, Any]
Link = Callable[[Array, Array], LinkTerms]

_LINKS_PER_BLOCK = 8192  # keeps the temporaries of a long chain in cache
_DIRECT_HILBERT_LIMIT = 4096  # above this many variables the product goes through the FFT


def slope(u: Any) -> Any:
    """Return the slope of |u|."""
    return 2.0 * (u >= 0) - 1.0


def first_largest_magnitude(values: Array) -> int:
    """Return the first index at which |values| is largest."""
    return int(np.abs(values).argmax())


def one_entry(n: int, index: int, value: float) -> Array:
    """Return a vector that is zero but for one entry."""
    vector = np.zeros(n)
    vector[index] = value
    return vector


def count_to(n: int) -> Array:
    """Return 1, ..., n as floats."""
    return np.arange(1.0, n + 1)


def link_blocks(x: Array) -> Iterator[tuple[Array, Array]]:
    """Yield views of the pairs (x_i, x_{i+1}), a block at a time."""
    for start in range(0, x.size - 1, _LINKS_PER_BLOCK):
        block = x[start : start + _LINKS_PER_BLOCK + 1]
        yield block[:-1], block[1:]


def sum_over_links(link: Link, x: Array) -> Evaluation:
    """Sum a term over all pairs (a, b) = (x_i, x_{i+1}).

    ``link(a, b)`` returns the terms, and their slopes in a and in b.
    """
    total, g = 0.0, np.zeros(x.size)
    for (a, b), (g_a, g_b) in zip(link_blocks(x), link_blocks(g), strict=True):
        terms, slope_a, slope_b = link(a, b)
        total += terms.sum()
        g_a += slope_a
        g_b += slope_b
    return total, g


def max_square(x: Array) -> Evaluation:
    """max_i x_i²."""
    i = first_largest_magnitude(x)
    return x[i] ** 2, one_entry(x.size, i, 2 * x[i])


def max_magnitude(x: Array) -> Evaluation:
    """max_i |x_i|."""
    i = first_largest_magnitude(x)
    return abs(x[i]), one_entry(x.size, i, slope(x[i]))


def _hilbert_times(x: Array) -> Array:
    """Multiply by the Hilbert matrix, whose row i is a window on 1, 1/2, 1/3, ..."""
    n = x.size
    reciprocals = 1 / count_to(2 * n - 1)
    if n <= _DIRECT_HILBERT_LIMIT:
        return np.correlate(reciprocals, x)
    length = 1 << (2 * n - 1).bit_length()
    spectrum = np.fft.rfft(reciprocals, length) * np.fft.rfft(x, length).conj()
    return np.fft.irfft(spectrum, length)[:n]


def hilbert_max(x: Array) -> Evaluation:
    """‖Hx‖∞ for the Hilbert matrix H."""
    residuals = _hilbert_times(x)
    i = first_largest_magnitude(residuals)
    return abs(residuals[i]), slope(residuals[i]) / (i + count_to(x.size))


def hilbert_sum(x: Array) -> Evaluation:
    """‖Hx‖₁ for the Hilbert matrix H."""
    residuals = _hilbert_times(x)
    return np.abs(residuals).sum(), _hilbert_times(slope(residuals))


def signed_ramp(n: int) -> Array:
    """Return 1, ..., n with the second half negated."""
    ramp = count_to(n)
    ramp[n // 2 :] *= -1
    return ramp

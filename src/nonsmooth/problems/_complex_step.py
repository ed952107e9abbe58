"""Subgradients of small formulas by the complex step, f'(x) = Im f(x + ih) / h.

No difference is taken, so the result is exact but for rounding. A formula receives an (n, n)
array, whose row i stands for x_i and whose last axis runs over the n directions of the step. It
may use any analytic operation, and must form its kinks with the functions below.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from nonsmooth.problems._pieces import slope
from nonsmooth.problems._problem import Array, Evaluation, Formula

Stepped = Any  # a complex array whose last axis runs over the directions

_STEP = 2.0**-540  # its square underflows, so the real parts are those of real arithmetic


def _evaluate(value_of: Callable[[Stepped], Stepped], x: Array) -> Evaluation:
    stepped = value_of(x[:, None] + 1j * _STEP * np.eye(x.size))
    return stepped.real[0], stepped.imag / _STEP


def differentiated(value_of: Callable[[Stepped], Stepped]) -> Formula:
    """Turn a formula for the value into one for the value and a subgradient."""
    return partial(_evaluate, value_of)


def plain(u: Stepped) -> Any:
    """Return the real value of u, in a shape that broadcasts against u."""
    return u.real[..., :1]


def absolute(u: Stepped) -> Stepped:
    """|u|, with slope +1 at zero."""
    return slope(plain(u)) * u


def positive_part(u: Stepped) -> Stepped:
    """max(0, u), with slope 0 at zero."""
    return (plain(u) > 0) * u


def largest(*pieces: Stepped) -> Stepped:
    """The first of the largest pieces."""
    return pieces[np.argmax([piece.real[0] for piece in pieces])]

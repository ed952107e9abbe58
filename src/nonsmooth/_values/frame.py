"""The axes along which differences are taken.

A frame is a matrix R, and its axes are the columns of the inverse. R learns from the subgradients g
so that RᵀR follows the mean of g gᵀ. f then changes by about 1 along each axis, whatever the units
and correlations of the variables, and so each difference keeps as many digits as any other.

A frame never changes; each method returns a new one.
"""

from typing import Self

import numpy as np

from nonsmooth._input.arrays import Array
from nonsmooth._values.noise import EPSILON

MOST_WHITENED = 100  # variables; beyond, the factorisations cost more than n cheap calls
_TINIEST = 1e-300

# How many subgradients a frame remembers: in all if it is diagonal, else for each variable.
_DIAGONAL_MEMORY, _FULL_MEMORY = 10, 1.5


class DiagonalFrame:
    """Axes along the variables."""

    def __init__(self, rows: Array) -> None:
        self.rows = rows

    @property
    def axes(self) -> Array:
        return 1 / self.rows

    @property
    def spans(self) -> Array:
        """How far any axis moves each variable."""
        return np.abs(self.axes)

    def along(self, coefficients: Array) -> Array:
        return coefficients / self.rows

    def longest(self, limits: Array) -> Array:
        """For each axis, the multiple that moves no variable beyond its limit."""
        return limits * np.abs(self.rows)

    def shortest(self, limits: Array) -> Array:
        """And the multiple that moves its own variable by its limit."""
        return limits * np.abs(self.rows)

    def stretched(self, factors: Array) -> Self:
        return type(self)(self.rows / factors)

    def holding(self, signs: Array) -> Self:
        """With an axis for each variable, which no other axis moves if its sign is not 0. It then
        points that way."""
        return type(self)(np.abs(self.rows) * np.where(signs < 0, -1, 1))

    @property
    def weight(self) -> float:
        """Of a new subgradient."""
        return 1 / _DIAGONAL_MEMORY

    def learning(self, g: Array) -> Self:
        return type(self)(np.hypot(self.rows, g))


class FullFrame(DiagonalFrame):
    """Axes in any direction. But for the order of the variables, R is triangular."""

    def __init__(self, rows: Array, axes: Array | None = None) -> None:
        self.rows, self._axes = rows, axes

    @property
    def axes(self) -> Array:
        assert self._axes is not None, "`holding` finds them"
        return self._axes

    @property
    def spans(self) -> Array:
        spans: Array = np.abs(self.axes).max(axis=1)
        return spans

    def along(self, coefficients: Array) -> Array:
        return self.axes @ coefficients

    def longest(self, limits: Array) -> Array:
        factors: Array = 1 / (np.abs(self.axes) / limits[:, None]).max(axis=0)
        return factors

    def shortest(self, limits: Array) -> Array:
        return limits / np.abs(self.axes.diagonal())

    def stretched(self, factors: Array) -> Self:
        return type(self)(self.rows / factors[:, None], self.axes * factors)

    def holding(self, signs: Array) -> Self:
        """The free variables follow a held one, so that its axis still lies along a valley."""
        order = np.argsort(signs != 0, kind="stable")
        free = signs.size - np.count_nonzero(signs)
        rows = _triangle(self.rows[:, order])
        if free < signs.size:
            lengths = np.hypot.reduce(rows[free:, free:], axis=0)
            rows[free:, free:] = np.diag(np.abs(lengths) * signs[order[free:]])
        lost = np.flatnonzero(rows.diagonal() == 0)  # to rounding
        rows[lost, lost] = EPSILON * np.abs(rows[:, lost]).max(axis=0, initial=0) + _TINIEST
        place = np.argsort(order)
        axes = np.asarray(np.linalg.inv(rows), float)
        return type(self)(rows[place][:, place], axes[place][:, place])

    @property
    def weight(self) -> float:
        return 1 / max(2, _FULL_MEMORY * len(self.rows))

    def learning(self, g: Array) -> Self:
        return type(self)(_triangle(np.vstack([self.rows, g])))


Frame = DiagonalFrame


def frame_of(rows: Array) -> Frame:
    return DiagonalFrame(rows) if rows.ndim == 1 else FullFrame(rows)


def first_rows(slopes: Array) -> Array:
    return np.diag(slopes) if slopes.size <= MOST_WHITENED else slopes


def _triangle(rows: Array) -> Array:
    return np.asarray(np.linalg.qr(rows, mode="r"))

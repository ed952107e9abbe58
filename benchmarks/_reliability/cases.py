"""Draw a problem from a seed: a function of order one, a box, a start, and awkward units."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.random import Generator

from _reliability.piecewise import Piecewise

SIZES = (1, 1, 2, 2, 3, 3, 4, 5, 6, 8, 12, 20)


@dataclass(frozen=True)
class Units:
    """The solver sees f_scale (f(z) + f_offset), where z = bent(mixing (x / x_scale - x_offset)).

    The mixing correlates the variables. Bending adds bend[i] times the square of each entry to the
    next, which curves the valleys. f is then not convex, but has no new stationary point.
    """

    f_scale: float
    f_offset: float
    x_scale: np.ndarray
    x_offset: np.ndarray
    mixing: np.ndarray
    bend: np.ndarray

    @cached_property
    def keeps_axes(self) -> bool:
        """Whether a box in x is one in z."""
        return not self.bend.any() and np.array_equal(self.mixing, np.eye(self.x_scale.size))

    def to_x(self, z: np.ndarray) -> np.ndarray:
        if not self.keeps_axes:
            z = z.copy()
            for i, bend in enumerate(self.bend):
                z[i + 1] -= bend * z[i] ** 2
            z = np.linalg.solve(self.mixing, z)
        return self.x_scale * (z + self.x_offset)

    def _mixed(self, x: np.ndarray) -> np.ndarray:
        plain = x / self.x_scale - self.x_offset
        return plain if self.keeps_axes else plain @ self.mixing.T

    def to_z(self, x: np.ndarray) -> np.ndarray:
        z = self._mixed(x)
        if self.bend.any():
            z[..., 1:] += self.bend * z[..., :-1] ** 2
        return z

    def slope_in_x(self, x: np.ndarray, slope: np.ndarray) -> np.ndarray:
        if self.bend.any():
            slope = slope + np.append(2 * self.bend * self._mixed(x)[:-1] * slope[1:], 0)
        return self.f_scale * (slope @ self.mixing) / self.x_scale

    def size_of_z(self, x: np.ndarray) -> np.ndarray:
        """Return the size of the numbers whose rounding enters each entry of z."""
        size = 1 + np.abs(self.mixing) @ (np.abs(x / self.x_scale) + np.abs(self.x_offset))
        return size + np.append(0, np.abs(self.bend) * (size * (1 + abs(self._mixed(x))))[:-1])


@dataclass(frozen=True)
class Case:
    """A problem. `x0`, `lower` and `upper` are in the solver's units; `x0` may be outside."""

    function: Piecewise
    units: Units
    x0: np.ndarray
    lower: np.ndarray
    upper: np.ndarray

    def fun(self, x: np.ndarray) -> tuple[float, np.ndarray]:
        """Return the value and a subgradient in the solver's units."""
        units = self.units
        with np.errstate(all="ignore"):
            f, g = self.function(units.to_z(x))
            return units.f_scale * (f + units.f_offset), units.slope_in_x(x, g)

    @property
    def has_box(self) -> bool:
        return bool(np.isfinite([self.lower, self.upper]).any())

    def magnitude(self, x: np.ndarray) -> float:
        """Return the size of the numbers whose rounding enters f at x."""
        units = self.units
        own = self.function.magnitude(units.to_z(x), units.size_of_z(x))
        return units.f_scale * (own + abs(units.f_offset))

    def lowest_point(self, slope: np.ndarray, centre: np.ndarray, reach: float):
        """Return a minimiser of f(x) - slope·x in the box, with each entry of z within reach of
        the centre's, or None if there is none. Where f is bent, the slope must be zero."""
        units = self.units
        turned = np.linalg.solve(units.mixing.T, slope * units.x_scale / units.f_scale)
        lower, upper = units.to_z(centre) - reach, units.to_z(centre) + reach
        if self.has_box:
            lower, upper = np.clip([lower, upper], *map(units.to_z, (self.lower, self.upper)))
        z = replace(self.function, tilt=self.function.tilt - turned).minimiser(lower, upper)
        return None if z is None else np.clip(units.to_x(z), self.lower, self.upper)

    @cached_property
    def x_opt(self) -> np.ndarray | None:
        """The reference solver's minimiser, or None if the problem is unbounded."""
        return self.lowest_point(np.zeros(self.x0.size), self.x0, np.inf)

    def error(self, f: float) -> float:
        """Return (f - f*) / (1 + |f*|), or the share of the possible decrease if that is more.

        So neither a tiny scale nor a large offset of f makes a poor point look good.
        """
        f_opt = self.fun(self.x_opt)[0]
        decrease = self.fun(np.clip(self.x0, self.lower, self.upper))[0] - f_opt
        return (f - f_opt) / min(1 + abs(f_opt), max(decrease, self.units.f_scale))

    def __str__(self) -> str:
        (maxima, pieces), units = self.function.heights.shape, self.units
        bounded = np.isfinite([self.lower, self.upper]).any(axis=0).sum()
        return (
            f"n = {self.x0.size} ({bounded} bounded, {(self.lower == self.upper).sum()} fixed), "
            f"{maxima} maxima of {pieces}, {self.function.targets.size} squares, "
            f"f times {units.f_scale:.0e}, "
            f"x times {units.x_scale.min():.0e} to {units.x_scale.max():.0e}"
            + ", f offset" * bool(units.f_offset)
            + ", x offset" * bool(units.x_offset.any())
            + f", mixed with condition {np.linalg.cond(units.mixing):.0e}" * (not units.keeps_axes)
            + ", bent" * bool(units.bend.any())
        )


class _Dice:
    """The random choices for one case. Small whole numbers bring ties and degenerate vertices."""

    def __init__(self, rng: Generator):
        self.rng = rng
        self.n = int(rng.choice(SIZES))
        self.whole = self.chance(0.4)

    def chance(self, probability: float) -> bool:
        return bool(self.rng.random() < probability)

    def numbers(self, *shape: int) -> np.ndarray:
        if self.whole:
            return self.rng.integers(-2, 3, shape).astype(float)
        return self.rng.standard_normal(shape)

    def maxima(self) -> tuple[np.ndarray, np.ndarray]:
        """One maximum of many pieces, many of two (as in a sum of |·|), or some of each."""
        many = int(self.rng.integers(1, 3 * self.n + 2))
        count, pieces = [(1, many + 1), (many, 2), (1 + many // 4, 4)][self.rng.integers(3)]
        slopes, heights = self.numbers(count, pieces, self.n), self.numbers(count, pieces)
        if self.chance(0.3):
            slopes *= self.rng.random(slopes.shape) < 0.4
        if self.chance(0.2):  # all pieces meet at the origin
            heights[:] = 0
        slopes[:, -1] = -slopes[:, :-1].sum(axis=1)  # which bounds each maximum from below
        if self.chance(0.3):  # repeated pieces: the same, parallel, or nearly the same
            repeats = self.rng.integers(pieces, size=pieces)
            drop, turn = [(0, 0), (1, 0), (0, 1e-9)][self.rng.integers(3)]
            turned = slopes[:, repeats] * (1 + turn * self.numbers(count, pieces, self.n))
            slopes = np.concatenate([slopes, turned], axis=1)
            heights = np.concatenate([heights, heights[:, repeats] - drop], axis=1)
        return slopes, heights

    def function(self) -> Piecewise:
        """Half are piecewise linear. A tilt makes some unbounded."""
        slopes, heights = self.maxima()
        squares = 0 if self.chance(0.5) else int(self.rng.integers(1, 2 * self.n + 1))
        if squares and self.chance(0.15):  # no kinks
            slopes, heights = np.zeros((1, 1, self.n)), np.zeros((1, 1))
        rows, targets = self.numbers(squares, self.n), self.numbers(squares)
        one_sided = self.rng.random(squares) < self.rng.choice([0, 0.5, 1])
        tilt = self.numbers(self.n) * self.chance(0.25)
        return Piecewise(tilt, slopes, heights, rows, targets, one_sided, self.chance(0.3))

    def box(self) -> tuple[np.ndarray, np.ndarray]:
        """Each variable is free, bounded on one side, in an interval or a sliver, or fixed."""
        shares = (
            self.rng.dirichlet([1, 0.5, 0.5, 1, 0.1, 0.3]) if self.chance(0.7) else np.eye(6)[0]
        )
        kinds = self.rng.choice(6, self.n, p=shares)
        corner, width = self.numbers(self.n), 1 + np.abs(self.numbers(self.n))
        lower = corner - np.choose(kinds, [np.inf, 0, np.inf, width, 0, 0])
        upper = corner + np.choose(kinds, [np.inf, np.inf, 0, 0, 1e-9, 0])
        return lower, upper

    def scale(self) -> float:
        """One, or from 1e-8 to 1e8; a power of two keeps ties exact."""
        if self.chance(0.4):
            return 1.0
        if self.whole:
            return 2.0 ** self.rng.integers(-27, 28)
        return 10 ** self.rng.uniform(-8, 8)

    def mixing(self) -> np.ndarray:
        """As in a fit: nearly equal columns, or columns whose means dwarf their spreads."""
        if self.chance(0.5):
            return np.ones((self.n, self.n)) + 10 ** self.rng.uniform(-5, 0) * np.eye(self.n)
        return np.eye(self.n) + np.outer(
            np.eye(self.n)[0], np.append(0, 10 ** self.rng.uniform(0, 5, self.n - 1))
        )

    def units(self) -> Units:
        """Each variable may have a unit of its own, up to twelve decades from another's."""
        octaves = self.rng.choice([0, 6, 20], p=[0.6, 0.2, 0.2])
        spread = 2.0 ** self.rng.integers(-octaves, octaves + 1, self.n)
        f_offset = 10 ** self.rng.uniform(2, 8) * self.numbers(1)[0] * self.chance(0.15)
        x_offset = 10 ** self.rng.uniform(1, 4) * self.numbers(self.n) * self.chance(0.15)
        mixing = self.mixing() if self.chance(0.2) else np.eye(self.n)
        bend = np.zeros(self.n - 1)
        if self.n > 1 and self.chance(0.1):  # no two bends in a row, whose squares would compound
            bend[::2] = self.rng.uniform(-1, 1, self.n // 2)
        return Units(self.scale(), f_offset, self.scale() * spread, x_offset, mixing, bend)


def draw(seed: int, with_box: bool = True) -> Case:
    """Return the case of this seed; without its box, for a method that takes none."""
    dice = _Dice(np.random.default_rng(seed))
    function, units, box = dice.function(), dice.units(), dice.box()
    start = dice.numbers(dice.n) * dice.rng.choice([0, 1, 1, 1, 4, 32])
    if with_box and units.keeps_axes:
        lower, upper = map(units.to_x, box)
    else:
        lower, upper = np.full(dice.n, -np.inf), np.full(dice.n, np.inf)
    case = Case(function, units, units.to_x(start), lower, upper)
    if dice.chance(0.05) and case.x_opt is not None:
        return replace(case, x0=case.x_opt)
    return case

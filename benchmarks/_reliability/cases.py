"""Draw a problem from a seed: a function of order one, a box, a start, and awkward units."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.random import Generator

from _reliability.piecewise import Piecewise

SIZES = (1, 1, 2, 2, 3, 3, 4, 5, 6, 8, 12, 20)


@dataclass(frozen=True)
class Units:
    """The solver sees f_scale (f(z) + f_offset) at x = x_scale (z + x_offset)."""

    f_scale: float
    f_offset: float
    x_scale: np.ndarray
    x_offset: np.ndarray

    def to_x(self, z: np.ndarray) -> np.ndarray:
        return self.x_scale * (z + self.x_offset)

    def to_z(self, x: np.ndarray) -> np.ndarray:
        return x / self.x_scale - self.x_offset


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
            return units.f_scale * (f + units.f_offset), units.f_scale * g / units.x_scale

    @property
    def has_box(self) -> bool:
        return bool(np.isfinite([self.lower, self.upper]).any())

    def magnitude(self, x: np.ndarray) -> float:
        """Return the size of the numbers whose rounding enters f at x."""
        size = 1 + np.abs(x / self.units.x_scale) + np.abs(self.units.x_offset)
        return self.units.f_scale * (self.function.magnitude(size) + abs(self.units.f_offset))

    def lowest_point(self, slope: np.ndarray, lower: np.ndarray, upper: np.ndarray):
        """Return a minimiser of f(x) - slope·x between these bounds, or None if there is none."""
        units = self.units
        tilt = self.function.tilt - slope * units.x_scale / units.f_scale
        z = replace(self.function, tilt=tilt).minimiser(units.to_z(lower), units.to_z(upper))
        return None if z is None else np.clip(units.to_x(z), lower, upper)

    @cached_property
    def x_opt(self) -> np.ndarray | None:
        """The reference solver's minimiser, or None if the problem is unbounded."""
        return self.lowest_point(np.zeros(self.x0.size), self.lower, self.upper)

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

    def units(self) -> Units:
        spread = 2.0 ** self.rng.integers(-6, 7, self.n) if self.chance(0.2) else np.ones(self.n)
        f_offset = 1e5 * self.numbers(1)[0] * self.chance(0.15)
        x_offset = 100 * self.numbers(self.n) * self.chance(0.15)
        return Units(self.scale(), f_offset, self.scale() * spread, x_offset)


def draw(seed: int, with_box: bool = True) -> Case:
    """Return the case of this seed; without its box, for a method that takes none."""
    dice = _Dice(np.random.default_rng(seed))
    function, units, (lower, upper) = dice.function(), dice.units(), dice.box()
    if not with_box:
        lower, upper = np.full(dice.n, -np.inf), np.full(dice.n, np.inf)
    start = dice.numbers(dice.n) * dice.rng.choice([0, 1, 1, 1, 4, 32])
    case = Case(function, units, *map(units.to_x, (start, lower, upper)))
    if dice.chance(0.05) and case.x_opt is not None:
        return replace(case, x0=case.x_opt)
    return case

"""The constraints as a term."""

import math
from typing import ClassVar

import numpy as np

from nonsmooth._constraints.rows import Rows
from nonsmooth._core.state import Part
from nonsmooth._input.arrays import Array
from nonsmooth._terms.forms import Sums
from nonsmooth._terms.residuals import Linearised

_LEAST_SHARE = float(__import__("os").environ.get("FL", 0.1))  # of the largest force, for a row that has shown none
_ORDINARY_LENGTH = 0.01  # of a gradient; the tolerance of a shorter row shrinks with it
_ROUNDING = 1e-15  # of a row's terms


class Penalty(Part):
    """The sum of w_i dist(c_i, [lower_i, upper_i]). It is exact once each weight exceeds its row's
    multiplier. Its envelope is that of the intervals' indicator, the augmented Lagrangian.

    Each row counts as divided by the length of its gradient, so its scale does not matter. A weight
    or a multiplier times that length is a *force*, in the unit of the objective's slope.
    """

    STORED: ClassVar = {
        "weights": "weights",
        "lengths": "lengths",
        "lower": "lower",
        "upper": "upper",
        "start_excess": "start_excess",
    }

    def __init__(self, rows: Rows, tolerance: float) -> None:
        self.residuals, self.size, self.tolerance = rows, rows.size, tolerance
        self.weights, self.lengths = np.zeros(rows.size), np.ones(rows.size)
        self.lower, self.upper = rows.lower.copy(), rows.upper.copy()  # see `admit`
        self.start_excess = np.zeros(rows.size)
        self.slope = np.zeros(rows.size)  # the last z of the envelope

    def valid(self) -> bool:
        return bool((self.lengths > 0).all() and (self.lower <= self.upper).all())

    def excess(self, values: Array) -> Array:
        """How far each lies beyond its interval: positive above it."""
        return values - np.clip(values, self.lower, self.upper)

    def value(self, values: Array) -> float:
        return float(self.weights @ np.abs(self.excess(values)))

    def subgradient(self, values: Array) -> Array:
        return self.weights * np.sign(self.excess(values))

    def cut(self, values: Array, z: Array) -> float:
        """The value of the affine minorant whose slope is z."""
        ends = np.where(z > 0, self.upper, np.where(z < 0, self.lower, values))
        return float(z @ (values - ends))

    def split(self, r: Array, y: Array | None, sigma: float, z: Array) -> Sums:
        """As a kink's."""
        assert y is not None
        if not np.isfinite(r).all():
            z[:] = 0
            return Sums(math.inf, -math.inf, 0, 0)
        stiffness = sigma / self.lengths**2
        self.slope[:] = z[:] = stiffness * self.excess(r + y / stiffness)
        moved = (z - y) * self.lengths
        return Sums(self.value(r), self.cut(r, z), float(moved @ moved), 0)

    def pull_back(self, at: Linearised, z: Array, g: Array) -> None:
        g += self.residuals.pull_back(at, z)

    def set_forces(self, forces: Array | float) -> None:
        self.weights[:] = np.maximum(forces, _LEAST_SHARE * np.max(forces)) / self.lengths

    def units(self) -> Array:
        """What each row's violation is divided by, beside |its bound|."""
        return np.minimum(self.lengths / _ORDINARY_LENGTH, 1)

    def violation(self, values: Array) -> float:
        """It is no less than the one that a result reports."""
        return float(self.residuals.violations(values, self.units()).max())

    def rounding(self, x: Array, values: Array) -> Array:
        """Of each row."""
        return _ROUNDING * (np.abs(values) + self.lengths * math.sqrt(x @ x))

    def admit(self, values: Array) -> None:
        """Widen the intervals to hold these, for rows that conflict only within the tolerance."""
        excess = self.excess(values)
        allowed = self.tolerance * (self.units() + np.abs(values - excess))
        widening = np.minimum(2 * np.abs(excess), (np.abs(excess) + allowed) / 2)
        self.lower -= np.where(excess < 0, widening, 0)
        self.upper += np.where(excess > 0, widening, 0)

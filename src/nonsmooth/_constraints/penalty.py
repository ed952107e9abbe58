"""The constraints as a term."""

import math
from typing import ClassVar, NamedTuple

import numpy as np

from nonsmooth._constraints.rows import Rows
from nonsmooth._core.state import Part
from nonsmooth._input.arrays import Array
from nonsmooth._terms.forms import Sums
from nonsmooth._terms.residuals import Linearised

_LEAST_SHARE = 0.2  # of the largest force, for a row that has shown none
_ORDINARY_LENGTH = 0.01  # of a gradient; the tolerance of a shorter row shrinks with it
_STALE, _MOST_CHANGE = 2, 10  # factors of a length
_ROUNDING = 1e-15  # of a row's terms
_RUNAWAY_ROUNDINGS = 1e5  # that a point may have gathered on its way far out


class Evaluation(NamedTuple):
    """Of the objective with its terms, and of the rows."""

    x: Array
    f: float
    g: Array
    at: Linearised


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

    def begin(self, point: Evaluation) -> None:
        self.lengths[:] = self.residuals.first_lengths(point.x)
        self.start_excess[:] = self.excess(point.at.r)

    def update_lengths(self, at: Linearised) -> None:
        if not self.residuals.is_linear:
            lengths = self.residuals.lengths(at)
            np.copyto(self.lengths, lengths, where=lengths > 0)

    def follow_lengths(self, at: Linearised) -> bool:
        """Move towards them, if some have changed much. A slack row's may only grow: its length at
        its bound is what counts. Returns whether they have moved."""
        if self.residuals.is_linear:
            return False
        ratios = self.residuals.lengths(at) / self.lengths
        ratios = np.where((self.slope != 0) & (ratios > 0), ratios, np.maximum(ratios, 1))
        if np.abs(np.log(ratios)).max() < math.log(_STALE):
            return False
        self.lengths *= np.clip(ratios, 1 / _MOST_CHANGE, _MOST_CHANGE)
        return True

    def excess(self, values: Array) -> Array:
        """How far each lies beyond its interval: positive above it."""
        return values - np.clip(values, self.lower, self.upper)

    def value(self, values: Array) -> float:
        return float(self.weights @ np.abs(self.excess(values)))

    def merit(self, point: Evaluation) -> float:
        return point.f + self.value(point.at.r)

    def subtracted_from(self, point: Evaluation) -> Evaluation:
        slope = self.residuals.pull_back(point.at, self.subgradient(point.at.r))
        return point._replace(f=point.f - self.value(point.at.r), g=point.g - slope)

    def as_lagrangian(self, point: Evaluation, z: Array) -> Evaluation:
        """With the Lagrangian for its merit, and that one's gradient."""
        f = point.f + self.cut(point.at.r, z) - self.value(point.at.r)
        return point._replace(f=f, g=point.g + self.residuals.pull_back(point.at, z))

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

    def scales(self) -> Array:
        """What each row's violation is divided by, beside |its bound|."""
        return np.minimum(self.lengths / _ORDINARY_LENGTH, 1)

    def violation(self, values: Array) -> float:
        """It is no less than the one that a result reports."""
        return float(self.residuals.violations(values, self.scales()).max())

    def is_met(self, values: Array) -> bool:
        return self.violation(values) <= self.tolerance

    def rounding(self, x: Array, values: Array) -> Array:
        """Of each row."""
        return _ROUNDING * (np.abs(values) + self.lengths * self.residuals.length_of_step(x))

    def is_met_but_for_rounding(self, x: Array, values: Array) -> bool:
        most = _RUNAWAY_ROUNDINGS * self.rounding(x, values)
        return bool((np.abs(self.excess(values)) <= most).all())

    def admit(self, values: Array) -> None:
        """Widen the intervals to hold these, for rows that conflict only within the tolerance."""
        excess = self.excess(values)
        allowed = self.tolerance * (self.scales() + np.abs(values - excess))
        widening = np.minimum(2 * np.abs(excess), (np.abs(excess) + allowed) / 2)
        self.lower -= np.where(excess < 0, widening, 0)
        self.upper += np.where(excess > 0, widening, 0)

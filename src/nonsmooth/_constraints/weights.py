"""Choosing the weights of the exact penalty.

Too low a weight leaves the minimum of a round infeasible, which shows. Too high a one makes a
curved row a narrow valley, where a method crawls or even stops. So they are kept near the least.
"""

import math
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from nonsmooth._constraints.penalty import Evaluation, Penalty
from nonsmooth._core.state import Part
from nonsmooth._input.arrays import Array

_COVER = 3  # of a weight over its multiplier
_LEAST_FORCE = 1e-3  # of the objective's slope, where no row has a multiplier
_RAISE = 4  # of a violated row's weight; it doubles with every other round
_TOO_STEEP = 30  # times the force that the multipliers and the objective's slope ask for


class Weights(Part):
    STORED: ClassVar = {"f_start": "f_start", "first_slope": "first_slope"}

    def __init__(self, penalty: Penalty, start: Array) -> None:
        self._penalty, self._rows, self._start = penalty, penalty.residuals, start
        self.f_start, self.first_slope = math.inf, 1.0

    def begin(self, point: Evaluation) -> None:
        """At the start, share the objective's slope among the rows."""
        with np.errstate(all="ignore"):
            self.f_start, self.first_slope = point.f, self._rows.length_of_slope(point.g) or 1.0
        self._penalty.set_forces(_COVER * self.first_slope / math.sqrt(self._penalty.size))

    def slope(self, point: Evaluation) -> float:
        """The objective's, here or on average since the start."""
        way = self._rows.length_of_step(point.x - self._start)
        mean = abs(point.f - self.f_start) / way if way else 0
        return max(self._rows.length_of_slope(point.g), mean) or self.first_slope

    def cover(self, sizes: Array, slope: float) -> None:
        """Multipliers of these sizes."""
        self._penalty.set_forces(self._forces(sizes, _LEAST_FORCE * slope))

    def raise_for(self, is_violated: NDArray[np.bool_], earlier_rounds: int) -> None:
        forces = self._penalty.weights * self._penalty.lengths
        forces[is_violated] *= _RAISE * 2 ** (earlier_rounds / 2)
        self._penalty.set_forces(forces)

    def are_too_steep(self, multipliers: Array, slope: float) -> bool:
        steepest = (self._penalty.weights * self._penalty.lengths).max()
        return bool(steepest > _TOO_STEEP * self._forces(np.abs(multipliers), slope).max())

    def lower_to(self, multipliers: Array, slope: float) -> None:
        self._penalty.set_forces(self._forces(np.abs(multipliers), slope))

    def start_merit(self, point: Evaluation) -> float:
        """The start's value with the present penalty. From an infeasible start f may have risen,
        and the tolerance is then relative to that change."""
        penalty = self._penalty
        at_start = self.f_start + float(penalty.weights @ np.abs(penalty.start_excess))
        return max(at_start, penalty.merit(point) + abs(point.f - self.f_start))

    def _forces(self, sizes: Array, least: float) -> Array:
        return np.maximum(_COVER * sizes * self._penalty.lengths, least)

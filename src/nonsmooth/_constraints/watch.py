"""Noticing that a round's weights are too low, long before it would end."""

import math
from typing import ClassVar

import numpy as np

from nonsmooth._constraints.penalty import Evaluation, Penalty
from nonsmooth._core.state import Part
from nonsmooth._input.arrays import Array

_FIRST_WINDOW = 100  # evaluations; each later one is half of all in the round
_OUTSIDE = 40  # times a window's gain: the most that is left, which an exact penalty cannot exceed
_ASTRAY = 100  # times the run's extent before the round, as a distance from the rows


class Watch(Part):
    STORED: ClassVar = {
        "extent": "extent",
        "evaluations": "evaluations",
        "window_end": "window_end",
        "window_f": "window_f",
        "best_penalty": "best_penalty",
        "best_slope": "best_slope",
    }

    def __init__(self, penalty: Penalty) -> None:
        self._penalty = penalty
        self.extent = self.window_f = math.inf
        self.evaluations, self.window_end = 0, _FIRST_WINDOW
        self.best_penalty = self.best_slope = 0.0  # the latter of the objective

    def begin(self, point: Evaluation, start: Array) -> None:
        lengths = map(self._penalty.residuals.length_of_step, (point.x - start, start))
        self.extent = max(*lengths, self._distance(point)) or 1.0
        self.evaluations, self.window_end = 0, _FIRST_WINDOW
        self.window_f = self._penalty.merit(point)

    def note_best(self, point: Evaluation, slope: float) -> None:
        self.best_penalty, self.best_slope = self._penalty.value(point.at.r), slope

    def is_astray(self, point: Evaluation) -> bool:
        """Of a best point. The objective with its penalty may have no minimum."""
        is_far = self._distance(point) > _ASTRAY * self.extent
        return is_far and not self._penalty.is_met_but_for_rounding(point.x, point.at.r)

    def ends_window(self) -> bool:
        """Count an evaluation."""
        self.evaluations += 1
        return self.evaluations >= self.window_end

    def stays_outside(self, best_f: float, least_gain: float) -> bool:
        """Open the next window, and judge this one."""
        gain, self.window_f = self.window_f - best_f, best_f
        self.window_end = self.evaluations + max(_FIRST_WINDOW, self.evaluations // 2)
        return self.best_penalty > _OUTSIDE * max(gain, least_gain)

    def _distance(self, point: Evaluation) -> float:
        return float(np.abs(self._penalty.excess(point.at.r) / self._penalty.lengths).max())

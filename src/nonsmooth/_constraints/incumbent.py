"""The best point of a run with constraints."""

import math
from typing import ClassVar

import numpy as np

from nonsmooth._constraints.penalty import Penalty
from nonsmooth._core.state import Part
from nonsmooth._input.arrays import Array


class Incumbent(Part):
    """The lowest feasible point, or else the least infeasible. A feasible point is charged the
    penalty for what the tolerance lets it violate, since it could gain by that in small units."""

    STORED: ClassVar = {"x": "x", "f": "f", "g": "g", "values": "values"}

    def __init__(self, penalty: Penalty, n: int) -> None:
        self._penalty = penalty
        self.x, self.g, self.values = np.zeros(n), np.zeros(n), np.zeros(penalty.size)
        self.f = math.inf

    @property
    def is_feasible(self) -> bool:
        return self.f < math.inf and self._rank(self.f, self.values)[0] == 0

    @property
    def merit(self) -> float:
        return self.f + self._penalty.value(self.values)

    def offer(self, x: Array, f: float, g: Array, values: Array, bonus: float = 0) -> bool:
        """Returns whether the point is taken. It may be higher by the bonus."""
        if self.f < math.inf and not self._rank(f - bonus, values) < self._rank(
            self.f, self.values
        ):
            return False
        self.x[:], self.f, self.g[:], self.values[:] = x, f, g, values
        return True

    def _rank(self, f: float, values: Array) -> tuple[float, float]:
        violation = self._penalty.violation(values)
        return violation * (violation > self._penalty.tolerance), f + self._penalty.value(values)

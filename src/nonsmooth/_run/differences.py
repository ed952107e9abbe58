"""A subgradient from values alone, one evaluation at a time."""

import math
from typing import ClassVar

import numpy as np

from nonsmooth._core.box import Box
from nonsmooth._core.state import Part
from nonsmooth._input.arrays import Array


class Differences(Part):
    """Forward differences along a staircase: a variable stays moved while the next one moves.

    That costs no more than moving each from x. But where pieces tie, as in max(-x1, -x2) at 0,
    differences from x are all zero and claim a minimum; the staircase finds the last one's slope.
    """

    STORED: ClassVar = {
        "precision": "precision",
        "point": "point",
        "g": "g",
        "calls": "calls",
        "index": "index",
        "f": "f",
        "last_f": "last_f",
    }

    def __init__(self, n: int, box: Box, step: float | None, precision: float) -> None:
        self._lower = np.asarray(box.lower) if box.bounded else np.broadcast_to(-math.inf, n)
        self._upper = np.asarray(box.upper) if box.bounded else np.broadcast_to(math.inf, n)
        self._step = step
        self.precision = precision  # of f, relative
        self.point = np.zeros(n)  # the point that waits for its value, while calls > 0
        self.g = np.zeros(n)
        self.calls = 0  # spent on the unfinished subgradient
        self.index = 0  # the variable that has just moved
        self.f = self.last_f = 0.0  # at x, and one stair down

    def valid(self) -> bool:
        inside = (self._lower <= self.point) & (self.point <= self._upper)
        return (
            0 <= self.index < self.g.size
            and 0 <= self.calls <= self.g.size
            and 0 < self.precision < 1
            and (self.calls == 0 or bool(inside.all()))
        )

    def tell(self, x: Array, f: float) -> int:
        """Take the value at x or at the point. Once `f` and `g` are whole, return their cost."""
        if self.calls == 0:
            self.f, self.point[:], self.g[:], following = f, x, 0, 0
        else:
            moved = float(self.point[self.index] - x[self.index])
            self.g[self.index] = (f - self.last_f) / moved if moved else 0
            following = self.index + 1
        self.calls, self.last_f = self.calls + 1, f
        if math.isfinite(f):
            for index in range(following, x.size):
                if self._lower[index] < self._upper[index]:
                    self.index, self.point[index] = index, self._moved(index, float(x[index]))
                    return 0
        cost, self.calls = self.calls, 0
        return cost

    def _moved(self, index: int, start: float) -> float:
        """One step up, or else down, or else to the farther bound."""
        lower, upper = float(self._lower[index]), float(self._upper[index])
        step = self._step or math.sqrt(self.precision) * max(min(1, upper - lower), abs(start))
        step = max(step, math.ulp(start))
        if start + step <= upper:
            return start + step
        if start - step >= lower:
            return start - step
        return upper if upper - start >= start - lower else lower

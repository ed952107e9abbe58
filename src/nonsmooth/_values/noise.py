"""The noise in f, after Moré and Wild, "Estimating computational noise"."""

import math
from functools import cache
from typing import ClassVar

import numpy as np

from nonsmooth._core.state import Part
from nonsmooth._input.arrays import Array
from nonsmooth._values.plan import Batch, Plan, Region

EPSILON = 2.0**-53  # the most that one rounding changes a double, relatively
SIGNIFICANT = 4.0  # times the noise

# The nodes are uneven, since a ripple sampled at even ones can look like a slow wave.
_NODES = np.array([1.0, 2.31, 2.97, 4.43, 5.19, 6.62, 7.24, 8.51, 9.13, 10.0]) / 10
_WHOLE, _HALVES = slice(None), (slice(None, 5), slice(5, None))
_CLEAN = 1e-3  # of the whole line's scatter: a half with less shows that the other has a kink

_ZOOM = 30.0  # from one line to the next
_MOST_LINES = 10
_ALIKE = 0.99  # a cosine that two lines of noise reach once in a million times
_SAME = 5.0  # two estimates from so few points seldom differ by more


class Noise(Part):
    """The standard deviation of f about a smooth function, where it was last measured."""

    STORED: ClassVar = {"level": "level", "size": "size", "relative": "relative"}

    def __init__(self) -> None:
        self.level = 0.0
        self.size = 0.0  # |f| there
        self.relative = 1e-6  # the least ratio of those two so far

    def valid(self) -> bool:
        return all(0 <= each < math.inf for each in (self.level, self.size, self.relative))

    def at(self, f: float) -> float:
        """Noise that has kept in proportion to f is taken to grow with it."""
        growth = self.relative * max(abs(f) - self.size, 0) if self.level else 0
        return max(self.level + growth, EPSILON * abs(f))

    def measure(self, x: Array, f: float, line: Array, region: Region) -> Plan[float]:
        """Measure it along a line from x, made longer until f changes, and shorter until it is
        clear that what a parabola leaves is noise, which stays, and not a kink or a bend, which
        shrinks with the line, or a pole at x, which keeps its shape. Returns the change of f for
        the line's own length."""
        longest = 1 / np.max(np.abs(line) / np.maximum(np.abs(x), 1))
        length, found, slope, zoomed_in = 1.0, math.inf, 0.0, False
        shape = np.zeros(_NODES.size - 3)
        for _ in range(_MOST_LINES):
            values = yield _along(x, length * line, region)
            if not np.isfinite(values).all():
                line, length, zoomed_in = -line, length / math.sqrt(_ZOOM), True
                continue
            changes, size = np.abs(np.diff(values)), float(np.abs(values).max())
            if 2 * np.count_nonzero(changes) <= _NODES.size:
                if not zoomed_in and length < longest:
                    length = min(_ZOOM * length, longest)
                    continue
                if changes.any() and not self.level and found == math.inf:
                    found = changes[changes > 0].min() / math.sqrt(12)  # as of rounding to that
                break
            coarser, found = found, max(_scatter(values), EPSILON * size)
            slope = float(np.ptp(values)) / length
            coarser_shape, shape = shape, _shape(values)
            if found > coarser / _SAME and shape @ coarser_shape < _ALIKE:
                found = math.hypot(found, coarser) / math.sqrt(2)
                break
            is_near = size <= _ZOOM * abs(f) or f == 0  # so it is the noise at x that shows
            if is_near and found <= _SAME * max(self.at(f), EPSILON * size):
                break
            far_beyond = not is_near and found <= _CLEAN**3 * size
            length /= max(_ZOOM, math.sqrt(size / abs(f))) if far_beyond else _ZOOM
            zoomed_in = True
        if found < math.inf:
            self._record(max(found, EPSILON * abs(f)), f)
        return slope

    def _record(self, level: float, f: float) -> None:
        """An estimate that agrees with the last one is averaged with it."""
        if self.level / _SAME < level < self.level * _SAME:
            level = math.hypot(level, self.level) / math.sqrt(2)
        self.level, self.size = level, abs(f)
        if f:
            self.relative = min(self.relative, level / abs(f))


def _along(x: Array, line: Array, region: Region) -> Batch:
    points = region.clip(x + np.outer(_NODES, line))
    return Batch(_NODES.size, lambda k: points[k])


def _scatter(values: Array) -> float:
    whole = _about_parabola(values, _WHOLE)
    halves = [_about_parabola(values, half) for half in _HALVES if np.diff(values[half]).all()]
    return min([whole, *(half for half in halves if half < _CLEAN * whole)])


def _about_parabola(values: Array, part: slice) -> float:
    residuals = _residuals(values, part)
    return math.hypot(*residuals) / math.sqrt(residuals.size)


def _shape(values: Array) -> Array:
    residuals = _residuals(values, _WHOLE)
    return residuals / (math.hypot(*residuals) or 1)


def _residuals(values: Array, part: slice) -> Array:
    residuals: Array = _residual_basis(part.start, part.stop) @ (values[part] - values[part][0])
    return residuals


@cache
def _residual_basis(start: int | None, stop: int | None) -> Array:
    return np.linalg.svd(np.vander(_NODES[start:stop], 3))[0][:, 3:].T

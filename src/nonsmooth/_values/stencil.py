"""The points of one difference, and whether they lie on one smooth piece of f."""

import math
from typing import NamedTuple

import numpy as np

from nonsmooth._input.arrays import Array
from nonsmooth._values.noise import EPSILON, SIGNIFICANT
from nonsmooth._values.plan import Batch, Plan, Region
from nonsmooth._values.steps import Steps

# Errors that g may have, as shares of its length in the frame.
_FORWARD_ERROR = 1e-3  # beyond which the second differences are worth their n calls
_KINK = 0.02  # a second difference of a smooth f is far below this

_SECOND_NOISE = math.sqrt(6)  # of a second difference, over that of a value


class Reading(NamedTuple):
    """The differences along the axes, and the plane that they give."""

    f: float  # at the base
    g: Array
    differences: Array
    noise: float
    smooth: bool
    stretch: Array  # for each axis, the most that its bend lets it be stretched

    @property
    def size(self) -> float:
        """Of a typical difference."""
        return _norm(self.differences) / math.sqrt(self.g.size)

    @property
    def is_bent(self) -> bool:
        return bool(self.stretch.min() < 1)

    @property
    def is_blank(self) -> bool:
        """Whether it shows nothing but noise."""
        return self.size <= SIGNIFICANT * self.noise and not self.is_bent


class Stencil:
    """A base point, and a step from it along each axis, as rounding and the box leave them."""

    def __init__(self, base: Array, steps: Steps, region: Region) -> None:
        self._base, self._held, self._region, self._n = base, steps.held != 0, region, base.size
        # A row for each step, or their diagonal.
        self._steps = region.clip(base + steps.scaled.axes.T) - base
        total = self._steps if self._steps.ndim == 1 else self._steps.sum(axis=0)
        self._centroid = region.clip(base + total / (self._n + 1))

    def forward(self, f: float) -> Plan[Array]:
        """The changes of f along the steps."""
        values = yield Batch(self._n, lambda k: self._vertex(k, 1))
        return values - f

    def read(self, f: float | None, noise: float) -> Plan[Reading]:
        """Take forward differences, and the value at the centroid. A convex f that agrees with the
        plane there is that plane all over the simplex. If it does not, take second differences
        too. `f` is the value at the base, if that is known."""
        n, others = self._n, (self._centroid, self._base)
        values = yield Batch(
            n + 1 + (f is None), lambda k: self._vertex(k, 1) if k < n else others[k - n]
        )
        f = float(values[-1]) if f is None else f
        forward = values[:n] - f
        if not np.isfinite(values).all():
            return (yield from self._read_at_edge(f, forward, noise))

        g = self._slope(forward)
        noise = max(noise, EPSILON * _norm(g * self._base))
        defect = abs(f + g @ (self._centroid - self._base) - values[n])
        harmless = SIGNIFICANT * noise + _FORWARD_ERROR * _norm(forward) / (n + 1)
        if defect <= harmless:
            stretch = np.maximum(_stretch(harmless / 2, np.full(n, defect - noise)), 1)
            return Reading(f, g, forward, noise, True, stretch)

        second = yield from self._second(f)
        bends = np.nan_to_num(np.where(self._held, second - 2 * forward, second + forward))
        central, bends = forward - bends / 2, np.abs(bends)
        across = max(defect - SIGNIFICANT * noise - bends.mean(), 0)  # which no one axis shows
        beyond_noise = np.maximum(bends - SIGNIFICANT * _SECOND_NOISE * noise, 0)
        smooth = _norm(beyond_noise) + (n + 1) * across <= _KINK * _norm(central)
        stretch = _stretch(harmless, np.maximum(bends, across))
        return Reading(f, self._slope(central), central, noise, smooth, stretch)

    def _read_at_edge(self, f: float, forward: Array, noise: float) -> Plan[Reading]:
        """Of f's domain. Backward differences fill in, but nothing vouches for them."""
        outside = np.isnan(forward)
        if math.isfinite(f) and outside.any():
            second = yield from self._second(f)
            forward = np.where(outside & ~self._held, -second, forward)
        stretch = np.where(outside, 0.0, 1.0) if outside.any() else np.zeros(self._n)
        return Reading(f, self._slope(forward), forward, noise, False, stretch)

    def _second(self, f: float) -> Plan[Array]:
        """The changes of f one step back, or two ahead where a bound is behind."""
        values = yield Batch(self._n, lambda k: self._vertex(k, 2 if self._held[k] else -1))
        return values - f

    def _vertex(self, axis: int, multiple: float) -> Array:
        if self._steps.ndim == 2:
            return self._region.clip(self._base + multiple * self._steps[axis])
        point = self._base.copy()
        moved = point[axis] + multiple * self._steps[axis]
        point[axis] = min(max(moved, self._region.lower[axis]), self._region.upper[axis])
        return point

    def _slope(self, differences: Array) -> Array:
        """The g that changes f by so much along each step; 0 where the box has left no step."""
        if self._steps.ndim == 1:
            return np.divide(differences, self._steps, np.zeros(self._n), where=self._steps != 0)
        units = np.abs(self._steps).max(axis=0)
        units[units == 0] = 1
        scaled = self._steps / units
        try:
            solution = np.linalg.solve(scaled, differences)
        except np.linalg.LinAlgError:
            solution = np.linalg.pinv(scaled) @ differences
        return np.asarray(solution / units)


def _stretch(harmless: float, bends: Array) -> Array:
    return np.where(bends > 0, np.sqrt(harmless / bends), np.inf)


def _norm(vector: Array) -> float:
    return float(np.hypot.reduce(vector, initial=0))

"""Testing the end of a run by values alone, which no fault of a difference can mislead."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from nonsmooth._input.arrays import Array
from nonsmooth._values.frame import MOST_WHITENED, Frame
from nonsmooth._values.noise import Noise
from nonsmooth._values.plan import Batch, Plan, Region

_GROWTH = 20.0  # of a ray; on a parabola one of its points has a sixth of the gain, or more
_FLATTEST = 4.0**8  # as for x to the eighth; beyond that, f is rounded or has a kink further out
_MOST_ROUNDS = 16  # which cover twenty decades
_CLEAR = 10.0  # times the noise
_LINE = 0.01  # of the axes, for a measurement of the noise
_BISECTIONS = 7  # to 2% of a ray's length

Rays = NDArray[np.intp]


class Finding(NamedTuple):
    """The lowest point on the rays, and for each axis what else they showed."""

    x: Array
    f: float
    lengths: Array  # of the shorter ray; 0 if a bound ended one
    gentle: Array  # the greatest length at which f had changed, but by less than the rise
    varies: bool  # f is not the same at all points
    is_plateau: bool  # it is at the first point of each ray


class Scan:
    """Rays from x along the frame's axes. Ray k + n is the opposite of ray k."""

    def __init__(self, x: Array, f: float, frame: Frame, region: Region) -> None:
        self._x, self._f, self._frame, self._region = x, f, frame, region
        self._lowest, self._f_lowest = x, f
        self._faint = np.ones(2 * x.size, bool)  # the rays that have shown no clear change

    def walk(self, refuting: float, rise: float, noise: float, limits: Array) -> Plan[Finding]:
        """Lengthen each ray from 1 until f has risen by so much. One on which f stays level ends
        at the limits, unless its opposite does the same: the variable's unit may then be huge."""
        n = self._x.size
        reach = np.tile(self._frame.longest(limits), 2)
        lengths, gentle = np.zeros(2 * n), np.zeros(2 * n)
        level, jumped = np.ones(2 * n, bool), np.zeros(2 * n, bool)
        rays: Rays = np.arange(2 * n)
        first_changes = None
        for _ in range(_MOST_ROUNDS):
            blocked = [ray for ray in rays.tolist() if self._is_blocked(ray, lengths[ray])]
            lengths[blocked] = 0
            if not (rays := np.setdiff1d(rays, blocked)).size:
                break
            lengths[rays] = _GROWTH * lengths[rays] + (lengths[rays] == 0)
            change = yield from self._changes(rays, lengths[rays])
            first_changes = change.copy() if first_changes is None else first_changes
            blurred = yield from self._find_blurred(rays, lengths[rays], change, noise)
            change[blurred] = gentle[rays[blurred]] = lengths[rays[blurred]] = 0
            change = np.where(self._faint[rays] & (np.abs(change) < refuting), 0, change)
            self._keep_lowest(rays, lengths[rays], change)
            jumped[rays] = level[rays] & (change >= rise) & (lengths[rays] > 1)
            level[rays] = np.abs(change) <= noise
            gentle[rays] = np.where(~level[rays] & (change < rise), lengths[rays], gentle[rays])
            lost = level & ~np.roll(level, n) & (_GROWTH * lengths > reach) | (lengths == 0)
            gain = self._f - self._f_lowest
            rays = rays[(change <= -gain if gain > rise else change < rise) & ~lost[rays]]
        yield from self._search_edges(
            np.flatnonzero(jumped & (lengths > 0)), lengths, noise, refuting
        )
        shorter, gentlest = lengths.reshape(2, n).min(axis=0), gentle.reshape(2, n).max(axis=0)
        flat = first_changes is not None and not first_changes.any()
        return Finding(self._lowest, self._f_lowest, shorter, gentlest, not level.all(), flat)

    def _search_edges(
        self, rays: Rays, lengths: Array, noise: float, refuting: float
    ) -> Plan[None]:
        """A ray may have jumped from a plateau, as where an exponential has died away, right over
        a dip. Bisection towards the place where f begins to rise comes through that."""
        low, high = lengths[rays] / _GROWTH, lengths[rays]
        for _ in range(_BISECTIONS if rays.size else 0):
            middle = np.sqrt(low) * np.sqrt(high)
            change = yield from self._changes(rays, middle)
            self._keep_lowest(rays, middle, np.where(change < -refuting, change, 0))
            rises = change > noise
            low, high = np.where(rises, low, middle), np.where(rises, middle, high)

    def _changes(self, rays: Rays, lengths: Array) -> Plan[Array]:
        """Of f, infinite outside its domain."""
        return np.nan_to_num((yield self._batch(rays, lengths)), nan=np.inf) - self._f

    def _keep_lowest(self, rays: Rays, lengths: Array, change: Array) -> None:
        least = change.argmin()
        if change[least] < self._f_lowest - self._f:
            self._lowest = self._point(rays[least], lengths[least])
            self._f_lowest = self._f + float(change[least])

    def _find_blurred(self, rays: Rays, lengths: Array, change: Array, noise: float) -> Plan[Rays]:
        """Far along a variable that cancels out of f, the rounding grows, and looks like a slope.
        So a first change after a level stretch must stand clear of the noise at its own place.
        Returns the places in `rays` where it does not, and that noise far exceeds the one at x."""
        n, blurred = self._x.size, []
        emerges = self._faint[rays] & (np.abs(change) > _CLEAR * noise)
        for k in np.flatnonzero(emerges & (lengths > _GROWTH) & np.isfinite(change) & (n > 1)):
            across = self._frame.along(_LINE * (np.arange(n) != rays[k] % n))
            far, there, here = self._point(rays[k], lengths[k]), Noise(), Noise()
            yield from there.measure(far, self._f + change[k], across, self._region)
            emerges[k] = abs(change[k]) > _CLEAR * there.level
            if not emerges[k]:
                yield from here.measure(self._x, self._f, across, self._region)
                if here.level and there.level > _CLEAR * max(here.level, noise):
                    blurred.append(k)
        self._faint[rays[emerges]] = False
        return np.array(blurred, np.intp)

    def is_smooth_minimum(self, lengths: Array, gain: float, noise: float) -> Plan[bool]:
        """Whether f is a parabola over these lengths, whose least value is within that gain. At a
        quarter of the length a second difference is a sixteenth as large, at a kink a quarter."""
        axes, n = np.flatnonzero(lengths), lengths.size
        if not axes.size:
            return True
        rays, lengths = np.tile(np.concatenate([axes, axes + n]), 2), lengths[axes]
        batch = self._batch(rays, np.outer([1, 1, 0.25, 0.25], lengths).ravel())
        values = yield batch._replace(tests_smoothness=True)
        ahead, behind, near_ahead, near_behind = (values - self._f).reshape(4, -1)
        outer, inner = np.abs(ahead + behind), np.abs(near_ahead + near_behind)
        if not ((inner <= outer / 8 + noise) & (inner >= outer / _FLATTEST - noise)).all():
            return False
        if not 1 < axes.size <= MOST_WHITENED:
            return True

        steps = np.array(
            [self._step(*each) for each in zip(axes.tolist(), lengths / 4, strict=True)]
        )
        first, second = np.triu_indices(axes.size, 1)
        values = yield Batch(
            first.size,
            lambda k: self._region.clip(self._x + steps[first[k]] + steps[second[k]]),
            tests_smoothness=True,
        )
        hessian = np.diag(near_ahead + near_behind)
        hessian[first, second] = values - self._f - near_ahead[first] - near_ahead[second]
        if not np.isfinite(hessian).all():
            return False
        curvatures, directions = np.linalg.eigh(hessian, "U")
        slopes = (near_ahead - near_behind) / 2 @ directions
        return bool(np.nansum(slopes**2 / np.maximum(2 * np.abs(curvatures), noise)) <= gain)

    def _batch(self, rays: Rays, lengths: Array) -> Batch:
        return Batch(rays.size, lambda k: self._point(rays[k], lengths[k]))

    def _point(self, ray: int, length: float) -> Array:
        with np.errstate(all="ignore"):
            return self._region.clip(self._x + self._step(ray, length))

    def _step(self, ray: int, length: float) -> Array:
        side, axis = divmod(int(ray), self._x.size)
        coefficients = np.zeros(self._x.size)
        coefficients[axis] = -length if side else length
        return self._frame.along(coefficients)

    def _is_blocked(self, ray: int, length: float) -> bool:
        """Whether the ray's own variable has reached its bound at this length."""
        if not self._region.bounded:
            return False
        axis = ray % self._x.size
        rate = self._step(ray, 1)[axis]
        bound = self._region.upper[axis] if rate > 0 else self._region.lower[axis]
        return bool(length * abs(rate) >= abs(bound - self._x[axis]))

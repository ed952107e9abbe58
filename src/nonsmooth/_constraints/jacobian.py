"""The Jacobian of a constraint's function that returns values alone."""

import math
import zlib
from collections.abc import Callable

import numpy as np

from nonsmooth._input.arrays import Array
from nonsmooth._values.noise import EPSILON
from nonsmooth._values.plan import Region

Values = Callable[[Array], Array]

_STEP = math.sqrt(EPSILON)  # of a variable's size, as usual for forward differences

# In steps. A difference across a kink is the subgradient of nothing, so a row that fails its test
# is tried again so far aside of x. The last try also has longer steps, in case the row is noisy.
_TRIES = ((0, 1), (30, 1), (1000, 1), (3e4, 100))

_MISMATCH = 1e-3  # of the differences' size: what a smooth row's plane may miss a value by
_ROUNDINGS = 30  # of a row's terms, that it may miss in any case


def jacobian_of(
    values_at: Values, x: Array, values: Array, sizes: Array, region: Region, step: float | None
) -> Array:
    """`sizes` are the least that the variables are taken to have. A `step` is used as it is."""
    steps = _STEP * np.maximum(np.abs(x), sizes) if step is None else np.full(x.size, step)
    random = np.random.default_rng(zlib.crc32(x.tobytes()))  # the same x, the same Jacobian
    jacobian, is_open = np.full((values.size, x.size), math.nan), np.ones(values.size, bool)
    for aside, stretch in _TRIES if step is None else _TRIES[:1]:
        base = region.clip(x + aside * steps * random.uniform(-1, 1, x.size))
        at_base = values_at(base) if aside else values
        slopes, moves = _differences(values_at, base, at_base, stretch * steps, region)
        is_finite = np.isfinite(slopes).all(axis=1)
        jacobian[is_open & is_finite] = slopes[is_open & is_finite]

        witness = region.clip(base - moves * random.uniform(0.5, 1, x.size))
        witness = np.where(witness == base, base + moves * random.uniform(0.3, 0.7), witness)
        miss = values_at(witness) - at_base - slopes @ (witness - base)
        rounding = _ROUNDINGS * EPSILON * (np.abs(at_base) + np.abs(slopes) @ np.abs(base))
        allowed = _MISMATCH * np.linalg.norm(slopes * moves, axis=1) + math.sqrt(x.size) * rounding
        is_open &= ~(is_finite & (np.abs(miss) <= allowed))
        if not is_open.any():
            break
    return jacobian


def _differences(
    values_at: Values, x: Array, values: Array, steps: Array, region: Region
) -> tuple[Array, Array]:
    """The slopes, and the steps that they were taken over: towards the side with more room."""
    room = region.inwards(x)
    targets = region.clip(x + np.copysign(np.minimum(steps, np.abs(room)), room))
    slopes, point = np.zeros((values.size, x.size)), x.copy()
    for index in np.flatnonzero(targets != x):
        point[index] = targets[index]
        slopes[:, index] = (values_at(point) - values) / (targets[index] - x[index])
        point[index] = x[index]
    return slopes, targets - x

"""Plain differences, with the step that the caller has chosen."""

import numpy as np

from nonsmooth._input.arrays import Array
from nonsmooth._values.plan import Batch, Plan, Region


def staircase(x: Array, f: float, step: float, region: Region) -> Plan[Array]:
    """Forward differences in which a variable stays moved while the next one moves.

    That costs no more than moving each from x. But where pieces tie, as in max(-x1, -x2) at 0,
    differences from x are all zero; the staircase finds the last one's slope.
    """
    steps = np.maximum(step, np.spacing(np.abs(x)))
    farther = np.where(region.inwards(x) > 0, region.upper, region.lower)
    down = np.where(x - steps >= region.lower, x - steps, farther)
    top = np.where(x + steps <= region.upper, x + steps, down)
    values = yield Batch(x.size, lambda k: np.concatenate([top[: k + 1], x[k + 1 :]]))
    return np.diff(values, prepend=f) / (top - x)

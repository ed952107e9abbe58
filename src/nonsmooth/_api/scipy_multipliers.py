"""Multipliers as SLSQP reports them."""

import numpy as np

from nonsmooth._input.arrays import Array
from nonsmooth._input.constraints import Constraint


def as_slsqp(constraints: list[Constraint], multipliers: list[Array]) -> Array:
    """It has equalities c = 0, and then inequalities c >= 0, one for each finite side. Those of a
    constraint that also has equalities come last."""
    equalities, inequalities, last = ([np.zeros(0)] for _ in range(3))
    for constraint, values in zip(constraints, multipliers, strict=True):
        lower, upper = (
            np.broadcast_to(side.ravel(), values.size)
            for side in (constraint.lower, constraint.upper)
        )
        is_equality = lower == upper
        below, above = (values[np.isfinite(side) & ~is_equality] for side in (lower, upper))
        equalities.append(-values[is_equality])
        sides = np.maximum(np.concatenate([-below, above]), 0)
        (last if is_equality.any() else inequalities).append(sides)
    return np.concatenate([*equalities, *inequalities, *last])

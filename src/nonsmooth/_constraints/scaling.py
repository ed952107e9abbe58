"""The units of the variables, from the sizes of their slopes."""

import math

import numpy as np

from nonsmooth._input.arrays import Array

_SWEEPS = 10
_VARIANCE = 4  # of the logarithm of an entry, by chance; for a normal one it is 1.2
_RESIDUE = 1e-14  # of its row's largest entry: a smaller one may be the rounding of a zero
_CHANCE = math.log(10)  # by this factor a column may differ from the middle one for no reason


def column_units(slopes: Array) -> Array:
    """The factors for the columns that bring the entries closest to 1, in logarithms, if each row
    has a factor too (Curtis and Reid, "On the automatic scaling of matrices for Gaussian
    elimination"). So the scale of a row does not matter."""
    sizes = np.nan_to_num(np.abs(slopes), posinf=0)
    is_seen = sizes > _RESIDUE * sizes.max(axis=1, keepdims=True)
    logs = np.log(sizes, out=np.zeros_like(sizes), where=is_seen)
    in_row, in_column = np.maximum(is_seen.sum(axis=1), 1), is_seen.sum(axis=0)
    if not in_column.any():
        return np.ones(in_column.size)
    seen, columns = is_seen.astype(np.float64), np.zeros(in_column.size)
    row_sums, column_sums = logs.sum(axis=1), logs.sum(axis=0)
    for _ in range(_SWEEPS):
        rows = (row_sums - seen @ columns) / in_row
        columns = (column_sums - rows @ seen) / np.maximum(in_column, 1)
    columns = np.where(in_column > 0, columns - np.median(columns[in_column > 0]), 0)
    return np.asarray(np.exp(-_beyond_chance(columns, np.maximum(in_column, 1))))


def _beyond_chance(logs: Array, counts: Array) -> Array:
    """Each is a mean of so many entries. If all scatter widely, most of each is real; otherwise
    only what is far out."""
    scatter = float(np.mean(logs**2))
    real_share = np.maximum(1 - _VARIANCE / counts / (scatter or 1), 0)
    sizes = np.abs(logs)
    return np.asarray(np.copysign(np.maximum(real_share * sizes, sizes - _CHANCE), logs))

"""The units of the variables, from the sizes of their slopes."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from nonsmooth._input.arrays import Array
from nonsmooth._input.matrices import some_entries
from nonsmooth._input.triplets import Indices

_SWEEPS = 10
_MOST_ENTRIES, _FEW_ENTRIES = 20, 10**6  # that are read, for each column and in any case
_VARIANCE = 4  # the least of an entry's logarithm, by chance; for a normal one it is 1.2
_RESIDUE = 1e-14  # of its row's largest entry: a smaller one may be the rounding of a zero
_CHANCE = math.log(10)  # by this factor a column may differ from the middle one for no reason


def column_units(g: Array, jacobians: Iterable[Any]) -> Array:
    """The factors for the columns that bring the entries closest to 1, in logarithms, if each row
    has a factor too (Curtis and Reid, "On the automatic scaling of matrices for Gaussian
    elimination"). So the scale of a row does not matter."""
    row, column, logs = _logarithms([g[None], *jacobians], g.size)
    if not logs.size:
        return np.ones(g.size)
    in_row, in_column = np.bincount(row), np.bincount(column, minlength=g.size)
    is_seen, columns = in_column > 0, np.zeros(g.size)
    in_row, in_column = np.maximum(in_row, 1), np.maximum(in_column, 1)
    for _ in range(_SWEEPS):
        rows = np.bincount(row, logs - columns[column]) / in_row
        columns = np.bincount(column, logs - rows[row], g.size) / in_column
    misfits = logs - rows[row] - columns[column]  # as of a g that has all but vanished
    freedom = logs.size - int(np.count_nonzero(np.bincount(row)) + is_seen.sum()) + 1
    variance = max(float(misfits @ misfits) / max(freedom, 1), _VARIANCE)
    columns = np.where(is_seen, columns - np.median(columns[is_seen]), 0)
    return np.asarray(np.exp(-_beyond_chance(columns, in_column, variance)))


def _logarithms(matrices: Iterable[Any], n: int) -> tuple[Indices, Indices, Array]:
    """The row in their stack, the column and the logarithm of each entry that shows a size."""
    parts, first_row = [], 0
    for matrix in matrices:
        row, column, entries = some_entries(matrix, max(_MOST_ENTRIES * n, _FEW_ENTRIES))
        sizes, largest = np.nan_to_num(np.abs(entries), posinf=0), np.zeros(row.max(initial=0) + 1)
        np.maximum.at(largest, row, sizes)
        is_seen = sizes > _RESIDUE * largest[row]
        parts.append((first_row + row[is_seen], column[is_seen], np.log(sizes[is_seen])))
        first_row += largest.size
    row, column, logs = map(np.concatenate, zip(*parts, strict=True))
    return row, column, logs


def _beyond_chance(logs: Array, counts: Indices, variance: float) -> Array:
    """Each is a mean of so many entries. If all scatter widely, most of each is real; otherwise
    only what is far out. Among n numbers, one is near 1/n of their size by chance."""
    scatter = float(np.mean(logs**2))
    real_share = np.maximum(1 - variance / counts / (scatter or 1), 0)
    sizes, chance = np.abs(logs), np.maximum(_CHANCE, (logs < 0) * math.log(logs.size) / counts)
    return np.asarray(
        np.copysign(
            np.maximum(real_share * sizes, sizes - chance * math.sqrt(variance / _VARIANCE)), logs
        )
    )

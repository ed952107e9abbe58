"""A sparse matrix for callers without SciPy."""

import numpy as np
from numpy.typing import NDArray

from nonsmooth._input.arrays import Array, require_finite

Indices = NDArray[np.intp]


class Triplets:
    """An operator that also shows its entries, as SciPy's COO does. Those at one place add up."""

    def __init__(self, shape: tuple[int, int], row: Indices, column: Indices, value: Array) -> None:
        for name, indices, count in ("row", row, shape[0]), ("column", column, shape[1]):
            if (is_outside := (indices < 0) | (indices >= count)).any():
                first = int(is_outside.argmax())
                raise ValueError(
                    f"{name}[{first}] is outside the matrix, which has {count} {name}s"
                )
        require_finite(value, "value")
        places, order = np.unique(row * shape[1] + column, return_inverse=True)
        self.shape, (self.row, self.col) = shape, np.divmod(places, shape[1])
        self.data = _sums(order, value, places.size)

    def matvec(self, x: Array) -> Array:
        return _sums(self.row, self.data * x[self.col], self.shape[0])

    def rmatvec(self, z: Array) -> Array:
        return _sums(self.col, self.data * z[self.row], self.shape[1])

    def row_squares(self, units: Array) -> Array:
        return _sums(self.row, (self.data * units[self.col]) ** 2, self.shape[0])


def _sums(places: Indices, values: Array, count: int) -> Array:
    return np.asarray(np.bincount(places, values, count), np.float64)

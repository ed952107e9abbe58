"""Dense matrices, sparse ones and operators, behind one pair of products."""

from typing import Any

import numpy as np

from nonsmooth._input.arrays import Array, real_array, require_finite
from nonsmooth._input.triplets import Indices, Triplets

_FEW_ROWS = 20  # below one in so many, gathering the rows is faster than reading them all
_SAMPLES = 16  # of an operator; they give the norms of its rows within a factor of two


def is_function(A: object) -> bool:
    return callable(A) and not hasattr(A, "matvec")


def read_matrix(matrix: Any, name: str, must_be_finite: bool = True) -> Any:
    """An operator as it is, or else an array or a sparse matrix of doubles. A vector is one row."""
    if hasattr(matrix, "matvec"):
        if not hasattr(matrix, "rmatvec"):
            raise TypeError(f"{name} has matvec, but needs rmatvec too")
        return matrix
    if hasattr(matrix, "tocsr") and len(matrix.shape) == 2:
        real_array(matrix.dtype.type(0), name)
        matrix = matrix.tocsr().astype(np.float64, copy=False)
        if must_be_finite and not np.isfinite(matrix.data).all():
            raise ValueError(f"{name} has an entry that is not finite")
        return matrix
    array = np.asarray(real_array(matrix, name), np.float64)
    if array.ndim not in (1, 2):
        raise ValueError(f"{name} must be a matrix, not of shape {array.shape}")
    if must_be_finite and not np.isfinite(array.sum()):  # which needs no copy
        require_finite(array, name)
    return np.atleast_2d(array)


def times(matrix: Any, x: Array, name: str) -> Array:
    """The product with a result of `read_matrix`, as a flat array."""
    return _flat(matrix.matvec(x.copy()) if hasattr(matrix, "matvec") else matrix @ x, name)


def transposed_times(matrix: Any, z: Array, name: str) -> Array:
    if isinstance(matrix, np.ndarray) and _FEW_ROWS * np.count_nonzero(used := z != 0) < z.size:
        rows = np.flatnonzero(used)  # as of a maximum, or of hinges that are mostly met
        return np.asarray(z[rows] @ matrix[rows])
    return _flat(matrix.rmatvec(z.copy()) if hasattr(matrix, "matvec") else matrix.T @ z, name)


def column_squares(matrix: Any) -> Array | None:
    """The squared norm of each column; None for an operator."""
    if hasattr(matrix, "matvec"):
        return None
    if hasattr(matrix, "tocsr"):
        return np.asarray(np.bincount(matrix.indices, matrix.data**2, matrix.shape[1]), np.float64)
    return np.asarray(np.einsum("ij,ij->j", matrix, matrix))


def row_lengths(matrix: Any, rows: int, units: Array, name: str) -> Array:
    """The norm of each row, with the columns times their units; None stands for the identity.
    Those of a large operator are estimates, from its products with random vectors."""
    if matrix is None:
        return units.copy()
    if isinstance(matrix, Triplets):
        squares: Any = matrix.row_squares(units)
    elif hasattr(matrix, "tocsr"):
        squares = matrix.multiply(matrix) @ units**2
    elif not hasattr(matrix, "matvec"):
        squares = np.einsum("ij,ij,j->i", matrix, matrix, units**2)
    elif rows <= _SAMPLES:
        squares = [transposed_times(matrix, z, name) ** 2 @ units**2 for z in np.eye(rows)]
    else:
        random = np.random.default_rng(0)
        samples = (units * random.standard_normal(units.size) for _ in range(_SAMPLES))
        squares = sum(times(matrix, x, name) ** 2 for x in samples) / _SAMPLES
    return np.sqrt(np.asarray(squares, np.float64))


def some_entries(matrix: Any, most: int) -> tuple[Indices, Indices, Array]:
    """The rows, columns and values of about so many, from evenly spaced rows. An operator and the
    identity, which None stands for, show none."""
    if isinstance(matrix, Triplets):
        kept = matrix.row % (1 + matrix.data.size // most) == 0
        return matrix.row[kept], matrix.col[kept], matrix.data[kept]
    if matrix is None or hasattr(matrix, "matvec"):
        matrix = np.zeros((0, 0))
    if (stride := 1 + matrix.size // most) > 1:
        matrix = matrix[::stride]
    if hasattr(matrix, "tocoo"):
        entries = matrix.tocoo()
        return entries.row, entries.col, entries.data
    rows, columns = np.nonzero(matrix)
    return rows, columns, matrix[rows, columns]


def fill_dense(matrix: Any, dense: Array, name: str) -> None:
    """Write its entries; None stands for the identity."""
    rows, columns = dense.shape
    if matrix is None:
        dense[:] = np.eye(rows)
    elif not hasattr(matrix, "matvec"):
        dense[:] = matrix.toarray() if hasattr(matrix, "tocsr") else matrix
    elif rows <= columns:
        for row, z in zip(dense, np.eye(rows), strict=True):
            row[:] = transposed_times(matrix, z, name)
    else:
        for column, x in zip(dense.T, np.eye(columns), strict=True):
            column[:] = times(matrix, x, name)


def _flat(product: Any, name: str) -> Array:
    return np.ascontiguousarray(real_array(product, f"a product with {name}"), np.float64).ravel()

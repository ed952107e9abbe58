"""Dense matrices, sparse ones and operators, behind one pair of products."""

from typing import Any

import numpy as np

from nonsmooth._input.arrays import Array, real_array, require_finite

_FEW_ROWS = 20  # below one in so many, gathering the rows is faster than reading them all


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


def _flat(product: Any, name: str) -> Array:
    return np.ascontiguousarray(real_array(product, f"a product with {name}"), np.float64).ravel()

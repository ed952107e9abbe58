"""Turning what users pass into arrays, with errors that name the argument and the index."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]
Shape: TypeAlias = tuple[int, ...]

_DOUBLE = np.dtype(np.float64)


def real_array(value: object, name: str) -> NDArray[Any]:
    """The value as an array of real numbers of any precision; no copy if it is one already."""
    if type(value) is np.ndarray and value.dtype is _DOUBLE:
        return value
    try:
        array = plain_array(value)
        if array.dtype.kind == "O" and None not in array.ravel().tolist():
            array = array.astype(np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise TypeError(f"{name} must hold real numbers: {error}") from None
    if array.dtype.kind == "c":
        where = entry(name, array.imag != 0) if array.imag.any() else name
        raise TypeError(f"{name} must hold real numbers, but {where} is complex")
    if array.dtype.kind not in "fiub":
        raise TypeError(f"{name} must hold real numbers, not {value!r:.60}")
    return array


def plain_array(value: Any) -> NDArray[Any]:
    """As asarray, but a sparse matrix becomes dense, and what is masked becomes NaN."""
    if type(value) is np.ndarray:
        return value
    if hasattr(value, "toarray"):
        return np.asarray(value.toarray())
    if isinstance(value, np.ndarray) and np.any(getattr(value, "mask", False)):
        return np.where(value.mask, np.nan, np.asarray(value))  # type: ignore[attr-defined]
    return np.asarray(value)


def entry(name: str, faulty: NDArray[np.bool_]) -> str:
    """The first faulty entry, written as in ``x0[2, 7]``."""
    index = np.unravel_index(np.argmax(faulty), faulty.shape)
    return f"{name}[{', '.join(map(str, index))}]" if index else name


def require_finite(array: NDArray[Any], name: str, context: str = "") -> None:
    finite = np.isfinite(array)
    if not finite.all():
        value = array.flat[np.argmin(finite)]
        raise ValueError(f"{entry(name, ~finite)} is {value}{context}; it must be finite")

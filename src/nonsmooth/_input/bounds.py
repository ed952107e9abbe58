"""Lower and upper bounds on the variables."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from nonsmooth._input.arrays import Array, Shape, entry, plain_array, real_array
from nonsmooth._input.plain_pairs import read_plain_pairs
from nonsmooth._input.warn import warn

_ADVICE = (
    "bounds must be one (lower, upper) pair of scalars, or {} such pairs; "
    "for an array of lower and one of upper bounds, use nonsmooth.Bounds(lower, upper)"
)


@dataclass(frozen=True, eq=False)
class Bounds:
    """The box ``lower <= x <= upper``.

    Parameters
    ----------
    lower, upper : array_like or None
        Scalars, or arrays that broadcast to the shape of ``x0``. ``None`` or an infinity leaves
        that side open. A variable whose bounds are equal is fixed.

    Examples
    --------
    >>> from nonsmooth import Bounds
    >>> nonnegative = Bounds(lower=0)
    >>> box = Bounds([0, -1], [1, None])
    """

    lower: ArrayLike | None = None
    upper: ArrayLike | None = None


def read_bounds(bounds: Any, shape: Shape) -> tuple[NDArray[Any], NDArray[Any]]:
    """Both sides of any accepted form of bounds, as arrays that broadcast to the shape."""
    if (sides := read_plain_pairs(bounds, shape)) is not None:
        return sides
    if isinstance(bounds, Bounds):
        lower, upper = bounds.lower, bounds.upper
    elif hasattr(bounds, "lb") and hasattr(bounds, "ub"):  # SciPy's
        lower, upper = bounds.lb, bounds.ub
    else:
        lower, upper = _split_pairs(bounds, shape)
    return _side(lower, "lower", -math.inf, shape), _side(upper, "upper", math.inf, shape)


def require_box(lower: Array, upper: Array) -> None:
    """Raise unless each variable has a finite value between its bounds."""
    fine = (lower <= upper) & (lower < math.inf) & (upper > -math.inf)
    if not fine.all():
        first = np.argmin(fine)
        raise ValueError(
            f"bounds leave no value for {entry('x', ~fine)}: its lower bound is "
            f"{lower.flat[first]} and its upper bound is {upper.flat[first]}"
        )


def _split_pairs(bounds: Any, shape: Shape) -> tuple[NDArray[Any], NDArray[Any]]:
    n = math.prod(shape)
    try:
        pairs = _as_pairs(bounds)
    except ValueError:
        raise ValueError(_ADVICE.format(n)) from None
    forms = (2,), (1, 2), (n, 2), (*shape, 2)
    if pairs.shape not in forms and pairs.shape[-1:] == (1,):  # of arrays with one element
        pairs = pairs[..., 0]
    if pairs.shape not in forms:
        raise ValueError(_ADVICE.format(n))
    if pairs.shape[0] == 2 and pairs.shape[1:] == shape and _looks_like_sides(bounds, pairs):
        warn(
            "bounds is read as a (lower, upper) pair for each variable. For an array of lower and "
            "one of upper bounds, use nonsmooth.Bounds(lower, upper); for pairs, a list of tuples"
        )
    return pairs[..., 0], pairs[..., 1]


def _as_pairs(bounds: Any) -> NDArray[Any]:
    """An array from any iterable of pairs, in which numbers and arrays of one may be mixed."""
    if hasattr(bounds, "__array__"):
        array = plain_array(bounds)
        if array.dtype.kind != "O" or array.ndim != 1:
            return array
    elif isinstance(bounds, str | Mapping) or not isinstance(bounds, Iterable):
        return np.asarray(bounds)
    rows = list(bounds)
    try:
        return np.asarray(rows)
    except ValueError:
        return np.asarray([_unwrapped(row) for row in rows])


def _unwrapped(part: Any) -> Any:
    if isinstance(part, np.ndarray) and part.size == 1:
        return part.item()
    return [_unwrapped(each) for each in part] if isinstance(part, tuple | list) else part


def _looks_like_sides(bounds: Any, pairs: NDArray[Any]) -> bool:
    """Two arrays, or a tuple of two lists, that would mean another box as its two sides."""
    usual = tuple, type(bounds)
    if not isinstance(bounds, tuple | list) or all(isinstance(row, usual) for row in bounds):
        return False
    return not np.array_equal(pairs, np.moveaxis(pairs, 0, -1))


def _side(value: Any, name: str, open_end: float, shape: Shape) -> NDArray[Any]:
    if value is None:
        return np.array(open_end)
    if type(value) is np.ndarray and value.shape == shape and value.dtype.kind == "f":
        return value
    try:
        side = plain_array(value)
    except ValueError as error:
        raise ValueError(f"the {name} bounds must form an array: {error}") from None
    if side.dtype.kind == "O":
        side = np.where(np.equal(side, np.array(None)), open_end, side)
    side = real_array(side, f"the {name} bounds")
    if side.size == 1:
        return side.reshape(())
    if side.shape == shape or side.shape == (math.prod(shape),):
        return side.reshape(shape)
    try:
        return np.broadcast_to(side, shape)
    except ValueError:
        raise ValueError(
            f"the {name} bounds have shape {side.shape}, but x0 has shape {shape}"
        ) from None

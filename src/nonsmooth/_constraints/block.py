"""The rows of one constraint, bound to a run's variables."""

import math
from typing import Any

import numpy as np

from nonsmooth._constraints.jacobian import jacobian_of
from nonsmooth._input.arrays import Array, Shape, real_array
from nonsmooth._input.constraints import Constraint
from nonsmooth._input.matrices import is_function, read_matrix, times, transposed_times
from nonsmooth._terms.residuals import Linearised
from nonsmooth._values.plan import Region


class Block:
    def __init__(
        self, constraint: Constraint, name: str, shape: Shape, x: Array, size: int | None
    ) -> None:
        """Unless the number of rows is given, or A has a shape, A is tried at x."""
        self.A, self.name, self._shape, self._n = constraint.A, name, shape, x.size
        self.is_linear = not is_function(self.A)
        self.has_differences = False  # as far as is known
        if self.A is None:
            size = x.size
        elif hasattr(self.A, "shape"):
            size, columns = map(int, self.A.shape)
            if columns != x.size:
                raise ValueError(f"{name}: A has {columns} columns, but x0 has {x.size} entries")
        self._first: tuple[Array, tuple[Array, Any]] | None = None  # so that x0 costs one call
        if size is None:
            self._first = x.copy(), self._call(x)
            size = self._first[1][0].size
        self.size: int = size
        self.lower = self._one_for_each(constraint.lower, "lower")
        self.upper = self._one_for_each(constraint.upper, "upper")

    def values(self, x: Array) -> Array:
        return self._checked_call(x)[0]

    def at(self, x: Array, sizes: Array, region: Region, step: float | None) -> Linearised:
        """The other arguments are for differences."""
        values, jacobian = self._checked_call(x)
        if self.is_linear:
            return Linearised(values, self.A)
        if not np.isfinite(values).all():  # outside the domain, where the Jacobian is not used
            return Linearised(values, None)
        if jacobian is not None:
            return Linearised(values, self._read_jacobian(jacobian))
        self.has_differences = True
        return Linearised(values, jacobian_of(self.values, x, values, sizes, region, step))

    def is_finite(self, jacobian: Any) -> bool:
        """Of one from `at`, where the values are finite."""
        if self.is_linear:
            return True
        with np.errstate(all="ignore"):
            return math.isfinite(transposed_times(jacobian, np.ones(self.size), self.name).sum())

    def _checked_call(self, x: Array) -> tuple[Array, Any]:
        first, self._first = self._first, None
        values, jacobian = first[1] if first and np.array_equal(first[0], x) else self._call(x)
        if values.size == 1 != self.size and not math.isfinite(values[0]):
            values = np.full(self.size, math.nan)
        if values.size != self.size:
            raise ValueError(f"{self.name}: A gave {values.size} values, not {self.size}")
        return values, jacobian

    def _call(self, x: Array) -> tuple[Array, Any]:
        if self.is_linear:
            return x.copy() if self.A is None else times(self.A, x, f"{self.name}: A"), None
        returned = self.A(x.reshape(self._shape).copy())
        values, jacobian = returned if _is_pair(returned) else (returned, None)
        return np.array(
            real_array(values, f"{self.name}: A's values"), np.float64
        ).ravel(), jacobian

    def _read_jacobian(self, given: Any) -> Any:
        """A dense one may also have x's own shape in each row, or be flat for one variable."""
        name, wanted = f"{self.name}: A's Jacobian", (self.size, self._n)
        if not (hasattr(given, "matvec") or hasattr(given, "tocsr")):
            given = real_array(given, name)
            fitting = (self.size, *self._shape), wanted
            if _squeezed(given.shape) in map(_squeezed, fitting):
                given = given.reshape(wanted)
        if tuple(shape := getattr(given, "shape", wanted)) != wanted:
            raise ValueError(f"{name} has shape {shape}, not {wanted}")
        return read_matrix(given, name, must_be_finite=False)

    def _one_for_each(self, side: Array, which: str) -> Array:
        if side.size not in (1, self.size):
            raise ValueError(
                f"{self.name}: {which} has {side.size} entries, but A has {self.size} rows"
            )
        return np.broadcast_to(side.ravel(), self.size)


def _is_pair(returned: Any) -> bool:
    """Of values and a Jacobian. Two numbers are two values, and so are two arrays in a list."""
    if not (isinstance(returned, tuple | list) and len(returned) == 2):
        return False
    values, jacobian = returned
    if jacobian is None or hasattr(jacobian, "matvec"):
        return True
    return np.ndim(jacobian) > (0 if isinstance(returned, tuple) else np.ndim(values))


def _squeezed(shape: Shape) -> Shape:
    return tuple(length for length in shape if length != 1)

"""A term's argument, r = A x - b."""

from typing import Any, NamedTuple

import numpy as np

from nonsmooth._input.arrays import Array, Shape, real_array
from nonsmooth._input.matrices import is_function, read_matrix, times, transposed_times
from nonsmooth.terms._term import Term


class Linearised(NamedTuple):
    r: Array
    jacobian: Any  # None for the identity


class Residuals:
    def __init__(self, term: Term, name: str, shape: Shape, x: Array, size: int | None) -> None:
        """Unless the size of r is given, or A has a shape, A is tried at x."""
        self.A, self._name, self._shape, self._n = term.A, f"{name}: A", shape, x.size
        self.is_on_x = term.A is None
        self._is_function = is_function(term.A)
        self._require_columns(term.A)
        if self.is_on_x:
            size = x.size
        elif hasattr(term.A, "shape"):
            size = int(term.A.shape[0])
        self.size: int = self._product(x).r.size if size is None else size
        if self.size == 0 and not self.is_on_x:
            raise ValueError(f"{self._name} has no rows")
        self.is_tall_and_dense = isinstance(term.A, np.ndarray) and self.size >= x.size
        self.b = self.one_for_each(term.b, f"{name}: b")
        self._is_shifted = bool(self.b.any())

    def one_for_each(self, numbers: Array, name: str) -> Array:
        """Flat, with one entry or as many as r. On x itself they may broadcast to its shape."""
        if numbers.size == 1 or (numbers.size == self.size and not self.is_on_x):
            return numbers.ravel()
        if self.is_on_x:
            try:
                is_flat = numbers.shape == (self.size,)
                return numbers if is_flat else np.broadcast_to(numbers, self._shape).flatten()
            except ValueError:
                fault = f"x0 has shape {self._shape}"
        else:
            fault = f"A has {self.size} rows"
        raise ValueError(f"{name} has shape {numbers.shape}, but {fault}")

    def at(self, x: Array) -> Linearised:
        product = self._product(x)
        if product.r.size != self.size:
            raise ValueError(f"{self._name} gave {product.r.size} values, not {self.size}")
        return product._replace(r=product.r - self.b) if self._is_shifted else product

    def pull_back(self, at: Linearised, z: Array) -> Array:
        """The gradient of z . r."""
        slope = z if at.jacobian is None else transposed_times(at.jacobian, z, self._name)
        if slope.size != self._n:
            raise ValueError(f"{self._name} has {slope.size} columns, but x0 has {self._n} entries")
        return slope

    def _product(self, x: Array) -> Linearised:
        if self.is_on_x:
            return Linearised(x, None)
        if not self._is_function:
            return Linearised(times(self.A, x, self._name), self.A)
        returned = self.A(x.reshape(self._shape).copy())
        if not (isinstance(returned, tuple | list) and len(returned) == 2):
            raise TypeError(
                f"{self._name} must return the values and their Jacobian. Without one, add the "
                "term to the value of fun, and the solver takes finite differences"
            )
        values = np.array(real_array(returned[0], f"{self._name}'s values"), np.float64).ravel()
        jacobian = read_matrix(returned[1], f"{self._name}'s Jacobian", must_be_finite=False)
        if tuple(shape := getattr(jacobian, "shape", (values.size, x.size))) != (
            values.size,
            x.size,
        ):
            raise ValueError(
                f"{self._name}'s Jacobian has shape {shape}, not {values.size, x.size}"
            )
        return Linearised(values, jacobian)

    def _require_columns(self, matrix: Any) -> None:
        if hasattr(matrix, "shape") and (columns := matrix.shape[1]) != self._n:
            raise ValueError(f"{self._name} has {columns} columns, but x0 has {self._n} entries")

"""What all terms share, and the checks that need no x."""

from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from nonsmooth._input.arrays import Array, entry, real_array, require_finite
from nonsmooth._input.matrices import is_function, read_matrix


class Term:
    """``weight * h(A x - b)``. It holds no state of a run, so it may serve several."""

    _weighs_entries = False

    def __init__(self, weight: ArrayLike = 1, *, A: Any = None, b: ArrayLike = 0) -> None:
        self.weight, self.b = self._numbers(weight, "weight"), self._numbers(b, "b")
        if self.weight.size != 1 and not self._weighs_entries:
            raise ValueError(f"{self._name('weight')} must be one number")
        if (self.weight < 0).any():
            raise ValueError(f"{entry(self._name('weight'), self.weight < 0)} is negative")
        self.A = A if A is None or is_function(A) else read_matrix(A, self._name("A"))

    def __repr__(self) -> str:
        weight = f"{self.weight.item():g}" if self.weight.size == 1 else "weights"
        return f"{type(self).__name__}({weight}{'' if self.A is None else ', A=...'})"

    def _name(self, argument: str) -> str:
        return f"{type(self).__name__}: {argument}"

    def _numbers(self, value: object, argument: str) -> Array:
        array = np.array(real_array(value, self._name(argument)), np.float64)
        require_finite(array, self._name(argument))
        return array


def is_count(value: object) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool) and int(value) > 0

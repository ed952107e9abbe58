"""The form of all that is done with values: a plan that asks for points, a batch at a time."""

from collections.abc import Callable, Generator
from typing import NamedTuple, TypeAlias, TypeVar

import numpy as np

from nonsmooth._input.arrays import Array

T = TypeVar("T")

_LARGEST = 1e307  # so that a few steps more do not overflow


class Batch(NamedTuple):
    """Points that do not depend on each other's values. Each is made when its turn comes, since
    n of them would take n squared numbers."""

    size: int
    point: Callable[[int], Array]
    tests_smoothness: bool = False  # so the values must leave out the kinks of a penalty


# It is sent the values of each batch, with NaN for all that are not finite.
Plan: TypeAlias = Generator[Batch, Array, T]


class Region(NamedTuple):
    """The bounds of the variables that are not fixed."""

    lower: Array
    upper: Array
    bounded: bool

    def clip(self, x: Array) -> Array:
        """Into the box, and into the doubles if a run to their ends has spoiled a step."""
        x = np.fmin(np.fmax(x, -_LARGEST), _LARGEST)
        return np.minimum(np.maximum(x, self.lower), self.upper) if self.bounded else x

    def inwards(self, x: Array) -> Array:
        """For each variable the sign of the side with more room, times that room."""
        below, above = x - self.lower, self.upper - x
        return np.where(above >= below, above, -below)


def value_at(x: Array) -> Plan[float]:
    (value,) = yield Batch(1, lambda _: x)
    return float(value)


def unit_of(x: Array) -> Array:
    """The size that each variable is taken to have until f has shown better."""
    return np.where(x == 0, 1.0, np.abs(x))

"""A plan that is under way, in a form that a checkpoint can hold."""

import math
from collections.abc import Callable
from typing import ClassVar, Generic, TypeVar

import numpy as np

from nonsmooth._core.state import Part
from nonsmooth._input.arrays import Array
from nonsmooth._values.plan import Plan

T = TypeVar("T")

_MOST_VALUES = 2**32


class Replay(Part, Generic[T]):
    """A generator cannot be saved. But a plan changes nothing until it ends, so the values that it
    has had bring a new one to the same place."""

    STORED: ClassVar = {"count": "count", "values": "values"}

    def __init__(self, new_plan: Callable[[], Plan[T]]) -> None:
        self._new_plan = new_plan
        self._store, self._count = np.zeros(16), 0

    @property
    def count(self) -> int:
        return self._count

    @count.setter
    def count(self, count: int) -> None:
        if not 0 <= count <= _MOST_VALUES:
            raise ValueError(f"a plan cannot have {count} values")
        self._store, self._count = np.zeros(count + 1), count

    @property
    def values(self) -> Array:
        return self._store[: self._count]

    def begin(self) -> None:
        self._count = self._batch_begin = 0
        self._plan = self._new_plan()
        with np.errstate(all="ignore"):
            self._batch = next(self._plan)

    def replay(self) -> bool:
        """False if the plan has no need of all those values."""
        values = self.values.copy()
        self.begin()
        return all(self.tell(value) is None for value in values)

    @property
    def waiting(self) -> int:
        """The points of the present batch that have no value yet."""
        return self._batch_begin + self._batch.size - self._count

    @property
    def tests_smoothness(self) -> bool:
        return self._batch.tests_smoothness

    def point(self, ahead: int) -> Array:
        return self._batch.point(self._count - self._batch_begin + ahead)

    def tell(self, f: float) -> T | None:
        """Take the next point's value. Returns what the plan does, if it has ended."""
        if self._count == self._store.size:
            self._store = np.concatenate([self._store, self._store])
        self._store[self._count] = f if math.isfinite(f) else math.nan
        self._count += 1
        if self.waiting:
            return None
        try:
            with np.errstate(all="ignore"):  # the plans test for what is not finite
                self._batch = self._plan.send(self.values[self._batch_begin :].copy())
        except StopIteration as end:
            return end.value  # type: ignore[no-any-return]
        except BaseException:  # such as Ctrl-C, which has ended the generator
            self._count -= 1
            self.replay()
            raise
        self._batch_begin = self._count
        return None

"""Ranks of a caller who can only sum doubles over them."""

import pickle
from collections.abc import Callable
from typing import TypeVar

import numpy as np

from nonsmooth._input.arrays import Array
from nonsmooth._run.ranks import Several

T = TypeVar("T")


class SumFailed(Exception):
    """The caller's function has returned an error. The run cannot go on."""


class SummingRanks(Several):
    """All else is a sum too, in which each rank fills its own row and leaves the others zero."""

    def __init__(self, rank: int, size: int, add_up: Callable[[Array], int]) -> None:
        self.rank, self.size, self._add_up = rank, size, add_up

    def allreduce(self, values: Array, maxima: bool) -> None:
        if maxima:
            values[:] = self._rows(values, values.size).max(axis=0)
        elif code := self._add_up(values):
            raise SumFailed(f"the sum over the ranks has returned {code}")

    def gather(self, value: T) -> list[T]:
        own = np.frombuffer(pickle.dumps(value), np.uint8).astype(np.float64)
        longest = np.array([float(own.size)])
        self.allreduce(longest, True)
        return [pickle.loads(row.astype(np.uint8)) for row in self._rows(own, int(longest[0]))]

    def _rows(self, own: Array, length: int) -> Array:
        rows = np.zeros((self.size, length))
        rows[self.rank, : own.size] = own
        self.allreduce(rows.reshape(-1), False)
        return rows

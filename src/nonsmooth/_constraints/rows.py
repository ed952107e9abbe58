"""The rows of all constraints, as one stack c(x)."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import ClassVar

import numpy as np

from nonsmooth._constraints.block import Block
from nonsmooth._core.box import Box
from nonsmooth._core.state import Part
from nonsmooth._input.arrays import Array, require_finite
from nonsmooth._input.matrices import fill_dense, row_lengths, transposed_times
from nonsmooth._terms.residuals import Linearised
from nonsmooth._values.plan import Region, unit_of

_NEARBY = 0.01  # of each variable's size, to a point where a row that is level at x has a slope
_MOST_NAMED = 10  # rows of one constraint, in a message


class Rows(Part):
    """The Jacobian of a `Linearised` is a list, with that of each block."""

    STORED: ClassVar = {"units": "units", "has_differences": "has_differences"}

    def __init__(self, blocks: Sequence[Block], box: Box, start: Array, step: float | None) -> None:
        """`start` is a view of the run's, which it has from the first evaluation on."""
        self.blocks, self._start, self._step, n = blocks, start, step, start.size
        self._ends = np.cumsum([0, *(block.size for block in blocks)]).tolist()
        self.size: int = self._ends[-1]
        self.lower = np.concatenate([block.lower for block in blocks])
        self.upper = np.concatenate([block.upper for block in blocks])
        self.is_linear = all(block.is_linear for block in blocks)
        sides = map(np.asarray, (box.lower, box.upper))
        open_sides = np.broadcast_to(-math.inf, n), np.broadcast_to(math.inf, n)
        lower, upper = sides if box.bounded else open_sides
        self.region = Region(lower, upper, box.bounded)
        self.units = np.ones(n)  # of the variables, in which all lengths are measured
        self.has_differences = False
        self._last: tuple[Array, Linearised] | None = None

    def values(self, x: Array) -> Array:
        with np.errstate(all="ignore"):
            return np.concatenate([block.values(x) for block in self.blocks])

    def at(self, x: Array) -> Linearised:
        """The last answer is kept, since several parts ask about each point."""
        if self._last is None or not np.array_equal(self._last[0], x):
            self._last, sizes = None, x if self.is_linear else self._least_sizes(x)
            with np.errstate(all="ignore"):
                parts = [block.at(x, sizes, self.region, self._step) for block in self.blocks]
            self.has_differences |= any(block.has_differences for block in self.blocks)
            values = np.concatenate([part.r for part in parts])
            self._last = x.copy(), Linearised(values, [part.jacobian for part in parts])
        return self._last[1]

    def pull_back(self, at: Linearised, z: Array) -> Array:
        """The gradient of z . c."""
        slope = np.zeros(self._start.size)
        for block, jacobian, part in zip(self.blocks, at.jacobian, self.split(z), strict=True):
            if part.any():
                more = part if jacobian is None else transposed_times(jacobian, part, block.name)
                if more.size != slope.size:
                    raise ValueError(
                        f"{block.name}: A has {more.size} columns, but x0 has {slope.size} entries"
                    )
                slope += more
        return slope

    def fill(self, at: Linearised, dense: Array, with_linear: bool) -> None:
        for block, jacobian, part in zip(self.blocks, at.jacobian, self.split(dense), strict=True):
            if with_linear or not block.is_linear:
                fill_dense(jacobian, part, block.name)

    def lengths(self, at: Linearised) -> Array:
        """Of each row's gradient; 0 where that is not finite."""
        pairs = zip(self.blocks, at.jacobian, strict=True)
        with np.errstate(all="ignore"):
            parts = [row_lengths(each, block.size, self.units, block.name) for block, each in pairs]
        return np.nan_to_num(np.concatenate(parts), posinf=0)

    def length_of_step(self, step: Array) -> float:
        return float(np.linalg.norm(step / self.units))

    def length_of_slope(self, slope: Array) -> float:
        return float(np.linalg.norm(slope * self.units))

    def are_finite(self, at: Linearised) -> bool:
        return bool(np.isfinite(at.r).all()) and all(map(Block.is_finite, self.blocks, at.jacobian))

    def require_finite_start(self, at: Linearised) -> None:
        for block, values, jacobian in zip(self.blocks, self.split(at.r), at.jacobian, strict=True):
            require_finite(values, f"{block.name}: the value", " at x0")
            if not block.is_finite(jacobian):
                raise ValueError(f"{block.name}: the Jacobian is not finite at x0")

    def first_lengths(self, x: Array) -> Array:
        """None is 0."""
        lengths, last = self.lengths(self.at(x)), self._last
        if not (self.is_linear or lengths.all()):
            way = _NEARBY * unit_of(x) * np.random.default_rng(0).uniform(0.5, 1, x.size)
            near = self.at(self.region.clip(x + np.copysign(way, self.region.inwards(x))))
            if np.isfinite(near.r).all():
                lengths = np.where(lengths > 0, lengths, self.lengths(near))
            self._last = last
        return np.where(lengths > 0, lengths, 1)

    def violations(self, values: Array, scales: Array | float = 1.0) -> Array:
        """Of each row, over its scale plus |the bound that it passes|."""
        nearest = np.clip(values, self.lower, self.upper)
        return np.abs(values - nearest) / (scales + np.abs(nearest))

    def split(self, whole: Array) -> list[Array]:
        """Views, one for each constraint."""
        return [whole[begin:end] for begin, end in pairwise(self._ends)]

    def named(self, weights: Array) -> list[str]:
        """The rows that have one, as in ``constraints[1] rows 0, 4``."""
        names = []
        for block, part in zip(self.blocks, self.split(weights), strict=True):
            rows = np.flatnonzero(part).tolist()
            listed = ", ".join(map(str, rows[:_MOST_NAMED]))
            more = f" and {len(rows) - _MOST_NAMED} more" if len(rows) > _MOST_NAMED else ""
            if rows:
                names.append(f"{block.name} row{'s' if len(rows) > 1 else ''} {listed}{more}")
        return names

    def _least_sizes(self, x: Array) -> Array:
        """Of the variables, for differences. One that starts at 0 has shown none, so it takes that
        of the largest, but no more than 1."""
        largest = max(np.abs(x).max(), np.abs(self._start).max())
        return np.where(self._start != 0, np.abs(self._start), min(largest, 1) or 1)

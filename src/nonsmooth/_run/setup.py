"""Building the compiled parts of a run from a start, bounds and settings."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nonsmooth._core.box import Box
from nonsmooth._core.driver import Driver
from nonsmooth._core.points import Points
from nonsmooth._core.space import Space
from nonsmooth._core.state import Vector
from nonsmooth._core.stopping import Stopping
from nonsmooth._input.arrays import Array, Shape, real_array, require_finite
from nonsmooth._input.bounds import read_bounds, require_box
from nonsmooth._input.options import Settings, checked, require_feature
from nonsmooth._run.memory import fits, shortage
from nonsmooth._run.ranks import Ranks

_OPEN = np.array(-math.inf), np.array(math.inf)
_FEW = 50  # numbers, which a list handles sooner than NumPy does
_EMPTY = "x0 is empty; there must be at least one variable"


def read_start(x0: object, may_be_empty: bool = False) -> NDArray[Any]:
    start = real_array(x0, "x0")
    if start.size == 0 and not may_be_empty:
        raise ValueError(_EMPTY)
    return start


def build(
    x0: object, bounds: object, settings: Settings, threads: int | None, ranks: Ranks
) -> tuple[Driver, Box, Shape]:
    """A driver that waits for the value at the start, moved into the box."""
    bounded, compact = False, False
    with ranks.together():
        threads = None if threads is None else checked("threads", threads)
        start = read_start(x0, may_be_empty=ranks.size > 1)
        lower, upper = _OPEN if bounds is None else read_bounds(bounds, start.shape)
        if start.size == 0:
            compact = True
        elif bounds is not None:
            open_ends = _count(lower, -math.inf) + _count(upper, math.inf)
            bounded, compact = open_ends < lower.size + upper.size, not open_ends
    if ranks.size > 1:
        bounded, compact = ranks.any(bounded), not ranks.any(not compact)
        _require_distributable(settings, bounded, start.size, ranks)
    if bounded:
        require_feature(settings.method, "bounds", "bounds")

    space = Space(start.size, threads, ranks.allreduce, ranks.rank, ranks.size)
    with ranks.together():
        driver, box = _allocate(space, bounded, compact, settings)
        x = _filled(driver.points.trial.x, start, start.shape)
        if bounded:
            lower = _filled(box.lower, lower, start.shape)
            upper = _filled(box.upper, upper, start.shape)
        if not driver.admit_start():  # which is quick, but does not say why
            require_finite(x, "x0")
            require_box(lower, upper)
    return driver, box, start.shape


def _count(values: NDArray[Any], value: float) -> int:
    if values.size <= _FEW:
        return list(values.ravel().tolist()).count(value)
    return int(np.count_nonzero(values == value))


def _filled(vector: Vector, values: NDArray[Any], shape: Shape) -> Array:
    view = vector.view(shape)
    view[...] = values
    return view


def _require_distributable(settings: Settings, bounded: bool, n: int, ranks: Ranks) -> None:
    ranks.require_same(settings, "method, tol and options")
    require_feature(settings.method, "comm", "comm")
    if bounded:
        require_feature(settings.method, "comm_with_bounds", "bounds together with comm")
    if not ranks.any(n > 0):
        raise ValueError(_EMPTY)


def _allocate(space: Space, bounded: bool, compact: bool, settings: Settings) -> tuple[Driver, Box]:
    """Nothing of length n is written until all of it is known to fit."""
    try:
        box = Box(space, bounded, compact)
        stopping = Stopping(Points(box), settings.tol)
        method = settings.builder(stopping, **settings.options)
        build_verifier = settings.entry.build_verifier
        driver = Driver(method, build_verifier and build_verifier(stopping, **settings.options))
    except MemoryError as error:
        raise shortage(space.allocated, space.n, settings) from error
    if not fits(space.allocated):
        raise shortage(space.allocated, space.n, settings)
    return driver, box

"""Building the compiled parts of a run from a start, bounds and settings."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nonsmooth._arrays import real_array, require_finite
from nonsmooth._bounds import read_bounds, require_box
from nonsmooth._core.box import Box
from nonsmooth._core.driver import Driver
from nonsmooth._core.points import Points
from nonsmooth._core.space import Space
from nonsmooth._core.stopping import Stopping
from nonsmooth._memory import fits, shortage
from nonsmooth._method_table import METHODS
from nonsmooth._options import Settings, require_feature


def read_start(x0: object) -> NDArray[Any]:
    start = real_array(x0, "x0")
    if start.size == 0:
        raise ValueError("x0 is empty; there must be at least one variable")
    return start


def build(
    start: NDArray[Any], bounds: object, settings: Settings, threads: int | None
) -> tuple[Driver, Box]:
    """A driver that waits for the value at the start, moved into the box."""
    bounded = compact = False
    if bounds is not None:
        lower, upper = read_bounds(bounds, start.shape)
        bounded = not (lower.max() == -math.inf and upper.min() == math.inf)
        compact = bounded and lower.min() > -math.inf and upper.max() < math.inf
    if bounded:
        require_feature(settings.method, "bounds", "bounds")

    # Nothing of length n is written until all of it is known to fit.
    space = Space(start.size, threads)
    try:
        box = Box(space, bounded, compact)
        stopping = Stopping(Points(box), settings.tol)
        driver = Driver(METHODS[settings.method].build(stopping, **settings.options))
    except MemoryError as error:
        raise shortage(space.allocated, start.size, settings) from error
    if not fits(space.allocated):
        raise shortage(space.allocated, start.size, settings)

    x = np.asarray(driver.points.trial.x).reshape(start.shape)
    x[...] = start
    require_finite(x, "x0")
    if bounded:
        box_lower = np.asarray(box.lower).reshape(start.shape)
        box_upper = np.asarray(box.upper).reshape(start.shape)
        box_lower[...], box_upper[...] = lower, upper
        require_box(box_lower, box_upper)
        np.minimum(np.maximum(x, box_lower, out=x), box_upper, out=x)
    return driver, box

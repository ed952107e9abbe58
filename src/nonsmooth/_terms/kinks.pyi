from typing import final

import numpy as np
from numpy.typing import NDArray
from typing_extensions import disjoint_base

from nonsmooth._core.space import Space
from nonsmooth._input.arrays import Array

@disjoint_base
class Kink:
    def __init__(self, space: Space, weight: float) -> None: ...
    def split(
        self, r: Array, y: Array | None, sigma: float, z: Array
    ) -> tuple[float, float, float, float]: ...

@final
class Entries(Kink):
    def __init__(self, space: Space, weights: Array, low: float, high: float) -> None: ...

@final
class Groups(Kink):
    def __init__(self, space: Space, weight: float, starts: NDArray[np.int64]) -> None: ...

@final
class Peak(Kink):
    def __init__(self, space: Space, weight: float, absolute: bool) -> None: ...

@final
class Variation(Kink):
    def __init__(
        self,
        space: Space,
        weight: float,
        lengths: NDArray[np.int64],
        strides: NDArray[np.int64],
        isotropic: bool,
    ) -> None: ...
    def pull_back(self, z: Array, g: Array) -> None: ...

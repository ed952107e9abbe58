from typing import final

import numpy as np
from numpy.typing import NDArray

from nonsmooth._core.points import Points
from nonsmooth._core.state import Part

@final
class Orthant(Part):
    def __init__(
        self,
        points: Points,
        kinks: NDArray[np.float64],
        weights: NDArray[np.float64],
        low: float,
        high: float,
    ) -> None: ...
    def add(self, x: NDArray[np.float64], g: NDArray[np.float64]) -> float: ...

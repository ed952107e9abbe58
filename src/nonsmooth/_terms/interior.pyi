from typing import final

import numpy as np
from numpy.typing import NDArray

MOST_WIDTH: int

@final
class BandedProx:
    def __init__(
        self,
        n: int,
        first: NDArray[np.int64],
        entries: NDArray[np.float64],
        b: NDArray[np.float64],
        low: NDArray[np.float64],
        high: NDArray[np.float64],
    ) -> None: ...
    def __call__(
        self,
        x: NDArray[np.float64],
        t: NDArray[np.float64],
        accuracy: float,
        slope: NDArray[np.float64],
    ) -> tuple[float, float]: ...

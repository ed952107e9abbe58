from typing import final

import numpy as np
from numpy.typing import NDArray

from nonsmooth._core.method import Method
from nonsmooth._core.opener import Opener
from nonsmooth._core.state import Part, Vector

@final
class SQP(Opener):
    peaks: Vector
    trial_f: float
    trial_is_feasible: bool
    trial_values: memoryview
    trial_jacobian: memoryview
    def __init__(
        self,
        successor: Method,
        equilibration: Part,
        lower: NDArray[np.float64],
        upper: NDArray[np.float64],
        weights: NDArray[np.float64],
        start_excess: NDArray[np.float64],
        units: NDArray[np.float64],
        first_step: float | None,
        max_step: float,
    ) -> None: ...

from typing import final

import numpy as np
from numpy.typing import NDArray

from nonsmooth._core.method import Method
from nonsmooth._core.opener import Opener
from nonsmooth._core.state import Vector

@final
class ProximalGradient(Opener):
    wants_prox: bool
    terms_slope: Vector
    terms_value: float
    trial_gap: float
    trial_slope: NDArray[np.float64]
    def __init__(self, successor: Method, weight: float, takes_diagonal: bool) -> None: ...
    def lengths(self) -> Vector: ...
    def accuracy(self) -> float: ...

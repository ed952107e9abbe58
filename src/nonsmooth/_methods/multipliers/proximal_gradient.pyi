from typing import final

import numpy as np
from numpy.typing import NDArray

from nonsmooth._core.method import Method

@final
class ProximalGradient(Method):
    is_over: bool
    is_handing_over: bool
    wants_prox: bool
    step: float
    trial_slope: NDArray[np.float64]
    def __init__(self, successor: Method, weight: float) -> None: ...

from typing import final

import numpy as np
from numpy.typing import NDArray

from nonsmooth._core.method import Method
from nonsmooth._core.opener import Opener
from nonsmooth._methods.multipliers.orthant import Orthant

@final
class Multipliers(Opener):
    orthant: Orthant | None
    wants_update: bool
    lacks_penalty: bool
    is_infeasible: bool
    steps: int
    trial_smoothed: float
    trial_gap: float
    def __init__(
        self,
        successor: Method,
        orthant: Orthant | None,
        smooths_terms: bool,
        memory: int,
        budget: float,
        first_step: float | None,
        max_step: float,
        units: NDArray[np.float64] | None,
    ) -> None: ...
    def penalty_factor(self) -> float: ...
    def take_units(self, curvatures: NDArray[np.float64]) -> None: ...
    def add_curvature(self, change: NDArray[np.float64]) -> None: ...
    def forget_values(self) -> None: ...
    def take_update(self, smoothed: float, gap: float, g: NDArray[np.float64]) -> None: ...

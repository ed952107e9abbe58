from typing import Protocol, final

import numpy as np
from numpy.typing import NDArray

from nonsmooth._core.method import Method
from nonsmooth._core.points import Points
from nonsmooth._core.space import Space
from nonsmooth._core.state import Part, Vector
from nonsmooth._core.stopping import Stopping

class _History(Protocol):
    records: Vector
    def columns(
        self, iterations: int, evaluations: int, f: float, measure: float
    ) -> tuple[NDArray[np.int64], NDArray[np.int64], NDArray[np.float64], NDArray[np.float64]]: ...

class Abandoned(Exception): ...

@final
class Driver(Part):
    space: Space
    points: Points
    stopping: Stopping
    method: Method
    history: _History
    evaluations: int
    outcome: int
    seconds: float
    unbounded_distance2: float
    verifier: Method | None
    verifying: bool
    pace: Part
    def __init__(self, method: Method, verifier: Method | None = None) -> None: ...
    def is_cut_short(self) -> bool: ...
    def admit_start(self) -> bool: ...
    def set_limits(
        self, max_evaluations: float, max_iterations: float, max_seconds: float
    ) -> None: ...
    def stop(self) -> None: ...
    def request_pause(self) -> None: ...
    def end_pause(self) -> bool: ...
    def abandon(self) -> None: ...
    def check_in(self) -> None: ...
    def settle(self, f: float, g: NDArray[np.float64]) -> bool: ...
    def reopen(self) -> None: ...
    def tell(
        self, f: float, g: NDArray[np.float64], calls: int = 1, afresh: bool = False
    ) -> bool: ...
    def certificate(self) -> tuple[Vector, float, Vector]: ...

from typing import Any, final

from nonsmooth._core.method import Method
from nonsmooth._core.state import Vector
from nonsmooth._core.stopping import Stopping
from nonsmooth._core.subspace_bfgs import SubspaceBFGS

@final
class ExactEnvelope(Method):
    steps: SubspaceBFGS
    x: Vector
    smoothing: float
    testing: bool
    age: int
    idle: int
    f_mark: float
    def __init__(
        self, stopping: Stopping, memory: int, smoothing: float | None, **inner_options: Any
    ) -> None: ...

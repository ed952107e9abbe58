from typing import Any

from typing_extensions import disjoint_base

from nonsmooth._core.method import Method
from nonsmooth._core.state import Vector
from nonsmooth._core.stopping import Stopping

INNER_OPTIONS: tuple[str, ...]

@disjoint_base
class ExactEnvelope(Method):
    x: Vector
    smoothing: float
    def __init__(self, stopping: Stopping, **options: Any) -> None: ...

from typing import final

from nonsmooth._core.points import Points
from nonsmooth._core.state import Part, Vector

@final
class Aggregate(Part):
    null_steps: int
    combination: Vector
    locality: float
    error: float
    def __init__(self, points: Points) -> None: ...

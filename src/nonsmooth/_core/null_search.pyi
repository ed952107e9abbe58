from typing import final

from nonsmooth._core.points import Points
from nonsmooth._core.state import Part

@final
class NullStepSearch(Part):
    step: float
    low: float
    high: float
    desired: float
    insisted: float
    locality: float
    trials: int
    rising: bool
    def __init__(self, points: Points, distance_weight: float) -> None: ...

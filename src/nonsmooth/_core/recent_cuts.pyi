from typing import final

from nonsmooth._core.points import Points
from nonsmooth._core.state import Part, Rows

@final
class RecentCuts(Part):
    distance_weight: float
    count: int
    subgradients: Rows
    errors: memoryview
    distances: memoryview
    slopes: memoryview
    def __init__(self, points: Points, capacity: int, distance_weight: float) -> None: ...

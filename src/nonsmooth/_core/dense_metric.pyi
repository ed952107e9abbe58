from typing import final

from nonsmooth._core.points import Points
from nonsmooth._core.state import Part, Rows

@final
class DenseMetric(Part):
    matrix: Rows
    def __init__(self, points: Points) -> None: ...

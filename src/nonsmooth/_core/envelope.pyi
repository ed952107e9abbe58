from typing import final

from nonsmooth._core.points import Points
from nonsmooth._core.state import Part, Vector

@final
class Envelope(Part):
    x: Vector
    smoothing: float
    level: float
    lower: float
    upper: float
    step_gain: float
    def __init__(self, points: Points, model: Part) -> None: ...

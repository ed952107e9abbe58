from typing import final

from nonsmooth._core.points import Points
from nonsmooth._core.state import Part, Vector

@final
class Stopping(Part):
    x_start: Vector
    f_start: float
    def __init__(self, points: Points, tol: float) -> None: ...

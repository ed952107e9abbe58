from typing import final

from nonsmooth._core.box import Box
from nonsmooth._core.space import Space
from nonsmooth._core.state import Part, Vector

@final
class Point(Part):
    x: Vector
    g: Vector
    payload: Vector
    f: float
    finite: bool
    g_norm2: float
    nonzeros: float
    slope: float
    distance2: float
    def __init__(self, space: Space) -> None: ...

@final
class Points(Part):
    centre: Point
    trial: Point
    spare: Point
    best_place: int
    best_f: float
    has_payloads: bool
    def carry_multipliers(self, count: int) -> None: ...
    def __init__(self, box: Box) -> None: ...
    def best_point(self) -> Point: ...
    def carry_payloads(self, size: int) -> None: ...

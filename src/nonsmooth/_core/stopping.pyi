from typing import final

from nonsmooth._core.points import Points
from nonsmooth._core.state import Part, Vector

@final
class Stopping(Part):
    x_start: Vector
    f_start: float
    start_norm: float
    first_distance: float
    first_change: float
    first_promise: float
    last_radius: float
    resolution: float
    noise: float
    nonconvex: bool
    earlier_decrease: float
    earlier_radius: float
    def revalue(self, f_centre: float, f_start: float) -> None: ...
    def negligible(self) -> float: ...
    def scale(self) -> float: ...
    def export_scales(self) -> list[float]: ...
    def import_scales(self, scales: list[float]) -> None: ...
    def __init__(self, points: Points, tol: float) -> None: ...

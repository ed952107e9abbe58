from typing import final

from nonsmooth._core.state import Part

@final
class WolfeSearch(Part):
    curvature: float
    step: float
    f_origin: float
    slope_origin: float
    low: float
    f_low: float
    slope_low: float
    high: float
    f_high: float
    slope_high: float
    longest: float
    trials: int
    rising: bool
    def __init__(self, decrease: float, curvature: float, kinked: bool = False) -> None: ...

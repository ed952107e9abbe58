from typing import final

from nonsmooth._core.recent_cuts import RecentCuts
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
    def __init__(self, cuts: RecentCuts) -> None: ...

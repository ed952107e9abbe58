from typing import final

from nonsmooth._core.aggregate import Aggregate
from nonsmooth._core.recent_cuts import RecentCuts
from nonsmooth._core.stopping import Stopping

@final
class CutHull:
    def __init__(self, stopping: Stopping, cuts: RecentCuts, aggregate: Aggregate) -> None: ...

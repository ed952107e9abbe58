from typing import final

from nonsmooth._core.aggregate import Aggregate
from nonsmooth._core.limited_metric import LimitedMetric
from nonsmooth._core.method import Method
from nonsmooth._core.null_search import NullStepSearch
from nonsmooth._core.recent_cuts import RecentCuts
from nonsmooth._core.stopping import Stopping
from nonsmooth._methods.entry import Entry

@final
class Lmbm(Method):
    aggregate: Aggregate
    cuts: RecentCuts
    metric: LimitedMetric
    search: NullStepSearch
    wide_scale: float
    radius: float
    fresh: bool
    f_mark: float
    fruitless: int
    def __init__(
        self,
        stopping: Stopping,
        memory: int | None,
        max_memory: int | None,
        bundle_size: int | None,
        distance_weight: float,
        first_step: float | None,
        max_step: float,
    ) -> None: ...

ENTRY: Entry

from typing_extensions import disjoint_base

from nonsmooth._core.aggregate import Aggregate
from nonsmooth._core.equilibration import Equilibration
from nonsmooth._core.method import Method
from nonsmooth._core.null_search import NullStepSearch
from nonsmooth._core.recent_cuts import RecentCuts
from nonsmooth._core.stopping import Stopping

@disjoint_base
class NullStepMethod(Method):
    equilibration: Equilibration
    aggregate: Aggregate
    cuts: RecentCuts
    search: NullStepSearch
    wide_scale: float
    radius: float
    fresh: bool
    f_mark: float
    fruitless: int
    f_round: float
    probing: bool
    from_hull: bool
    def __init__(
        self,
        stopping: Stopping,
        bundle_size: int,
        distance_weight: float | None,
        first_step: float | None,
        max_step: float,
    ) -> None: ...

from typing import final

from nonsmooth._core.aggregate import Aggregate
from nonsmooth._core.cauchy import CauchyPoint
from nonsmooth._core.compact import CompactMatrix
from nonsmooth._core.pair_memory import PairMemory
from nonsmooth._core.recent_cuts import RecentCuts
from nonsmooth._core.state import Part, Vector
from nonsmooth._core.subspace import SubspaceStep

@final
class LimitedMetric(Part):
    memory: PairMemory
    matrix: CompactMatrix
    cauchy: CauchyPoint | None
    subspace: SubspaceStep | None
    limit: int
    newest_on_loan: bool
    direction: Vector
    slope: float
    length2: float
    free_norm2: float
    def __init__(self, aggregate: Aggregate, cuts: RecentCuts, limit: int, most: int) -> None: ...

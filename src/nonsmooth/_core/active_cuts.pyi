from typing import final

from nonsmooth._core.cuts import CutStore
from nonsmooth._core.factor import DenseFactor, SparseFactor
from nonsmooth._core.state import Part, Vector

@final
class ActiveCuts(Part):
    size: int
    slots: memoryview
    scales: memoryview
    free_metric: Vector
    sparse: SparseFactor
    dense: DenseFactor
    is_dense: bool
    stale: bool
    least_length2: float
    work: float
    def __init__(self, cuts: CutStore) -> None: ...

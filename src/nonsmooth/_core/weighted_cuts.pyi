from typing_extensions import disjoint_base

from nonsmooth._core.active_cuts import ActiveCuts
from nonsmooth._core.cuts import CutStore
from nonsmooth._core.space import Space
from nonsmooth._core.state import Part

@disjoint_base
class WeightedCuts(Part):
    cuts: CutStore
    active: ActiveCuts
    weights: memoryview
    rises: memoryview
    idle: memoryview
    def __init__(self, space: Space, bundle_size: int | None, bundle_bytes: int | None) -> None: ...

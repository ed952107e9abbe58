from typing import final

from nonsmooth._core.active_cuts import ActiveCuts
from nonsmooth._core.box import Box
from nonsmooth._core.cuts import CutStore
from nonsmooth._core.state import Part, Vector

@final
class CuttingPlanes(Part):
    cuts: CutStore
    active: ActiveCuts
    metric: Vector
    distance_weight: float
    weights: memoryview
    rises: memoryview
    idle: memoryview
    aggregate: Vector
    direction: Vector
    step: Vector
    free_metric: Vector
    reach: float
    moved: bool
    predicted: float
    blurred: bool
    dual: float
    length2: float
    norm2: float
    clipped_gain: float
    changes: float
    def __init__(
        self, box: Box, bundle_size: int | None = None, bundle_bytes: int | None = None
    ) -> None: ...

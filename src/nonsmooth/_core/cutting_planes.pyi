from typing import final

from nonsmooth._core.box import Box
from nonsmooth._core.state import Vector
from nonsmooth._core.weighted_cuts import WeightedCuts

@final
class CuttingPlanes(WeightedCuts):
    metric: Vector
    distance_weight: float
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

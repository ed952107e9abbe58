from typing import Any, final

from nonsmooth._core.dense_metric import DenseMetric
from nonsmooth._core.state import Vector
from nonsmooth._core.stopping import Stopping
from nonsmooth._methods.entry import Entry
from nonsmooth._methods.null_step_method import NullStepMethod

@final
class VmBundle(NullStepMethod):
    metric: DenseMetric
    direction: Vector
    slope: float
    correcting: bool
    scaling: float
    unscaled: int
    short_steps: int
    variation: float
    quiet: int
    def __init__(self, stopping: Stopping, bundle_size: int | None, **options: Any) -> None: ...

ENTRY: Entry

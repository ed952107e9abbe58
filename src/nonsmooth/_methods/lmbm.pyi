from typing import Any, final

from nonsmooth._core.limited_metric import LimitedMetric
from nonsmooth._core.stopping import Stopping
from nonsmooth._methods.entry import Entry
from nonsmooth._methods.null_step_method import NullStepMethod

@final
class Lmbm(NullStepMethod):
    metric: LimitedMetric
    escaping: bool
    def __init__(
        self,
        stopping: Stopping,
        memory: int | None,
        max_memory: int | None,
        bundle_size: int | None,
        **options: Any,
    ) -> None: ...

ENTRY: Entry

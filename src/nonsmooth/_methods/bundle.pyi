from typing import Any, final

from nonsmooth._core.cuts import CutStore
from nonsmooth._core.cutting_planes import CuttingPlanes
from nonsmooth._core.equilibration import Equilibration
from nonsmooth._core.method import Method
from nonsmooth._core.patience import Patience
from nonsmooth._core.reach import Reach
from nonsmooth._core.stopping import Stopping
from nonsmooth._methods.entry import Entry

@final
class ProximalBundle(Method):
    model: CuttingPlanes
    reach: Reach
    patience: Patience
    equilibration: Equilibration
    evidence: CutStore
    probe_end: float
    nonconvex: bool
    rising: bool
    def __init__(
        self,
        stopping: Stopping,
        bundle_size: int | None,
        bundle_bytes: int | None,
        distance_weight: float,
        first_step: float | None,
        max_step: float,
    ) -> None: ...

OPTIONS: dict[str, Any]
ENTRY: Entry

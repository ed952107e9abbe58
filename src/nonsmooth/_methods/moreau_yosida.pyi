from typing import Any, final

from nonsmooth._core.envelope import Envelope
from nonsmooth._core.method import Method
from nonsmooth._core.stopping import Stopping
from nonsmooth._core.subspace_bfgs import SubspaceBFGS
from nonsmooth._methods.entry import Entry

BUNDLE_OPTIONS: dict[str, Any]
OPTIONS: dict[str, Any]
ENTRY: Entry

@final
class MoreauYosida(Method):
    steps: SubspaceBFGS
    bundle: Method
    envelope: Envelope
    in_bundle: bool
    inner: int
    window: int
    f_mark: float
    def __init__(
        self, stopping: Stopping, memory: int, smoothing: float | None, **inner_options: Any
    ) -> None: ...

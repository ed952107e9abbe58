from typing import Any, final

from nonsmooth._core.method import Method
from nonsmooth._core.stopping import Stopping

@final
class ProximalBundle(Method):
    def __init__(self, stopping: Stopping, **options: Any) -> None: ...
    def forgo_costly_metric(self) -> None: ...

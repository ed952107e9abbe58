from typing import Any, final

from nonsmooth._core.method import Method
from nonsmooth._core.stopping import Stopping

@final
class ImprovedLmbm(Method):
    def __init__(self, stopping: Stopping, **options: Any) -> None: ...

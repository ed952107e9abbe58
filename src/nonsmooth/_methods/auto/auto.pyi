from typing import Any, final

from nonsmooth._core.method import Method
from nonsmooth._core.state import Part
from nonsmooth._core.stopping import Stopping

@final
class Auto(Method):
    def equilibration(self) -> Part: ...
    def __init__(self, stopping: Stopping, **options: Any) -> None: ...

from typing import Any

from nonsmooth._core.method import Method
from nonsmooth._core.stopping import Stopping

def build_published(stopping: Stopping, *, correction: float | None, **options: Any) -> Method: ...

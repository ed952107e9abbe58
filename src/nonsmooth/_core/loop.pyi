from collections.abc import Callable
from typing import Any, final

from nonsmooth._core.driver import Driver

@final
class PythonLoop:
    def __init__(
        self,
        driver: Driver,
        fun: Callable[..., Any],
        args: tuple[Any, ...],
        shape: tuple[int, ...],
        tell: Callable[[Any], None],
    ) -> None: ...
    def advance(self, pause: bool) -> None: ...

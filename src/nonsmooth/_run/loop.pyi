from collections.abc import Callable
from typing import Any, final

from typing_extensions import disjoint_base

from nonsmooth._core.driver import Driver
from nonsmooth._input.arrays import Array

@disjoint_base
class Loop:
    def advance(self, pause: bool, seconds: float) -> None: ...

@final
class CompiledObjective:
    def __init__(self, function: int, data: int, owners: object) -> None: ...
    def __call__(self, x: Array) -> tuple[float, Array]: ...

@final
class CompiledLoop(Loop):
    def __init__(
        self, driver: Driver, objective: CompiledObjective, tell: Callable[[Any], None]
    ) -> None: ...

@final
class PythonLoop(Loop):
    def __init__(
        self,
        driver: Driver,
        fun: Callable[..., Any],
        args: tuple[Any, ...],
        shape: tuple[int, ...],
        tell: Callable[[Any], None],
    ) -> None: ...

from typing import Any, final

from numpy.typing import NDArray

from nonsmooth._core.state import Part, Vector

@final
class History(Part):
    records: Vector
    count: int
    stride: int
    def __init__(self) -> None: ...
    def columns(
        self, iterations: int, evaluations: int, f: float, measure: float
    ) -> list[NDArray[Any]]: ...

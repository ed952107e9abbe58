from collections.abc import Callable
from typing import final

import numpy as np
from numpy.typing import NDArray

from nonsmooth._core.state import Rows, Vector

def instruction_sets() -> list[str]: ...
def has_threads() -> bool: ...

@final
class Space:
    n: int
    n_total: int
    rank: int
    ranks: int
    threads: int
    allocated: int
    failure: BaseException | None
    def __init__(
        self,
        n: int,
        threads: int | None = None,
        allreduce: Callable[[NDArray[np.float64], bool], None] | None = None,
        rank: int = 0,
        ranks: int = 1,
    ) -> None: ...
    def vector(self) -> Vector: ...
    def rows(self, count: int) -> Rows: ...

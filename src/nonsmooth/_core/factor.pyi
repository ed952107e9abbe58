from typing import Any, final

from typing_extensions import disjoint_base

from nonsmooth._core.space import Space
from nonsmooth._core.state import Part

@disjoint_base
class Factor(Part):
    size: int
    pivots: memoryview
    def __init__(self, capacity: int) -> None: ...

@final
class DenseFactor(Factor):
    def __init__(self, space: Space, capacity: int) -> None: ...
    def export_state(self) -> dict[str, Any]: ...
    def import_state(self, state: dict[str, Any]) -> None: ...

@final
class SparseFactor(Factor):
    lengths: memoryview
    columns: memoryview
    values: memoryview
    def __init__(self, capacity: int) -> None: ...

from typing import final

from nonsmooth._core.space import Space
from nonsmooth._core.state import Part, Rows

@final
class PairStore(Part):
    steps: Rows
    changes: Rows
    inverse: memoryview
    curvatures: memoryview
    count: int
    def __init__(self, space: Space, capacity: int, single: bool = False) -> None: ...

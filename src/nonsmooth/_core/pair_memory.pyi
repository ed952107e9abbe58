from typing import final

from nonsmooth._core.pairs import PairStore
from nonsmooth._core.points import Points
from nonsmooth._core.state import Part, Vector

@final
class PairMemory(Part):
    pairs: PairStore
    gram: memoryview
    free_gram: memoryview
    free: Vector
    def __init__(self, points: Points, capacity: int) -> None: ...

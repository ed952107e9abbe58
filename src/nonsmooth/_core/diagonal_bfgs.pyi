from typing import final

from nonsmooth._core.pairs import PairStore
from nonsmooth._core.points import Points
from nonsmooth._core.state import Part, Vector

@final
class DiagonalBFGS(Part):
    pairs: PairStore
    diagonal: Vector
    direction: Vector
    slope: float
    length2: float
    free_norm2: float
    def __init__(self, points: Points, memory: int) -> None: ...

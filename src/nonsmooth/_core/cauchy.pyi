from typing import final

from nonsmooth._core.compact import CompactMatrix
from nonsmooth._core.state import Part

@final
class CauchyPoint(Part):
    time: float
    held_gain: float
    def __init__(self, matrix: CompactMatrix) -> None: ...

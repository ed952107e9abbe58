from typing import final

from nonsmooth._core.pair_memory import PairMemory
from nonsmooth._core.state import Part

@final
class CompactMatrix(Part):
    is_sr1: bool
    scale: float
    correction: float
    def __init__(self, memory: PairMemory) -> None: ...

from typing import final

from nonsmooth._core.box import Box
from nonsmooth._core.pairs import PairStore
from nonsmooth._core.state import Part, Vector

@final
class SubspaceBFGS(Part):
    pairs: PairStore
    x: Vector
    g: Vector
    direction: Vector
    scale: float
    value: float
    slope: float
    step: float
    related: bool
    def __init__(self, box: Box, memory: int) -> None: ...

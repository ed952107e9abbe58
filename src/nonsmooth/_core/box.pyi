from typing import final

from nonsmooth._core.space import Space
from nonsmooth._core.state import Vector

@final
class Box:
    bounded: bool
    compact: bool
    lower: Vector
    upper: Vector
    def __init__(self, space: Space, bounded: bool = False, compact: bool = False) -> None: ...

from typing import final

from nonsmooth._core.space import Space
from nonsmooth._core.state import Part, Vector

@final
class Equilibration(Part):
    peaks: Vector
    def __init__(self, space: Space) -> None: ...

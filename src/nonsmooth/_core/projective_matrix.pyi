from typing import final

from nonsmooth._core.points import Points
from nonsmooth._core.projective_rules import ProjectiveRules
from nonsmooth._core.state import Part, Rows, Vector

REPRESENTATIONS: tuple[str, ...]

@final
class ProjectiveMatrix(Part):
    scale: float
    added: Rows
    removed: Rows
    gram: memoryview
    count: int
    oldest: int
    direction: Vector
    slope: float
    length2: float
    def __init__(
        self, points: Points, memory: int, representation: str, rules: ProjectiveRules
    ) -> None: ...

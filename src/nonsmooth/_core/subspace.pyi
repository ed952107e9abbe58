from typing import final

from nonsmooth._core.cauchy import CauchyPoint
from nonsmooth._core.state import Part

@final
class SubspaceStep(Part):
    share: float
    def __init__(self, cauchy: CauchyPoint) -> None: ...

from typing import final

from nonsmooth._core.cutting_planes import CuttingPlanes
from nonsmooth._core.state import Part
from nonsmooth._core.stopping import Stopping

@final
class Patience(Part):
    window: int
    f_mark: float
    work_mark: float
    stuck: bool
    def __init__(self, stopping: Stopping, model: CuttingPlanes) -> None: ...

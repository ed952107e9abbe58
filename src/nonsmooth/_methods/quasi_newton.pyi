from typing import final

from nonsmooth._core.diagonal_bfgs import DiagonalBFGS
from nonsmooth._core.equilibration import Equilibration
from nonsmooth._core.method import Method
from nonsmooth._core.stopping import Stopping
from nonsmooth._core.wolfe import WolfeSearch

@final
class QuasiNewton(Method):
    matrix: DiagonalBFGS
    search: WolfeSearch
    learned: bool
    settling: bool
    calm: int
    window: int
    steps: int
    f_mark: float
    roughness: float
    def __init__(
        self,
        stopping: Stopping,
        equilibration: Equilibration,
        memory: int,
        first_step: float,
        max_step: float,
    ) -> None: ...

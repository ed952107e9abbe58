from typing import Any, final

from nonsmooth._core.method import Method
from nonsmooth._core.projective_matrix import ProjectiveMatrix
from nonsmooth._core.stopping import Stopping
from nonsmooth._core.wolfe import WolfeSearch
from nonsmooth._methods.entry import Entry

OPTIONS: dict[str, Any]
ENTRY: Entry

@final
class Projective(Method):
    matrix: ProjectiveMatrix
    search: WolfeSearch
    evaluations: int
    last_progress: int
    f_mark: float
    g_mark: float
    def __init__(
        self,
        stopping: Stopping,
        memory: int,
        gtol: float | None,
        first_step: float | None,
        max_step: float,
        representation: str,
        **rules: Any,
    ) -> None: ...

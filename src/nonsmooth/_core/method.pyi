from enum import IntEnum
from typing import Any

from typing_extensions import disjoint_base

from nonsmooth._core.state import Part
from nonsmooth._core.stopping import Stopping

class Outcome(IntEnum):
    PROPOSED = 0
    CONVERGED = 1
    STALLED = 2
    NO_DESCENT = 3
    NOT_FINITE = 4
    UNBOUNDED = 5
    MAX_EVALUATIONS = 6
    MAX_ITERATIONS = 7
    MAX_SECONDS = 8
    STOPPED = 9
    CREEPING = 10
    NOISY = 11
    CONSTANT = 12
    UNRESOLVED = 13
    INFEASIBLE = 14
    VIOLATED = 15

@disjoint_base
class Method(Part):
    iterations: int
    measure: float
    def __init__(
        self, stopping: Stopping, first_step: float | None = None, max_step: float = ...
    ) -> None: ...
    def options_in_effect(self) -> dict[str, int]: ...
    def export_metric(self) -> dict[str, Any]: ...
    def import_metric(self, metric: dict[str, Any]) -> None: ...

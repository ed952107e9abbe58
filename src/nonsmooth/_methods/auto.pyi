from typing import Any, final

from nonsmooth._core.method import Method
from nonsmooth._core.stopping import Stopping
from nonsmooth._methods.bundle import ProximalBundle
from nonsmooth._methods.entry import Entry
from nonsmooth._methods.quasi_newton import QuasiNewton

@final
class Auto(Method):
    quasi_newton: QuasiNewton
    bundle: ProximalBundle
    in_bundle: bool
    scouting: bool
    sparse_run: int
    f_round: float
    def __init__(self, stopping: Stopping, memory: int, **options: Any) -> None: ...

ENTRY: Entry
OPTIONS: dict[str, Any]

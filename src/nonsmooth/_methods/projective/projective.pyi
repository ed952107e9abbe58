from typing import Any

from typing_extensions import disjoint_base

from nonsmooth._core.method import Method
from nonsmooth._core.stopping import Stopping

@disjoint_base
class Projective(Method):
    def __init__(self, stopping: Stopping, **options: Any) -> None: ...

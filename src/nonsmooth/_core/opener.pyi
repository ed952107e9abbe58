from typing_extensions import disjoint_base

from nonsmooth._core.method import Method

@disjoint_base
class Opener(Method):
    successor: Method
    is_over: bool
    is_handing_over: bool
    has_handed_over: bool
    claims: bool
    own_iterations: int
    def __init__(self, successor: Method, first_step: float | None, max_step: float) -> None: ...
    def end(self) -> None: ...

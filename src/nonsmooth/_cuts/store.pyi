from typing import Self, final

from nonsmooth._core.space import Space
from nonsmooth._core.state import Part

@final
class CutStore(Part):
    errors: memoryview
    distances: memoryview
    nonzeros: memoryview
    payload_size: int
    def __new__(cls, space: Space, capacity: int, byte_limit: float) -> Self: ...
    def __len__(self) -> int: ...

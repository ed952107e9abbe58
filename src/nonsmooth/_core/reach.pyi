from typing import final

from nonsmooth._core.state import Part

@final
class Reach(Part):
    length: float
    streak: int
    widenings: int

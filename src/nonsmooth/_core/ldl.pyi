from typing import final

@final
class Ldl:
    def __init__(self, capacity: int) -> None: ...

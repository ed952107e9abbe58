from typing import final

@final
class Handle: ...

CAPSULE: object

"""What a checkpoint holds, by name, in any format."""

from dataclasses import dataclass, field
from typing import Any

from nonsmooth._checkpoint.archive import Member

Scalar = bool | int | float | list[int]


@dataclass
class Contents:
    """A conversion changes it in place. Readers take out what they use, so that whatever is left
    over is unknown to this release."""

    header: dict[str, Any]
    scalars: dict[str, Scalar]
    arrays: dict[str, Member]
    newer: set[str] = field(default_factory=set)  # state that stays as a new run has it

    def predates(self, path: str) -> bool:
        return any(f"{path}/".startswith(f"{each}/") for each in self.newer)

    def require_used_up(self) -> None:
        if left := [*self.header, *self.scalars, *self.arrays]:
            raise ValueError(f"it holds {min(left)!r:.80}, which is unknown")

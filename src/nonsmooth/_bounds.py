"""Lower and upper bounds on the variables."""

from dataclasses import dataclass

from numpy.typing import ArrayLike


@dataclass(frozen=True, eq=False)
class Bounds:
    """The box ``lower <= x <= upper``."""

    lower: ArrayLike | None = None
    upper: ArrayLike | None = None

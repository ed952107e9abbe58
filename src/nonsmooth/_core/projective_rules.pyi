from typing import final

SCALINGS: tuple[str, ...]
CHOICES: dict[str, tuple[str, ...]]

@final
class ProjectiveRules:
    def __init__(
        self,
        update: str,
        root: str,
        broyden_parameter: float | None,
        start_broyden_parameter: float | None,
        scaling: str,
        start_scaling: str,
        projection: str,
        secant_factor: float,
    ) -> None: ...

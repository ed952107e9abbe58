"""Recorded runs of solvers that are not installed with the project.

Each ran once on each problem, through a Python objective of the same formula, start and rule for
ties, with its default settings and a limit of 20,000 evaluations. Errors are rounded to two digits.

Fortran
    The authors' LMBM of 2007, and their LMBM-B with the tolerances of its own driver: a bundle of
    2, 7 to 15 pairs, γ = 0.5. Its exits 1 to 3 count as success.
NonOpt
    Curtis's C++ solver of December 2025: at most 25 s a problem, limited memory above n = 1000.
    It takes no bounds, and was not run on the smooth set.
"""

import csv
from pathlib import Path

from _accuracy.runs import Run

FORTRAN = "Fortran"


def recorded_runs(problem: str) -> list[Run]:
    """Return the recorded runs on the problem of this name."""
    with Path(__file__).with_suffix(".csv").open(newline="") as file:
        rows = [row for row in csv.DictReader(file) if row["problem"] == problem]
    return [
        Run(
            problem=problem,
            solver=row["solver"],
            error=float(row["error"]),
            evaluations=int(row["evaluations"]),
            evaluations_to_solve=int(row["to_1e-4"]) if row["to_1e-4"] else None,
            success=row["success"] == "yes",
            status="success" if row["success"] == "yes" else "no success",
        )
        for row in rows
    ]

"""Print the figures of lmbm and vm-bundle beside those of their papers, as Markdown tables.

parts:
  lmbm       the ten scalable problems at n = 1000, free and bounded
  sizes      lmbm's successes and time on the free ones, from n = 50 to 1000
  vm-bundle  the thirty small problems (seven need NONSMOOTH_PROBLEM_DATA)

Each method runs as published with its paper's settings, as published with one setting for all, and
with our defaults.

The error is (f - f*) / (1 + |f*|). A † marks a run that did not report success.
"""

import argparse
import time
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

import nonsmooth
from nonsmooth import problems

MAX_EVALUATIONS = 20_000
PARTS = ("lmbm", "sizes", "vm-bundle")

# Evaluations on problems 1 to 10; None for a failure. Table 5 of Haarala, Miettinen and Mäkelä
# (7 pairs, bundles of 2 and of 100), and Table 1 of Karmitsa.
LMBM = [None, 135, 422, 820, 424, 539, 1672, 2462, 103, 4509]
LMBM_100 = [None, 102, 195, 159, 89, 531, 183, 650, 143, 559]
LMBM_B = [None, None, 2029, 921, 632, 291, 3106, 648, 895, 812]


class Row(NamedTuple):
    """A row of Table 2 in Vlček and Lukšan."""

    evaluations: int
    max_step: float  # B
    distance_weight: float  # gamma
    max_small_variations: int = 2  # m_f

    @property
    def options(self) -> dict[str, float]:
        """Those that our variant takes too."""
        return {"max_step": self.max_step, "distance_weight": self.distance_weight}

    @property
    def published_options(self) -> dict[str, float]:
        return self.options | {"max_small_variations": self.max_small_variations}


VM_BUNDLE = {
    "Rosenbrock": Row(33, 1, 1),
    "Crescent": Row(15, 1000, 2),
    "CB2": Row(16, 1, 2),
    "CB3": Row(17, 1000, 1e-09),
    "DEM": Row(20, 1000, 1),
    "QL": Row(18, 1, 1e-09),
    "LQ": Row(10, 1, 2),
    "Mifflin1": Row(59, 0.2, 0.01),
    "Mifflin2": Row(35, 1, 1e-09),
    "Rosen": Row(32, 1, 1e-09),
    "Shor": Row(30, 1, 1e-09),
    "Maxquad1": Row(89, 20, 0.001),
    "Maxq": Row(111, 10, 0.1),
    "Maxl": Row(23, 1000, 1e-09),
    "TR48": Row(295, 1000, 0.1, 3),
    "Goffin": Row(368, 1000, 1e-09, 4),
    "ElAttar": Row(76, 1, 1),
    "Wolfe": Row(14, 1, 1),
    "MXHILB": Row(67, 1, 1e-05),
    "L1HILB": Row(64, 5, 0.1),
    "Colville1": Row(47, 0.5, 0.25),
    "ShellDual": Row(289, 10, 0.1, 5),
    "Gill": Row(108, 10, 0.25),
    "Steiner2": Row(62, 1, 2),
    "EXP": Row(70, 0.1, 0.25, 5),
    "TRANSF": Row(71, 1, 1e-09),
    "Wong1": Row(47, 1, 1e-09),
    "Wong2": Row(76, 2, 1e-09),
    "Wong3": Row(221, 100, 0.1),
    "Filter": Row(91, 1, 0.5, 5),
}


class Figures(NamedTuple):
    """How one run went."""

    evaluations: int
    error: float
    success: bool

    def __str__(self) -> str:
        return f"{self.evaluations:,} ({self.error:.0e}){'' if self.success else ' †'}"


@np.errstate(all="ignore")
def run(problem: problems.Problem, method: str, **options: Any) -> Figures:
    result = nonsmooth.minimize(
        problem.fun,
        problem.x0,
        bounds=problem.bounds,
        method=method,
        max_evaluations=MAX_EVALUATIONS,
        **options,
    )
    error = np.nan if problem.f_opt is None else problem.error(result.fun)
    return Figures(result.nfev, error, result.success)


def total(runs: Sequence[Figures]) -> str:
    solved = sum(each.error <= 1e-4 for each in runs)
    return f"{sum(each.evaluations for each in runs):,}; {solved} solved"


def print_row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def print_heading(first: str, *names: str) -> None:
    print()
    print_row(first, *names)
    print_row("---", *["--:"] * len(names))


def printed(count: int | None) -> str:
    return f"{count:,}" if count else "fails"


def compare_lmbm() -> None:
    from _accuracy.peers import FORTRAN, recorded_runs  # which needs the benchmarks' packages

    print_heading("Problem", "Paper, 2 cuts", "As published", "Paper, 100 cuts", "As published")
    for problem, few, many in zip(problems.scalable(), LMBM, LMBM_100, strict=True):
        options = {"as_published": True, "distance_weight": 0 if problem.convex else 0.5}
        ours = [run(problem, "lmbm", bundle_size=size, **options) for size in (2, 100)]
        print_row(f"`{problem.name}`", printed(few), ours[0], printed(many), ours[1])

    print_heading("Problem", "Paper", "Fortran", "As published", "Default")
    rows = []
    counts = [""] * len(LMBM) + [printed(count) for count in LMBM_B]
    for problem, count in zip(problems.scalable() + problems.bounded(), counts, strict=True):
        (recorded,) = (each for each in recorded_runs(problem.name) if each.solver == FORTRAN)
        theirs = Figures(recorded.evaluations, recorded.error, recorded.success)
        rows.append((theirs, run(problem, "lmbm", as_published=True), run(problem, "lmbm")))
        print_row(f"`{problem.name}`", count, *rows[-1])
    print_row("All", "", *map(total, zip(*rows, strict=True)))


def compare_sizes() -> None:
    print_heading("n", "Successes", "Evaluations", "Time")
    for n in 50, 100, 101, 300, 1000:
        begun = time.perf_counter()
        runs = [run(problem, "lmbm") for problem in problems.scalable(n)]
        seconds, evaluations = time.perf_counter() - begun, sum(each.evaluations for each in runs)
        print_row(n, sum(each.success for each in runs), f"{evaluations:,}", f"{seconds:.1f} s")


def compare_vm_bundle() -> None:
    print_heading("Problem", "n", "Report", "With its settings", "With one setting", "Default")
    rows, papers = [], 0
    for problem in problems.small():
        row, published = VM_BUNDLE[problem.name], {"as_published": True}
        variants = published | row.published_options, published, {}
        rows.append([run(problem, "vm-bundle", **options) for options in variants])
        papers += row.evaluations
        print_row(problem.name, problem.n, row.evaluations, *rows[-1])
    print_row("All", "", f"{papers:,}", *map(total, zip(*rows, strict=True)))


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS, help="default: all")
    parts = parser.parse_args().parts
    if "lmbm" in parts:
        compare_lmbm()
    if "sizes" in parts:
        compare_sizes()
    if "vm-bundle" in parts:
        compare_vm_bundle()


if __name__ == "__main__":
    main()

"""Print the figures of lmbm and vm-bundle beside those of their papers, as Markdown tables.

parts:
  lmbm       the ten scalable problems at n = 1000, free and bounded, with default options
  vm-bundle  the thirty small problems (seven need NONSMOOTH_PROBLEM_DATA), with the paper's
             B and gamma for each, and with default options

The error is (f - f*) / (1 + |f*|). A * marks a run that reported success.
"""

import argparse
from typing import Any, NamedTuple

import nonsmooth
from nonsmooth import problems

MAX_EVALUATIONS = 20_000
PARTS = ("lmbm", "vm-bundle")

# Evaluations on problems 1 to 10; None for a failure. Table 5 of Haarala, Miettinen and Mäkelä
# (7 pairs, a bundle of 2), and Table 1 of Karmitsa.
LMBM = [None, 135, 422, 820, 424, 539, 1672, 2462, 103, 4509]
LMBM_B = [None, None, 2029, 921, 632, 291, 3106, 648, 895, 812]


class Row(NamedTuple):
    """A row of Table 2 in Vlček and Lukšan."""

    evaluations: int
    max_step: float  # B
    distance_weight: float  # gamma

    @property
    def options(self) -> dict[str, float]:
        return {"max_step": self.max_step, "distance_weight": self.distance_weight}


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
    "TR48": Row(295, 1000, 0.1),
    "Goffin": Row(368, 1000, 1e-09),
    "ElAttar": Row(76, 1, 1),
    "Wolfe": Row(14, 1, 1),
    "MXHILB": Row(67, 1, 1e-05),
    "L1HILB": Row(64, 5, 0.1),
    "Colville1": Row(47, 0.5, 0.25),
    "ShellDual": Row(289, 10, 0.1),
    "Gill": Row(108, 10, 0.25),
    "Steiner2": Row(62, 1, 2),
    "EXP": Row(70, 0.1, 0.25),
    "TRANSF": Row(71, 1, 1e-09),
    "Wong1": Row(47, 1, 1e-09),
    "Wong2": Row(76, 2, 1e-09),
    "Wong3": Row(221, 100, 0.1),
    "Filter": Row(91, 1, 0.5),
}


class Figures(NamedTuple):
    """How one run went."""

    evaluations: int
    error: float
    success: bool

    def __str__(self) -> str:
        return f"{self.evaluations:,} | {self.error:.0e}{' *' * self.success}"


def run(problem: problems.Problem, method: str, **options: Any) -> Figures:
    result = nonsmooth.minimize(
        problem.fun,
        problem.x0,
        bounds=problem.bounds,
        method=method,
        max_evaluations=MAX_EVALUATIONS,
        **options,
    )
    return Figures(result.nfev, problem.error(result.fun), result.success)


def total(runs: list[Figures], *tolerances: float) -> str:
    counts = (f"{sum(each.error <= limit for each in runs)} ≤ {limit:.0e}" for limit in tolerances)
    return f"{sum(each.evaluations for each in runs):,} | {', '.join(counts)}"


def print_row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def print_heading(*names: str) -> None:
    print()
    print_row("Problem", *names)
    print_row("---", *["--:"] * len(names))


def compare_lmbm() -> None:
    from _accuracy.peers import FORTRAN, recorded_runs  # which needs the benchmarks' packages

    print_heading("lmbm", "Error", "Fortran", "Error", "Paper")
    ours, fortran = [], []
    for family, counts in (problems.scalable(), LMBM), (problems.bounded(), LMBM_B):
        for number, (problem, count) in enumerate(zip(family, counts, strict=True), 1):
            (recorded,) = (each for each in recorded_runs(problem.name) if each.solver == FORTRAN)
            theirs = Figures(recorded.evaluations, recorded.error, recorded.success)
            figures = run(problem, "lmbm")
            print_row(
                f"{number} `{problem.name}`", figures, theirs, f"{count:,}" if count else "fails"
            )
            if number > 2:
                ours.append(figures)
                fortran.append(theirs)
    papers = sum(count or 0 for count in LMBM[2:] + LMBM_B[2:])
    print_row("3 to 10", total(ours, 1e-3, 1e-4), total(fortran, 1e-3, 1e-4), f"{papers:,}")


def compare_vm_bundle() -> None:
    print_heading("n", "Paper", "With its B and γ", "Error", "Defaults", "Error")
    tuned, plain, papers = [], [], 0
    for problem in problems.small():
        row = VM_BUNDLE[problem.name]
        tuned.append(run(problem, "vm-bundle", **row.options))
        plain.append(run(problem, "vm-bundle"))
        papers += row.evaluations
        print_row(problem.name, problem.n, row.evaluations, tuned[-1], plain[-1])
    print_row("All", "", f"{papers:,}", total(tuned, 1e-4), total(plain, 1e-4))


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS, help="default: both")
    parts = parser.parse_args().parts
    if "lmbm" in parts:
        compare_lmbm()
    if "vm-bundle" in parts:
        compare_vm_bundle()


if __name__ == "__main__":
    main()

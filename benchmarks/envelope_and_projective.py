"""Print the tables of docs/projective.md and docs/moreau-yosida.md, beside the papers' figures.

parts:
  cute      projective on the 13 CUTE problems, with the report's counts and SciPy's L-BFGS-B
  variants  the totals of projective's variants on the same problems
  bounded   moreau-yosida on the ten bounded problems, with the default method beside it
  prox      moreau-yosida with and without an exact proximal operator

examples:
  python benchmarks/envelope_and_projective.py
  python benchmarks/envelope_and_projective.py --parts bounded --sizes 1000 --seconds 10
"""

import argparse
import os
from typing import Any

os.environ.update(OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")  # before NumPy loads its BLAS

import numpy as np
import scipy.optimize

from nonsmooth import Result, minimize, problems
from nonsmooth._input.arrays import Array

PARTS = ("cute", "variants", "bounded", "prox")
GTOL = 1e-6
MOST_EVALUATIONS = 100_000

# Table 2 of Vlček and Lukšan, report V-1036: their projective method, and L-BFGS.
REPORTED = {
    "BROYDN7D": (2815, 3021),
    "CURLY30": (6761, 7010),
    "DIXMAANI": (1020, 877),
    "DQRTIC": (288, 236),
    "FLETCBV2": (919, 1182),
    "GENHUMPS": (2884, 2271),
    "GENROSE": (2102, 2374),
    "MSQRTALS": (2832, 2947),
    "NCB20B": (2103, 1715),
    "NONCVXU2": (4027, 3685),
    "NONDQUAR": (5082, 3588),
    "POWER": (99, 110),
    "QUARTC": (288, 236),
}

VARIANTS: list[dict[str, Any]] = [
    {},
    {"update": "bfgs"},
    {"representation": "inverse"},
    {"representation": "inverse-projected"},
    {"update": "variational", "broyden_parameter": 0.8},
    {"update": "shifted", "broyden_parameter": 0.8},
    {"scaling": "mean"},
    {"projection": "orthogonal"},
    {"projection": "balanced"},
]


def print_heading(title: str, *columns: str) -> None:
    print(f"\n{title}\n")
    print_row(*columns)
    print_row("---", *["--:"] * (len(columns) - 1))


def print_row(*cells: object) -> None:
    texts = [f"{cell:,}" if isinstance(cell, int) else str(cell) for cell in cells]
    print("| " + " | ".join(texts) + " |", flush=True)


def projective(problem: problems.Problem, **options: Any) -> Result:
    limits = {"gtol": GTOL, "max_evaluations": MOST_EVALUATIONS}
    return minimize(problem.fun, problem.x0, method="projective", **limits, **options)


def l_bfgs_b(problem: problems.Problem) -> Any:
    options = {"gtol": GTOL, "ftol": 0, "maxfun": MOST_EVALUATIONS, "maxiter": MOST_EVALUATIONS}
    return scipy.optimize.minimize(
        problem.fun, problem.x0, jac=True, method="L-BFGS-B", options=options
    )


def count(result: Any) -> str:
    return f"{result.nfev:,}" + ("" if np.abs(result.jac).max() <= GTOL else " †")


def compare_cute() -> None:
    title = f"Evaluations to |g|_inf <= {GTOL} with 10 pairs; † stopped short of that"
    print_heading(title, "Problem", "n", "projective", "Report", "Report's L-BFGS", "SciPy")
    rows = []
    for problem in problems.smooth():
        ours, scipys, reported = projective(problem), l_bfgs_b(problem), REPORTED[problem.name]
        print_row(problem.name, problem.n, count(ours), *reported, count(scipys))
        rows.append((ours.nfev, *reported, scipys.nfev))
    print_row("All", "", *map(sum, zip(*rows, strict=True)))


def compare_variants() -> None:
    print_heading("The same problems, by variant", "Options", "Reach gtol", "Evaluations")
    for options in VARIANTS:
        results = [projective(problem, **options) for problem in problems.smooth()]
        label = ", ".join(
            f"`{name}={value!r}`".replace("'", '"') for name, value in options.items()
        )
        reached = sum(result.success for result in results)
        print_row(label or "The default", reached, sum(result.nfev for result in results))


def compare_bounded(n: int, seconds: float) -> None:
    """Where the optimum is not known, the lower of the two methods' values stands in for it."""
    title = f"The bounded problems at n = {n:,}; ‡ the error is against the lower of the two runs"
    columns = "f", "Error", "Evaluations", "Status", "`auto`: error", "`auto`: evaluations"
    print_heading(title, "Problem", *columns)
    limits = {"max_evaluations": MOST_EVALUATIONS, "max_seconds": seconds}
    for problem in problems.bounded(n):
        ours, auto = (
            minimize(problem.fun, problem.x0, bounds=problem.bounds, method=method, **limits)
            for method in ("moreau-yosida", "auto")
        )
        least = min(ours.fun, auto.fun) if problem.f_opt is None else problem.f_opt
        errors = [f"{(run.fun - least) / (1 + abs(least)):.0e}" for run in (ours, auto)]
        name = problem.name + (" ‡" if problem.f_opt is None else "")
        figures = f"{ours.fun:.7g}", errors[0], ours.nfev, ours.status.name
        print_row(name, *figures, errors[1], auto.nfev)


def compare_prox(n: int, seconds: float) -> None:
    """An l1 term and a quadratic whose curvatures span four decades."""
    rng = np.random.default_rng(0)
    curvatures, targets = 10 ** rng.uniform(-4, 0, n), rng.normal(size=n)
    weights = curvatures * rng.random(n)

    def fun(x: Array) -> tuple[float, Array]:
        pull = curvatures * (x - targets)
        return pull @ (x - targets) / 2 + weights @ np.abs(x), pull + weights * np.sign(x)

    def prox(x: Array, step: float) -> Array:
        moved = x + step * curvatures * targets
        return (moved - np.clip(moved, -step * weights, step * weights)) / (1 + step * curvatures)

    least = fun(targets - np.clip(targets, -weights / curvatures, weights / curvatures))[0]
    print_heading(f"Weighted shrinkage at n = {n:,}", "Options", "Error", "Evaluations", "Status")
    runs: dict[str, dict[str, Any]] = {
        "`prox`": {"prox": prox},
        "`prox`, `smoothing=1`": {"prox": prox, "smoothing": 1},
        "No `prox`": {"max_evaluations": 2000},
    }
    for label, options in runs.items():
        result = minimize(fun, np.ones(n), method="moreau-yosida", max_seconds=seconds, **options)
        error = (result.fun - least) / (1 + least)
        print_row(label, f"{error:.0e}", result.nfev, result.status.name)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--sizes", nargs="+", type=int, default=[1000, 11_000])
    parser.add_argument("--seconds", type=float, default=60, help="the limit of each bounded run")
    args = parser.parse_args()
    if "cute" in args.parts:
        compare_cute()
    if "variants" in args.parts:
        compare_variants()
    if "bounded" in args.parts:
        for n in args.sizes:
            compare_bounded(n, args.seconds)
    if "prox" in args.parts:
        compare_prox(args.sizes[0], args.seconds)


if __name__ == "__main__":
    main()

"""Print the tables of docs/projective.md and docs/moreau-yosida.md, beside the papers' figures.

parts:
  cute      projective on the 13 CUTE problems, with the report's counts and SciPy's L-BFGS-B
  variants  the totals of projective's variants on the same problems
  bounded   moreau-yosida on the ten bounded problems, as published and with our defaults
  gain      the share of its evaluations that serve the L-BFGS step, and what that step gains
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

from nonsmooth import Result, Solver, minimize, problems, terms
from nonsmooth._input.arrays import Array

PARTS = ("cute", "variants", "bounded", "gain", "prox")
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
    {"representation": "direct"},
    {"representation": "inverse-projected"},
    {"update": "bfgs"},
    {"update": "variational", "broyden_parameter": 0.8},
    {"update": "shifted", "broyden_parameter": 0.8},
    {"scaling": "mean"},
    {"projection": "orthogonal"},
    {"projection": "balanced"},
    {"as_published": True, "representation": "inverse"},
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
    columns = "Report", "As published", "Default", "Report's L-BFGS", "SciPy"
    print_heading(title, "Problem", "n", *columns)
    rows = []
    for problem in problems.smooth():
        ours, scipys = (
            [projective(problem, as_published=True), projective(problem)],
            l_bfgs_b(problem),
        )
        theirs, their_peer = REPORTED[problem.name]
        print_row(problem.name, problem.n, theirs, *map(count, ours), their_peer, count(scipys))
        rows.append((theirs, *(each.nfev for each in ours), their_peer, scipys.nfev))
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


@np.errstate(all="ignore")
def compare_bounded(n: int, seconds: float) -> None:
    """Where the optimum is not known, the lowest of the runs' values stands in for it."""
    title = f"The bounded problems at n = {n:,}; † no success; ‡ f* is that of the best run"
    print_heading(title, "Problem", "As published", "Default", "`auto`")
    limits = {"max_evaluations": MOST_EVALUATIONS, "max_seconds": seconds}
    variants = {"method": "moreau-yosida", "as_published": True}, {"method": "moreau-yosida"}, {}
    for problem in problems.bounded(n):
        runs = [
            minimize(problem.fun, problem.x0, bounds=problem.bounds, **options, **limits)
            for options in variants
        ]
        least = min(run.fun for run in runs) if problem.f_opt is None else problem.f_opt
        cells = [
            f"{run.nfev:,} ({(run.fun - least) / (1 + abs(least)):.0e}){' †' * (not run.success)}"
            for run in runs
        ]
        print_row(f"`{problem.name}`" + (" ‡" if problem.f_opt is None else ""), *cells)


@np.errstate(all="ignore")
def way_down(problem: problems.Problem, method: str, seconds: float) -> list[bool] | None:
    """For each evaluation until the error is 1e-4, whether it served an L-BFGS step. None if the
    run does not get there."""
    limits = {"max_evaluations": 5000, "max_seconds": seconds}
    solver = Solver(problem.x0, bounds=problem.bounds, method=method, **limits)
    state, served = solver._run.driver.method, []
    while not solver.done:
        served.append(method != "bundle" and not state.in_bundle and state.steps.step > 0)
        f, g = problem.fun(solver.ask())
        if problem.error(f) <= 1e-4:
            return served
        solver.tell(f, g)
    return None


def compare_with_bundle(seconds: float) -> None:
    title = "To an error of 1e-4: moreau-yosida, and the bundle that solves its inner problems"
    columns = "Solved", "By the bundle alone", "Share of L-BFGS", "Evaluations over the bundle's"
    print_heading(title, "Set", *columns)
    sets = {
        "Small": problems.small(),
        "Scalable": problems.scalable(),
        "Bounded": problems.bounded(),
        "Smooth": problems.smooth(),
        "Everyday": problems.everyday(),
    }
    for name, chosen in sets.items():
        ours, alone = (
            [way_down(problem, method, seconds) for problem in chosen]
            for method in ("moreau-yosida", "bundle")
        )
        share = np.mean([np.mean(served) for served in ours if served])
        ratios = [len(a) / len(b) for a, b in zip(ours, alone, strict=True) if a and b]
        solved = (f"{sum(map(bool, runs))} of {len(chosen)}" for runs in (ours, alone))
        print_row(name, *solved, f"{share:.0%}", f"{np.exp(np.mean(np.log(ratios))):.2f}")


def compare_prox(n: int, seconds: float) -> None:
    """An l1 term and a quadratic whose curvatures span four decades."""
    rng = np.random.default_rng(0)
    curvatures, targets = 10 ** rng.uniform(-4, 0, n), rng.normal(size=n)
    weights = curvatures * rng.random(n)

    def smooth(x: Array) -> tuple[float, Array]:
        pull = curvatures * (x - targets)
        return pull @ (x - targets) / 2, pull

    def fun(x: Array) -> tuple[float, Array]:
        f, g = smooth(x)
        return f + weights @ np.abs(x), g + weights * np.sign(x)

    def prox(x: Array, step: float) -> Array:
        moved = x + step * curvatures * targets
        return (moved - np.clip(moved, -step * weights, step * weights)) / (1 + step * curvatures)

    least = fun(targets - np.clip(targets, -weights / curvatures, weights / curvatures))[0]
    print_heading(f"Weighted shrinkage at n = {n:,}", "Options", "Error", "Evaluations", "Status")
    runs: dict[str, dict[str, Any]] = {
        "`prox`": {"prox": prox},
        "`prox`, `smoothing=1`": {"prox": prox, "smoothing": 1},
        "No `prox`, but an `L1` term": {"terms": terms.L1(weights)},
        "Neither": {"max_evaluations": 2000},
    }
    for label, options in runs.items():
        part = smooth if "terms" in options else fun
        result = minimize(part, np.ones(n), method="moreau-yosida", max_seconds=seconds, **options)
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
    if "gain" in args.parts:
        compare_with_bundle(args.seconds)
    if "prox" in args.parts:
        compare_prox(args.sizes[0], args.seconds)


if __name__ == "__main__":
    main()

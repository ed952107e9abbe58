"""Compare runs with constraints with SLSQP, trust-constr and PyGRANSO, on one thread.

parts:
  peers       38 problems, for each solver
  rewritten   the same with rescaled rows, and with repeated ones
  infeasible  four problems without a feasible point
  random      small convex problems in random units, and their multipliers, beside Clarabel
  large       sparse problems of 10^4 to 10^6 variables: time and memory (Linux)

examples:
  python benchmarks/constraints.py
  python benchmarks/constraints.py --seeds 1 2 --solvers nonsmooth SLSQP --problems cvar socp
"""

import argparse
from statistics import geometric_mean

import numpy as np
from _constraints import catalogue, kinked, large, random_cases, rewriting
from _constraints.problem import FEASIBLE, SOLVED
from _constraints.solvers import SOLVERS, Run, measure
from _parts import in_new_process, run_parts

import nonsmooth

UNITS = {"plain": (0, 0, 0), "f and rows": (6, 8, 0), "variables": (0, 0, 3)}  # in decades


def arguments() -> argparse.Namespace:
    """Parse the command line."""
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add, names = parser.add_argument, catalogue.NAMES
    add("--parts", nargs="+", choices=PARTS, default=["peers", "infeasible"])
    add("--solvers", nargs="+", choices=SOLVERS, default=list(SOLVERS))
    add("--problems", nargs="+", choices=names, default=names, metavar="NAME")
    add("--seeds", nargs="+", type=int, default=[0])
    add("--cases", type=int, default=300, help="random ones, for each choice of units")
    add("--seconds", type=float, default=20, help="for a peer's run, and for a large one")
    return parser.parse_args()


def cell(run: Run) -> str:
    """Format a run for a row of the table."""
    verdict = "FALSE" if run.is_false else "solved" if run.is_solved else "-"
    verdict += "*" if run.is_solved and not run.success else ""
    cost = f"{run.evaluations:5} {run.seconds:6.2f} s"
    return f"{verdict:7} {run.error:7.0e} {run.violation:7.0e} {cost}"


def summarise(runs: dict[str, dict[str, Run]]) -> None:
    """Print the totals of each column, and its ratios to the first over what both have solved."""
    first = next(iter(runs.values()))
    for label, column in runs.items():
        each = column.values()
        pairs = [(run, first[name]) for name, run in column.items()]
        pairs = [(run, other) for run, other in pairs if run.is_solved and other.is_solved]
        print(
            f"{label:13} solved {sum(run.is_solved for run in each):2},"
            f" with success {sum(run.is_solved and run.success for run in each):2},"
            f" false {sum(run.is_false for run in each):2},"
            f" evaluations {sum(run.evaluations for run in each):6},"
            f" on Hock-Schittkowski {sum(column[n].evaluations for n in column if n[:2] == 'hs')},"
            f" {sum(run.seconds for run in each):.1f} s",
            end="",
        )
        for figure in ("evaluations", "seconds") if pairs and column is not first else ():
            ratios = (getattr(run, figure) / getattr(other, figure) for run, other in pairs)
            print(f", ratio of {figure} {geometric_mean(ratios):.2f}", end="")
        print()


def tabulate(args: argparse.Namespace, seed: int, columns: dict) -> None:
    """Each column is a function from a problem to a run."""
    print(f"error, violation, evaluations, time; * without success: {', '.join(columns)}")
    runs: dict[str, dict[str, Run]] = {label: {} for label in columns}
    for name in args.problems:
        problem = catalogue.build(name, seed)
        for label, solve in columns.items():
            runs[label][name] = solve(problem)
        print(f"{name:18}", " | ".join(cell(column[name]) for column in runs.values()), flush=True)
    summarise(runs)


def beside_peers(args: argparse.Namespace, seed: int) -> None:
    """A first, short run takes each solver's imports off its clock."""
    for solver in args.solvers:
        measure(solver, catalogue.build("hs35"))
    columns = {each: lambda p, each=each: measure(each, p, args.seconds) for each in args.solvers}
    tabulate(args, seed, columns)


def rewritten(args: argparse.Namespace, seed: int) -> None:
    """A rescaled row counts in its own units."""
    forms = {"plain": lambda p: p, "rescaled": rewriting.rescaled, "repeated": rewriting.repeated}
    columns = {label: lambda p, f=f: measure("nonsmooth", f(p)) for label, f in forms.items()}
    tabulate(args, seed, columns)


def infeasible(*_: object) -> None:
    """Print how each run ends."""
    for name, problem in kinked.infeasible().items():
        given = {"bounds": problem.bounds, "constraints": problem.constraints}
        result = nonsmooth.minimize(problem.fun, problem.x0, **given)
        print(f"{name}, {result.nfev} evaluations: {result.message}")


def random(args: argparse.Namespace, seed: int) -> None:
    """Multipliers are compared where those of Clarabel are unique."""
    for label, decades in UNITS.items():
        solved, wrong, misfits = 0, [], []
        for number in range(seed * args.cases, (seed + 1) * args.cases):
            case = random_cases.case_of(number, decades=decades)
            given = {"bounds": case.bounds, "constraints": case.constraints}
            result = nonsmooth.minimize(case.fun, case.x0, max_evaluations=20_000, **given)
            is_solved = case.error(result.fun) <= SOLVED and result.violation <= FEASIBLE
            solved += is_solved and result.success
            wrong += [number] * (result.success and not is_solved)
            if case.has_unique_multipliers:
                misfits.append(case.misfit(result.multipliers))
        print(
            f"{label:10} {solved} of {args.cases} solved with success; other successes {wrong};"
            f" {len(misfits)} multipliers differ by a median of {np.median(misfits):.0e},"
            f" {np.quantile(misfits, 0.99):.0e} at 99%, at most {max(misfits):.0e}",
            flush=True,
        )


def at_large_sizes(args: argparse.Namespace, _: int) -> None:
    """Each run has a process of its own, for its peak of memory."""
    for kind in large.KINDS:
        for n in 10**4, 10**5, 10**6:
            run = in_new_process(large.growth, kind, n, args.seconds)
            print(
                f"{kind:14} n {n:9,} nonzeros {run.nonzeros:9,} {run.status:11}"
                f" error {run.error:.0e} violation {run.violation:.0e} {run.evaluations:5}"
                f" evaluations {run.seconds:6.2f} s {run.megabytes:6.1f} MB",
                flush=True,
            )


PARTS = {
    "peers": beside_peers,
    "rewritten": rewritten,
    "infeasible": infeasible,
    "random": random,
    "large": at_large_sizes,
}


if __name__ == "__main__":
    run_parts(PARTS, arguments())

"""Compare declared terms with specialist and conic solvers, on one thread.

parts:
  specialists  eight problems beside Chambolle-Pock, skglm, LIBLINEAR and soft-impute
  conic        the other four beside Clarabel and HiGHS, and two of them as black boxes
  growth       time and memory at ten times the size, up to 10^7 voxels (Linux, 3 GB)

examples:
  python benchmarks/terms.py
  python benchmarks/terms.py --parts specialists --seeds 1 2 --problems lasso completion
"""

import argparse
from functools import partial
from statistics import geometric_mean

import numpy as np
from _parts import in_new_process, run_parts
from _terms import conic, runs, structured
from _terms.specialists import SPECIALISTS

GROWING = ("sparse_logistic", "sparse_svm", "trend_filter", "volume")
LIMIT = 120  # seconds for a conic solver, and for the run that finds an optimum


def arguments() -> argparse.Namespace:
    """Parse the command line."""
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    names, add = [*structured.OPTIMA, "volume"], parser.add_argument
    add("--parts", nargs="+", choices=PARTS, default=["specialists", "conic"])
    add("--problems", nargs="+", choices=names, default=names, metavar="NAME")
    add("--seeds", nargs="+", type=int, default=[0])
    add("--no-peers", action="store_true", help="do not time the specialists or HiGHS")
    return parser.parse_args()


def report(name: str, problem: structured.Instance, optimum: float) -> float:
    """Print the start of a row, and return our time."""
    result, seconds = runs.timed(partial(runs.declared, problem))
    sparsity = f"{np.count_nonzero(result.x)} nonzeros"
    if name == "completion":
        sparsity = f"rank {np.linalg.matrix_rank(result.x)}"
    error = runs.error(problem.value(result.x), optimum)
    print(
        f"{name:16} {result.status.name:10} error {error:8.1e}"
        f" {result.nfev:5} evaluations {sparsity:>16} {seconds:7.3f} s",
        end="",
    )
    return seconds


def beside_specialists(args: argparse.Namespace, seed: int) -> None:
    """The optimum of another seed than 0 is that of a far tighter run."""
    ratios = []
    for name in filter(SPECIALISTS.__contains__, args.problems):
        problem, optimum = structured.build(name, seed), structured.OPTIMA[name]
        if seed:
            optimum = problem.value(runs.declared(problem, tol=1e-8, max_seconds=LIMIT).x)
        seconds = report(name, problem, optimum)
        if not args.no_peers:
            theirs = runs.specialist_seconds(name, problem, optimum)
            ratios.append(seconds / theirs)
            print(f"  {SPECIALISTS[name][0]:14} {theirs:7.3f} s  ratio {ratios[-1]:.2f}", end="")
        print(flush=True)
    if ratios:
        print(f"geometric mean {geometric_mean(ratios):.2f}, largest {max(ratios):.2f}")


def beside_conic(args: argparse.Namespace, seed: int) -> None:
    """The optimum of another seed than 0 is the conic solvers' best."""
    for name in (n for n in args.problems if n in structured.OPTIMA and n not in SPECIALISTS):
        problem = structured.build(name, seed)
        solvers = conic.SOLVERS[:1] if args.no_peers else conic.SOLVERS
        peers = {solver: conic.solve(name, problem, solver, LIMIT) for solver in solvers}
        optimum = np.nanmin([v for v, _ in peers.values()]) if seed else structured.OPTIMA[name]
        if problem.smooth is None:
            result, seconds = runs.timed(partial(runs.black_box, problem))
            peers["black box"] = result.fun, seconds
        report(name, problem, optimum)
        for solver, (value, seconds) in peers.items():
            print(f"  {solver} {seconds:.2f} s ({runs.error(value, optimum):.0e})", end="")
        print(flush=True)


def at_ten_times(args: argparse.Namespace, _: int) -> None:
    """Each run has a process of its own, for its peak of memory."""
    for name in filter(GROWING.__contains__, args.problems):
        for scale in (1, 10):
            run = in_new_process(runs.growth, name, scale)
            print(
                f"{name:16} n {run.n:10,} {run.status:10} {run.evaluations:5} evaluations"
                f" {run.seconds:8.3f} s {run.megabytes:8.1f} MB",
                flush=True,
            )


PARTS = {"specialists": beside_specialists, "conic": beside_conic, "growth": at_ten_times}


if __name__ == "__main__":
    run_parts(PARTS, arguments())

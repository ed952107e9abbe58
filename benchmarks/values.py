"""Compare minimising from values alone with Nelder-Mead, Powell, COBYQA, CMA-ES and L-BFGS-B.

parts:
  everyday  the 120 fits of nonsmooth.problems
  seeds     the same designs with other seeds
  designs   120 fits of harder designs
  unseen    90 fits of designs that had no part in any tuning
  small     thirty problems of 2 to 50 variables (seven need NONSMOOTH_PROBLEM_DATA)
  smooth    the smooth problems of 529 to 5000 variables, with no budget (needs Numba)

examples:
  python benchmarks/values.py --parts everyday small --store runs.jsonl --profile profile.png
  python benchmarks/values.py --parts smooth --solvers nonsmooth L-BFGS-B --each
"""

import argparse
import json
import math
from dataclasses import asdict
from fnmatch import fnmatchcase
from pathlib import Path
from statistics import median

from _accuracy import held_out_fits
from _values import unseen
from _values.profiles import write_profiles
from _values.solvers import SOLVERS, Run, measure

from nonsmooth import problems
from nonsmooth.problems import _everyday

BUDGET = 20_000


def other_seeds() -> list[problems.Problem]:
    """Return the everyday designs with seeds that had no part in any tuning."""
    kinds = dict.fromkeys(name.rpartition(":")[0] for name in _everyday.NAMES)
    return [_everyday.build(f"{kind}:{seed}") for kind in kinds for seed in range(2000, 2005)]


def smooth() -> list[problems.Problem]:
    """Return the smooth problems, compiled. Which minimum of BROYDN7D a run reaches is luck."""
    from _values import compiled  # only this part needs Numba

    return [problem for problem in compiled.load() if problem.name != "BROYDN7D"]


PARTS = {
    "everyday": problems.everyday,
    "seeds": other_seeds,
    "designs": held_out_fits.load,
    "unseen": unseen.load,
    "small": problems.small,
    "smooth": smooth,
}


def arguments() -> argparse.Namespace:
    """Parse the command line."""
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = parser.add_argument
    add("--parts", nargs="+", choices=PARTS, default=["everyday"])
    add("--solvers", nargs="+", choices=SOLVERS, default=list(SOLVERS), help="default: all")
    add("--problems", nargs="+", default=["*"], metavar="PATTERN", help="only these names")
    add("--budget", type=int, metavar="CALLS", help=f"default: {BUDGET}")
    add("--each", action="store_true", help="print every run")
    add("--store", type=Path, metavar="FILE", help="keep the runs here, and reuse those it has")
    add("--profile", type=Path, metavar="PNG", help="draw the data profiles")
    return parser.parse_args()


def stored_or_new(problem: problems.Problem, solver: str, budget: float, store: Path | None) -> Run:
    """Make the run unless the store has it."""
    key = [problem.name, solver, budget]
    for line in store.read_text().splitlines() if store and store.exists() else []:
        if line.startswith(json.dumps([key])[:-1]):
            return Run(**json.loads(line)[1])
    run = measure(problem, solver, budget)
    if store:
        with store.open("a") as file:
            print(json.dumps([key, asdict(run)]), file=file)
    return run


def summary(solver: str, runs: list[Run]) -> str:
    """Return a row of the table."""
    solved = sum(run.calls_to_solve is not None for run in runs)
    calls = [run.calls for run in runs]
    return (
        f"{solver:12} solved {solved:3}/{len(runs)}  success {sum(r.success for r in runs):3}  "
        f"false {sum(run.false_success for run in runs):3}  "
        f"median calls {median(calls):9,.0f}  total {sum(calls):11,}"
    )


def main() -> None:
    """Run the benchmark that the command line asks for."""
    args, panels = arguments(), {}
    for part in args.parts:
        print(f"\n== {part} ==", flush=True)
        budget = args.budget or (math.inf if part == "smooth" else BUDGET)
        chosen = [p for p in PARTS[part]() if any(fnmatchcase(p.name, q) for q in args.problems)]
        for solver in args.solvers if chosen else []:
            runs = panels.setdefault(part, {})[solver] = []
            for problem in chosen:
                runs.append(stored_or_new(problem, solver, budget, args.store))
                if args.each:
                    print(f"  {runs[-1]}", flush=True)
            print(summary(solver, runs), flush=True)
    if args.profile:
        write_profiles(panels, args.profile)


if __name__ == "__main__":
    main()

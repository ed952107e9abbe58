"""Run the methods on random problems, and print each fault with its seed.

The problems are piecewise linear or quadratic, of 1 to 20 variables, in random boxes and in units
from 1e-8 to 1e8; some have correlated columns or curved valleys. A run must end, stay in the box,
return its best point and a valid certificate, and report success only near the minimum that an LP
or QP solver finds. The exit code is 1 if any run has a fault.

examples:
  python benchmarks/reliability.py
  python benchmarks/reliability.py --methods auto bundle --cases 500 --first 10000
  python benchmarks/reliability.py --methods auto --seed 1234 --trace
"""

import argparse
import multiprocessing
import sys
from collections import Counter
from collections.abc import Iterator

from _reliability import checks
from _reliability.checks import SOLVED, Verdict

from nonsmooth._methods.table import METHODS

PATIENCE = 60  # seconds for one run, after which it counts as hung
SEEDS_SHOWN = 12


def command_line() -> argparse.ArgumentParser:
    """Describe the arguments."""
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = parser.add_argument
    add("--methods", nargs="+", choices=METHODS, default=list(METHODS), help="default: all")
    add("--cases", type=int, default=10_000, metavar="N", help="default: 10000")
    add("--first", type=int, default=0, metavar="SEED", help="default: 0")
    add("--max-evaluations", type=int, default=checks.MAX_EVALUATIONS, metavar="N")
    add("--seed", type=int, help="run this case alone, in this process, and print the result")
    add("--trace", action="store_true", help="with --seed, print every evaluation")
    return parser


def verdicts(method: str, seeds: range, max_evaluations: int) -> Iterator[tuple[int, Verdict]]:
    """Check the seeds in a child process, so that a crash or a hang is a fault like any other."""
    remaining = iter(seeds)
    while True:
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            for seed in remaining:
                job = pool.apply_async(checks.check, (method, seed, max_evaluations))
                try:
                    yield seed, job.get(PATIENCE)
                except multiprocessing.TimeoutError:
                    yield seed, Verdict("no result", ["ending: it hung or crashed"])
                    break  # to a new process
                except Exception as error:
                    yield seed, Verdict("no result", [f"exception: {error!r}"])
            else:
                return


def _share(count: int, total: int) -> str:
    return f"{count}/{total} ({count / max(total, 1):.1%})"


def _tally(names) -> str:
    return ", ".join(f"{name} {count}" for name, count in Counter(names).most_common()) or "none"


def print_summary(method: str, by_seed: dict[int, Verdict]) -> None:
    """Print the totals of one method, and some seeds on which it fell short without a fault."""
    every = by_seed.values()
    bounded = {seed: v for seed, v in by_seed.items() if v.error is not None}
    unsolved = [seed for seed, v in bounded.items() if v.error > SOLVED]
    unconverged = [seed for seed, v in bounded.items() if v.status != "CONVERGED"]
    rows = {
        "faults": _tally(fault.partition(":")[0] for v in every for fault in v.faults),
        "success": _share(len(bounded) - len(unconverged), len(bounded)),
        "solved (error <= 1e-4)": _share(len(bounded) - len(unsolved), len(bounded)),
        "endings, with a minimum": _tally(v.status for v in bounded.values()),
        "endings, the others": _tally(v.status for v in every if v.error is None),
        "mean evaluations": f"{sum(v.evaluations for v in every) / len(every):.0f}",
        "first seeds not solved": unsolved[:SEEDS_SHOWN],
        "first seeds without success": unconverged[:SEEDS_SHOWN],
    }
    print(f"\n== {method}: {len(every)} cases ==")
    print("".join(f"{label:<29}{value}\n" for label, value in rows.items()), flush=True)


def survey(method: str, seeds: range, max_evaluations: int) -> bool:
    """Print each fault as it comes, then the totals. Return whether there was none."""
    by_seed = {}
    for seed, verdict in verdicts(method, seeds, max_evaluations):
        by_seed[seed] = verdict
        for fault in verdict.faults:
            print(f"{method} seed {seed}: {fault}", flush=True)
    print_summary(method, by_seed)
    return not any(verdict.faults for verdict in by_seed.values())


def replay(method: str, seed: int, max_evaluations: int, show_calls: bool) -> bool:
    """Print one run in full. Return whether it had no fault."""
    case = checks.case_for(method, seed)
    f_opt = "unbounded" if case.x_opt is None else case.fun(case.x_opt)[0]
    print(f"\n== {method}, seed {seed} ==\n{case}\nminimum: {f_opt}", flush=True)
    trace = checks.Trace(case)
    result = checks.solve(method, trace, max_evaluations)
    if show_calls:
        for count, (x, f) in enumerate(zip(trace.points, trace.values, strict=True), start=1):
            distance = abs(x - result.x).max()
            print(f"{count:>6}  f = {f:<24.16g}largest distance from the result {distance:.2e}")
    verdict = checks.judge(trace, result, max_evaluations)
    print(f"{result}\nerror: {verdict.error}\nfaults: {'; '.join(verdict.faults) or 'none'}")
    return not verdict.faults


def main() -> int:
    """Run what the command line asks for."""
    parser = command_line()
    args = parser.parse_args()
    if min(args.cases, args.max_evaluations) < 1:
        parser.error("--cases and --max-evaluations must be at least 1")
    if min(args.first, args.seed or 0) < 0:
        parser.error("--first and --seed must not be negative")
    if args.trace and args.seed is None:
        parser.error("--trace needs --seed")
    if args.seed is None:
        seeds = range(args.first, args.first + args.cases)
        clean = [survey(method, seeds, args.max_evaluations) for method in args.methods]
    else:
        clean = [replay(m, args.seed, args.max_evaluations, args.trace) for m in args.methods]
    return 0 if all(clean) else 1


if __name__ == "__main__":
    sys.exit(main())

"""Compare the accuracy and cost of the methods with SciPy's L-BFGS-B and with recorded solvers.

parts:
  forty     the scalable, TEST29, bounded and application problems of nonsmooth.problems
  small     thirty problems of 2 to 50 variables (seven need NONSMOOTH_PROBLEM_DATA)
  smooth    the smooth problems of 529 to 5000 variables, without BROYDN7D
  everyday  120 small fits to data in its own units
  field     nine Lagrangian and eigenvalue bounds (needs NONSMOOTH_PROBLEM_DATA and Numba)
  valleys   Nesterov's Chebyshev-Rosenbrock function, where success is seldom right
  poles     logarithms and roots of the variables, with bounds at or near zero
  scaled    the small set with f or x in other units, and with an offset
  uneven    eight scalable problems at n = 20,000, from starts with 10% noise
  million   five chained problems at n = 1,000,000 from such starts, with peak memory
  held-out  convex problems that are kept from all tuning; totals only (needs scikit-learn)
  knapsack  the primal solution recovered from a Lagrangian dual, against linprog

examples:
  python benchmarks/accuracy.py --parts all --methods auto
  python benchmarks/accuracy.py --parts forty --methods auto lmbm --problems "chained_*"
  python benchmarks/accuracy.py --parts forty --store runs.jsonl --profile profile.png
  python benchmarks/accuracy.py --parts forty --store runs.jsonl --methods auto --reuse all
"""

import argparse
import ast
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from importlib.util import find_spec
from pathlib import Path

from _accuracy import knapsack, report, sets
from _accuracy.memory import measure_with_memory
from _accuracy.peers import recorded_runs
from _accuracy.profiles import write_profiles
from _accuracy.runs import SCIPY, RefusedError, Run, Settings, measure
from _accuracy.store import Store

from nonsmooth._methods.table import METHODS
from nonsmooth.problems import Problem

PARTS = (*sets.NAMES, "knapsack")
SOLVERS = (*METHODS, SCIPY)


def option(text: str) -> tuple[str, object]:
    """Read NAME=VALUE, where the value is a Python literal."""
    name, _, value = text.partition("=")
    try:
        return name, ast.literal_eval(value)
    except (SyntaxError, ValueError):
        raise argparse.ArgumentTypeError(f"{text!r} is not of the form NAME=NUMBER") from None


def command_line() -> argparse.ArgumentParser:
    """Describe the arguments."""
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = parser.add_argument
    add("--parts", nargs="+", choices=[*PARTS, "all"], default=sets.USUAL, help="default: first 3")
    add("--methods", nargs="*", choices=METHODS, default=list(METHODS), help="default: all")
    add("--problems", nargs="+", default=["*"], metavar="PATTERN", help="only these names")
    add("--max-evaluations", type=int, default=Settings.max_evaluations, metavar="N")
    add("--options", nargs="+", type=option, default=[], metavar="NAME=VALUE", help="for minimize")
    add("--no-scipy", action="store_true", help="do not run L-BFGS-B")
    add("--cpu-time", action="store_true", help="time by the process's CPU, for a busy machine")
    add("--brief", action="store_true", help="print the summaries only")
    add("--reveal", action="store_true", help="print the held-out runs one by one")
    add("--profile", type=Path, metavar="PNG", help="draw the performance profiles")
    add("--store", type=Path, metavar="FILE", help="append every run to this file")
    add(
        "--reuse",
        nargs="+",
        choices=[*SOLVERS, "all"],
        default=[],
        help="show these solvers too, from --store, and make only the runs that it lacks; "
        "'all' is every solver that --methods does not name",
    )
    return parser


def checked_arguments(parser: argparse.ArgumentParser) -> argparse.Namespace:
    """Parse the command line, and refuse at once what would fail after a long run."""
    args = parser.parse_args()
    if "all" in args.parts:
        args.parts = PARTS
    if "all" in args.reuse:
        args.reuse = [solver for solver in SOLVERS if solver not in args.methods]
    if args.max_evaluations < 1:
        parser.error("--max-evaluations must be at least 1")
    if args.reuse and not args.store:
        parser.error("--reuse needs --store")
    if args.profile and not find_spec("matplotlib"):
        parser.error("--profile needs Matplotlib")
    if "held-out" in args.parts and not find_spec("sklearn"):
        parser.error("the held-out set needs scikit-learn: install it, or choose other --parts")
    for path in (args.profile, args.store):
        if path and not path.parent.is_dir():
            parser.error(f"there is no folder for {path}")
    return args


@dataclass
class Benchmark:
    """The solvers to compare, and where their runs come from."""

    solvers: list[str]
    reused: list[str]
    store: Store
    settings: Settings

    def run_one(self, chosen: sets.ProblemSet, problem: Problem, solver: str) -> Run:
        """Return the stored run if it may be reused, or else make it and store it."""
        settings = replace(self.settings, tol=chosen.tol)
        if settings.max_evaluations == Settings.max_evaluations and chosen.max_evaluations:
            settings = replace(settings, max_evaluations=chosen.max_evaluations)
        stored = self.store.find(chosen.title, problem.name, solver, settings)
        if stored and solver in self.reused:
            return stored
        if chosen.measures_memory:
            run = measure_with_memory(problem.name, problem.n, solver, settings)
        else:
            run = measure(problem, solver, settings)
        self.store.add(chosen.title, run, settings)
        return run

    def run_set(self, chosen: sets.ProblemSet, show_runs: bool) -> list[Run]:
        """Run every solver on every problem, printing each outcome as it comes."""
        runs, recorded = [], []
        for problem in chosen.problems:
            for solver in self.solvers:
                try:
                    runs.append(self.run_one(chosen, problem, solver))
                except RefusedError as reason:
                    if show_runs:
                        report.print_refusal(problem.name, solver, reason)
                    continue
                if show_runs:
                    report.print_run(runs[-1])
            for run in recorded_runs(problem.name) if chosen.has_records else []:
                recorded.append(run)
                if show_runs:
                    report.print_run(run)
        return sorted(runs, key=lambda run: self.solvers.index(run.solver)) + recorded


def compare_on_sets(args: argparse.Namespace) -> dict[str, list[Run]]:
    """Print the figures of each chosen set, and return its runs under its title."""
    wanted = {*args.methods, *args.reuse, *([] if args.no_scipy else [SCIPY])}
    settings = Settings(args.max_evaluations, options=dict(args.options), cpu_time=args.cpu_time)
    solvers = [solver for solver in SOLVERS if solver in wanted]
    benchmark = Benchmark(solvers, args.reuse, Store(args.store), settings)
    runs_by_set = {}
    for whole in (each for part in args.parts if part in sets.NAMES for each in sets.load(part)):
        kept = [p for p in whole.problems if any(fnmatchcase(p.name, q) for q in args.problems)]
        if not kept:
            continue
        hidden = whole.held_out and not args.reveal
        show_runs = whole.measures_memory or not (args.brief or hidden)
        report.print_heading(whole.title, show_runs)
        runs = benchmark.run_set(replace(whole, problems=kept), show_runs)
        convex = {problem.name for problem in kept if problem.convex}
        report.print_summary(runs, convex, [] if hidden else args.methods)
        runs_by_set[whole.title] = runs
    return runs_by_set


def compare_recovery(methods: list[str]) -> None:
    """Print the errors of `recovered`, for the methods that offer it."""
    report.print_heading("knapsack: errors against linprog", with_runs=False)
    for method in (name for name in methods if METHODS[name].payloads):
        for size in knapsack.SIZES:
            report.print_recovery(method, size, knapsack.recovery_errors(method, *size))


def main() -> None:
    """Run the benchmark that the command line asks for."""
    parser = command_line()
    args = checked_arguments(parser)
    runs_by_set = compare_on_sets(args)
    if "knapsack" in args.parts:
        compare_recovery(args.methods)
    elif not runs_by_set:
        parser.error("--problems matches no problem of the chosen parts")
    if runs_by_set:
        print(f"\n{report.LEGEND}")
        if args.reuse:
            print(f"Taken from {args.store} where it had them, with their times:", *args.reuse)
        if args.profile:
            write_profiles(runs_by_set, args.profile)


if __name__ == "__main__":
    main()

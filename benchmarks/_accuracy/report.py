"""Print runs and summaries as tables."""

from _accuracy.runs import Run
from _accuracy.summary import by_solver, summarise

_ROW = "{:<28}{:<14}{:>9}{:>8}{:>9}{:>9}  {}"

LEGEND = """\
The error is (f - f*) / (1 + |f*|) at the lowest f found; a false success has one above 1e-3.
Own seconds leave out the objective. A ratio "r (a/b)" is a geometric mean over the a problems
that both solve, of the b that the peer solves. Fortran and NonOpt are recorded, not run."""


def print_heading(title: str, with_runs: bool) -> None:
    """Print the title of a set, and the heading of its runs if they are to be shown."""
    print(f"\n== {title} ==", flush=True)
    if with_runs:
        print(_ROW.format("problem", "solver", "error", "evals", "to 1e-4", "own s", "status"))


def print_run(run: Run) -> None:
    """Print a run on one line."""
    seconds = "-" if run.own_seconds is None else f"{run.own_seconds:.3f}"
    memory = "" if run.megabytes is None else f", peak memory +{run.megabytes:.0f} MB"
    status = run.status + (" (false)" if run.false_success else "") + memory
    counts = run.evaluations, run.evaluations_to_solve or "-"
    line = _ROW.format(run.problem, run.solver, f"{run.error:.1e}", *counts, seconds, status)
    print(line, flush=True)


def print_refusal(problem: str, solver: str, reason: Exception) -> None:
    """Print why a method did not run."""
    print(f"{problem:<28}{solver:<14}refused: {reason}", flush=True)


def print_summary(runs: list[Run], convex: set[str], methods: list[str]) -> None:
    """Print a column of figures for each solver, then where `methods` fell short."""
    groups = by_solver(runs)
    if not groups:
        return
    columns = [summarise(group, groups, convex) for group in groups.values()]
    print(f"\n{'':<32}" + "".join(f"{solver:>15}" for solver in groups))
    for label in columns[0]:
        cells = ["-" if column[label] is None else str(column[label]) for column in columns]
        if set(cells) != {"-"}:
            print(f"{label:<32}" + "".join(f"{cell:>15}" for cell in cells))
    for method in methods:
        own = groups.get(method, {}).values()
        misses = {
            "not solved": [f"{r.problem} ({r.error:.0e})" for r in own if not r.solved],
            "solved without success": [r.problem for r in own if r.solved and not r.success],
            "false success": [r.problem for r in own if r.false_success],
        }
        for kind, names in misses.items():
            if names:
                print(f"{method}, {kind}: {', '.join(names)}")


def print_recovery(method: str, size: tuple[int, int], errors: tuple[float, float]) -> None:
    """Print how far a knapsack's bound and recovered solution are from those of linprog."""
    shape = "{} constraints, {} items".format(*size)
    print(f"{method:<8}{shape:<28}bound {errors[0]:8.1e}   largest entry {errors[1]:8.1e}")

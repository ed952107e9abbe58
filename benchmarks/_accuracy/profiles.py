"""Performance profiles, after Dolan and Moré, "Benchmarking optimization software with
performance profiles". The cost of a run is its number of evaluations to an error of 1e-4.
"""

import math
from pathlib import Path

from _accuracy.runs import SCIPY, Run
from _accuracy.summary import by_solver


def performance_ratios(runs: list[Run]) -> dict[str, list[float]]:
    """Return each solver's costs over the best solver's, sorted, on the problems that it solves."""
    least: dict[str, float] = {}
    for run in runs:
        cost = run.evaluations_to_solve or math.inf
        least[run.problem] = min(least.get(run.problem, math.inf), cost)
    return {
        solver: sorted(r.evaluations_to_solve / least[name] for name, r in own.items() if r.solved)
        for solver, own in by_solver(runs).items()
    }


def _draw(axes, title: str, runs: list[Run], colours: dict[str, str]) -> None:
    groups, ratios = by_solver(runs), performance_ratios(runs)
    total = len({run.problem for run in runs})
    right = 2 * max((own[-1] for own in ratios.values() if own), default=1)
    for solver, own in ratios.items():
        recorded = all(run.own_seconds is None for run in groups[solver].values())
        shares = [solved / total for solved in range(len(own) + 1)]
        axes.step(
            [1, *own, right],
            [*shares, shares[-1]],
            where="post",
            color=colours[solver],
            linestyle="--" if recorded or solver == SCIPY else "-",
            label=f"{solver}{', recorded' * recorded}: {len(own)}/{len(groups[solver])}",
        )
    axes.set_xscale("log", base=2)
    axes.xaxis.set_major_formatter("{x:g}")
    axes.set(xlim=(1, right), ylim=(0, 1.02), title=f"{title} ({total} problems)")
    axes.set_xlabel("τ: evaluations to 1e-4, over the best solver's")
    axes.set_ylabel("share of problems solved within τ")
    axes.grid(alpha=0.3)
    axes.legend(title="solved/run", fontsize="small", loc="upper left", bbox_to_anchor=(1, 1))


def write_profiles(runs_by_set: dict[str, list[Run]], path: Path) -> None:
    """Draw a panel for each set. A problem that a solver refuses counts as not solved."""
    from matplotlib.figure import Figure  # only this option needs Matplotlib

    panels = {title: runs for title, runs in runs_by_set.items() if runs}
    solvers = dict.fromkeys(run.solver for runs in panels.values() for run in runs)
    colours = {solver: f"C{index}" for index, solver in enumerate(solvers)}
    columns = 1 if len(panels) < 4 else 2
    rows = math.ceil(len(panels) / columns)
    figure = Figure(figsize=(7.5 * columns, 4 * max(rows, 1)), layout="constrained")
    for index, (title, runs) in enumerate(panels.items(), start=1):
        _draw(figure.add_subplot(rows, columns, index), title, runs, colours)
    figure.savefig(path, dpi=110)

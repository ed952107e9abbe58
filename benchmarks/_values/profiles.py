"""Data profiles, after Moré and Wild, "Benchmarking derivative-free optimization algorithms"."""

from pathlib import Path

from _values.solvers import Run


def costs(runs: list[Run]) -> list[float]:
    """Return the sorted calls to an error of 1e-4, in units of n + 1, where there is one."""
    return sorted(run.calls_to_solve / (run.n + 1) for run in runs if run.calls_to_solve)


def write_profiles(panels: dict[str, dict[str, list[Run]]], path: Path) -> None:
    """Draw a panel for each set, from its runs by solver."""
    from matplotlib.figure import Figure  # only this option needs Matplotlib

    figure = Figure(figsize=(5 * len(panels), 3.8), layout="constrained")
    for index, (title, by_solver) in enumerate(panels.items(), start=1):
        axes = figure.add_subplot(1, len(panels), index)
        for solver, runs in by_solver.items():
            own = costs(runs)
            shares = [solved / len(runs) for solved in range(len(own) + 1)]
            label = f"{solver}: {len(own)}/{len(runs)}"
            axes.step([1, *own, 1e4], [*shares, shares[-1]], where="post", label=label)
        axes.set(xscale="log", xlim=(1, 1e4), ylim=(0, 1.02), title=title)
        axes.set(xlabel="calls, in units of n + 1", ylabel="share of problems solved")
        axes.grid(alpha=0.3)
        axes.legend(fontsize="small", loc="upper left")
    figure.savefig(path, dpi=100)

"""Totals and ratios over a set of runs."""

from dataclasses import dataclass
from statistics import geometric_mean, median

from _accuracy.peers import FORTRAN
from _accuracy.runs import SCIPY, WRONG, Run

Runs = dict[str, Run]  # one solver's runs, by problem


@dataclass(frozen=True)
class Ratio:
    """A geometric mean over the `shared` problems, of the `possible` that the peer solves."""

    mean: float
    shared: int
    possible: int

    def __str__(self) -> str:
        return f"{self.mean:.2f} ({self.shared}/{self.possible})"


def by_solver(runs: list[Run]) -> dict[str, Runs]:
    """Group runs by solver and then by problem."""
    groups: dict[str, Runs] = {}
    for run in runs:
        groups.setdefault(run.solver, {})[run.problem] = run
    return groups


def cost_ratio(runs: Runs, peer: Runs, cost: str) -> Ratio | None:
    """Compare the attribute `cost` on the problems that both solve."""
    peer_costs = {name: getattr(run, cost) for name, run in peer.items() if getattr(run, cost)}
    ratios = [
        getattr(run, cost) / peer_costs[name]
        for name, run in runs.items()
        if name in peer_costs and getattr(run, cost)
    ]
    return Ratio(geometric_mean(ratios), len(ratios), len(peer_costs)) if ratios else None


def _own_seconds(runs: Runs, names) -> float:
    return sum(runs[name].own_seconds or 0.0 for name in names if name in runs)


def summarise(runs: Runs, groups: dict[str, Runs], convex: set[str]) -> dict[str, object]:
    """Return one solver's figures under their labels; None where there is none."""
    every = runs.values()
    fortran, scipy = groups.get(FORTRAN, {}), groups.get(SCIPY, {})
    own, scipy_own = _own_seconds(runs, runs), _own_seconds(scipy, runs)
    objective = sum(run.objective_seconds or 0.0 for run in every)
    errors = [run.error for run in every if run.success and run.problem in convex]
    count = "evaluations_to_solve"
    return {
        "problems run": len(runs),
        "solved (error <= 1e-4)": sum(run.solved for run in every),
        "error <= 1e-3": sum(run.error <= WRONG for run in every),
        "successes": sum(run.success for run in every),
        "solved, with success": sum(run.solved and run.success for run in every),
        "false successes": sum(run.false_success for run in every),
        "false successes, convex": sum(r.false_success for r in every if r.problem in convex),
        "median error of convex success": f"{median(errors):.0e}" if errors else None,
        "largest error of convex success": f"{max(errors):.1e}" if errors else None,
        "evaluations": sum(run.evaluations for run in every),
        "median evaluations": round(median(run.evaluations for run in every)),
        f"evaluations to 1e-4 / {FORTRAN}": cost_ratio(runs, fortran, count),
        f"evaluations to 1e-4 / {SCIPY}": cost_ratio(runs, scipy, count),
        "own seconds": f"{own:.2f}" if own else None,
        f"own seconds / {SCIPY}": f"{own / scipy_own:.2f}" if own and scipy_own else None,
        "own seconds / objective's": f"{own / objective:.2f}" if objective else None,
        "whole seconds": f"{own + objective:.2f}" if own else None,
        f"whole time to 1e-4 / {SCIPY}": cost_ratio(runs, scipy, "seconds_to_solve"),
    }

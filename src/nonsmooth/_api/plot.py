"""Drawing how runs converged."""

import math
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

import numpy as np

from nonsmooth._input.extras import require
from nonsmooth._run.result import Result

_COUNTS = {"nfev": "evaluations", "nit": "iterations"}


def plot(
    results: Result | Iterable[Result] | Mapping[str, Result],
    *,
    f_opt: float | None = None,
    against: str = "nfev",
    ax: Any = None,
) -> Any:
    """Draw how the best value fell in one or several runs. Needs Matplotlib.

    Parameters
    ----------
    results : Result, sequence of Result, or dict
        The runs. A dict's keys label them. The legend also tells how each run ended.
    f_opt : float, optional
        The minimum, from which the gaps are measured. By default it is the least value that any
        of the runs found. A gap of zero or less is drawn a decade below the least other.
    against : {"nfev", "nit"}, optional
        Whether the horizontal axis counts evaluations or iterations.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default in a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn in.

    Examples
    --------
    >>> import matplotlib.pyplot as plt
    >>> import nonsmooth
    >>> problem = nonsmooth.problems.get("chained_lq", n=10)
    >>> ax = nonsmooth.plot(nonsmooth.minimize(problem.fun, problem.x0), f_opt=problem.f_opt)
    >>> ax.figure.savefig("convergence.png")
    >>> plt.close()
    """
    runs = _labelled(results)
    if against not in _COUNTS:
        raise ValueError(f"against must be 'nfev' or 'nit', not {against!r:.60}")
    if f_opt is not None and not (isinstance(f_opt, Real) and math.isfinite(f_opt)):
        raise ValueError(f"f_opt must be a finite number or None, not {f_opt!r:.60}")
    if ax is None:
        _, ax = require("matplotlib.pyplot", "plot").subplots(layout="constrained")

    reference = min(result.fun for _, result in runs) if f_opt is None else f_opt
    gaps = [result.history.fun - reference for _, result in runs]
    positive = np.concatenate([gap[gap > 0] for gap in gaps])
    floor = positive.min() / 10 if positive.size else np.finfo(float).eps
    for (label, result), gap in zip(runs, gaps, strict=True):
        ending = result.status.name.lower().replace("_", " ")
        ax.plot(
            getattr(result.history, against),
            np.maximum(gap, floor),
            drawstyle="steps-post",
            marker="o" if result.success else "x",
            markevery=[len(gap) - 1],
            label=f"{label} ({ending})" if label else ending,
        )
    ylabel = "f − least f found" if f_opt is None else "f − minimum"
    ax.set(yscale="log", xlabel=_COUNTS[against], ylabel=ylabel)
    ax.grid(alpha=0.3)
    ax.legend()
    return ax


def _labelled(results: Any) -> list[tuple[str, Result]]:
    if isinstance(results, Mapping):
        runs = [(str(label), result) for label, result in results.items()]
    elif isinstance(results, Iterable):
        runs = [(f"run {number}", result) for number, result in enumerate(results, 1)]
    else:
        runs = [("", results)]
    if not runs:
        raise ValueError("results is empty; there must be at least one run")
    for _, result in runs:
        if not isinstance(result, Result):
            raise TypeError(f"results must hold nonsmooth.Result objects, not {result!r:.60}")
    return runs

"""Starting a run from the metric that an earlier one learned."""

import numpy as np

from nonsmooth._input.options import require_feature
from nonsmooth._run.result import Result
from nonsmooth._run.run import Run


def start_warm(run: Run, earlier: object) -> None:
    if not run.ranks.any(earlier is not None):
        return
    method = run.settings.method
    with run.ranks.together():
        require_feature(method, "warm_start", "warm_start")
        if not isinstance(earlier, Result):
            raise TypeError(f"warm_start must be a nonsmooth.Result, not {earlier!r:.60}")
        if earlier._metric is None or earlier._metric.method != method:
            raise ValueError(
                f"warm_start must come from minimize or Solver.result, with method {method!r}"
            )
        if earlier.x.shape != run.shape:
            raise ValueError(f"warm_start has shape {earlier.x.shape}, but x0 has {run.shape}")
    run.ranks.require_same((earlier.nfev, earlier.fun), "warm_start's nfev and fun")
    run.driver.method.import_metric(earlier._metric.arrays)
    multipliers = earlier._metric.arrays.get("multipliers", np.zeros(0))
    if run.declared and multipliers.shape == run.declared.composite.multipliers.shape:
        run.declared.composite.multipliers[:] = multipliers

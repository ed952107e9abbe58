"""Saying so when a run cannot use an option as it was given."""

import math
from collections.abc import Iterator

import numpy as np

from nonsmooth._core.space import has_threads
from nonsmooth._input.warn import warn
from nonsmooth._run.run import Run


def warn_of_changed_options(run: Run, threads: int | None) -> None:
    """Such values are not refused, since release 0.1.0 takes them."""
    if run.settings.chosen or threads or run.ranks.size > 1:
        with run.ranks.together():  # a filter may turn a warning into an error
            for name, given, used, reason in _changes(run, threads):
                warn(f"{name}={given} is taken as {used}: {reason}")


def _changes(run: Run, threads: int | None) -> Iterator[tuple[str, float, float, str]]:
    options, step = run.settings.options, run.settings.difference_step
    asked = options.get("bundle_size")
    cuts = run.driver.method.options_in_effect().get("bundle_size")
    if asked and cuts and asked != cuts:
        reason = "a bundle needs so many" if asked < cuts else "bundle_bytes has room for no more"
        yield "bundle_size", asked, cuts, reason
    if (first := options.get("first_step") or 0) > options.get("max_step", math.inf):
        yield "first_step", first, options["max_step"], "that is max_step"
    if threads and threads > 1 and not has_threads():
        yield "threads", threads, 1, "this build has no OpenMP"
    if step and step < (least := np.spacing(np.abs(run.point()).max(initial=0))):
        yield "difference_step", step, least, "less would not move the largest entry of x0"

"""Those who watch a run: the callback, the progress bar and the log."""

import logging
import math
from collections.abc import Callable
from typing import Any

from nonsmooth._run.report import ending_of, result_of
from nonsmooth._run.result import Result
from nonsmooth._run.run import Run

Callback = Callable[[Result], object]

logger = logging.getLogger("nonsmooth")


def is_watched(callback: object, progress: bool) -> bool:
    return callback is not None or progress or logger.isEnabledFor(logging.INFO)


class Monitor:
    def __init__(self, run: Run, callback: Callback | None, progress: bool) -> None:
        with run.ranks.together():
            if callback is not None and not callable(callback):
                raise TypeError(f"callback must be a callable or None, not {callback!r:.60}")
        self._run, self._callback = run, callback
        self._iterations = run.driver.method.iterations
        self._logging = logger.isEnabledFor(logging.DEBUG)
        self._bar = _open_bar(run) if progress and run.ranks.rank == 0 else None
        self._calls_back = run.ranks.any(callback is not None)
        self.watches = self._calls_back or self._logging or self._bar is not None

    def update(self) -> None:
        """Report the latest iteration, unless it has been reported."""
        run, method = self._run, self._run.driver.method
        if not self.watches or method.iterations == self._iterations:
            return
        self._iterations = method.iterations
        state = method.iterations, run.evaluations, run.driver.best_value(), method.measure
        if self._logging:
            logger.debug("iteration %d: %d evaluations, f = %.10g, measure = %.3g", *state)
        if self._bar is not None:
            self._update_bar()
        if self._calls_back:
            self._call_back()

    def close(self) -> None:
        run = self._run
        if self._bar is not None:
            self._update_bar()
            self._bar.close()
            self._bar = None
        if run.done and logger.isEnabledFor(logging.INFO):
            logger.info(
                "%s: f = %.10g after %d iterations and %d evaluations. %s",
                run.settings.method,
                run.driver.best_value(),
                run.driver.method.iterations,
                run.evaluations,
                ending_of(run)[1],
            )

    def _call_back(self) -> None:
        """Ranks without a callback take part too: a result takes sums over all of them."""
        run, stop = self._run, False
        result = result_of(run, metric=False)
        with run.ranks.together():
            try:
                if self._callback is not None:
                    self._callback(result)
            except StopIteration:
                stop = True
        if run.ranks.any(stop):
            run.driver.stop()

    def _update_bar(self) -> None:
        driver, bar = self._run.driver, self._bar
        assert bar is not None
        text = f"f={driver.best_value():.8g}, measure={driver.method.measure:.2g}"
        bar.set_postfix_str(text, refresh=False)
        bar.update(self._run.evaluations - bar.n)


def _open_bar(run: Run) -> Any:
    from tqdm.auto import tqdm  # slow to import, and seldom needed

    limit = run.limits.max_evaluations
    total = limit if limit < math.inf else None
    return tqdm(desc=run.settings.method, total=total, initial=run.evaluations, unit=" evals")

"""The checkpoint of minimize: resume if it is there, and save often enough."""

import logging
import math
import os
import time
import warnings
from pathlib import Path

from nonsmooth._checkpoint import files
from nonsmooth._run.run import Run

LEAST_PAUSE_SECONDS = 1.0
PAUSE_PER_SAVE = 20  # so that saving takes at most a twentieth of the time


class Autosave:
    """`run` is the one to go on with: the given one, or one with the file's settings."""

    def __init__(self, run: Run, path: files.FilePath | None, threads: int | None) -> None:
        self.run = run
        self._path: Path | None = None
        self.due = math.inf  # on the run's clock, which all ranks share
        if not run.ranks.any(path is not None):
            return
        with run.ranks.together():
            folder = files.own_file(path, run.ranks).parent  # type: ignore[arg-type]
            if not folder.is_dir():
                raise FileNotFoundError(f"the checkpoint's folder '{folder}' does not exist")
        assert path is not None
        self._path, self.due = Path(os.path.abspath(path)), 0  # fun may change the directory
        if files.exists(self._path, run.ranks):
            self.run = files.resume(run, self._path, threads)
        self._settled_at = self.run.evaluations  # from where a rescue has nothing to add

    def update(self) -> None:
        """A save that fails costs the run nothing but its safety, unless it is the last."""
        run = self.run
        if self._path is None or not (run.done or run.driver.seconds >= self.due):
            return
        begun = time.monotonic()
        try:
            files.save(run, self._path)
            self._settled_at = run.evaluations
        except (OSError, MemoryError) as error:
            if run.done:
                self._settled_at = run.evaluations
                raise
            message = f"the checkpoint was not saved; the run goes on and tries again: {error}"
            with run.ranks.together():  # a filter may turn it into an error
                warnings.warn(message, RuntimeWarning, stacklevel=3)
        cost = max(run.ranks.gather(time.monotonic() - begun))
        self.due = run.driver.seconds + max(LEAST_PAUSE_SECONDS, PAUSE_PER_SAVE * cost)

    def rescue(self) -> None:
        """Save after an exception, which no failure here may replace. Ctrl-C can strike in the
        middle of a finite difference's bookkeeping, so such a run keeps its last save."""
        run = self.run
        if self._path is None or run.evaluations == self._settled_at or run.differences:
            return
        if run.declared and run.declared.is_in_mid_step:
            return
        try:
            files.save(run, self._path)
        except (OSError, MemoryError) as error:
            logging.getLogger("nonsmooth").warning("the last checkpoint failed: %s", error)

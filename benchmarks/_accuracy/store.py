"""Keep runs in a file, so that one solver can be run again without the others."""

import json
from dataclasses import asdict, replace
from pathlib import Path

from _accuracy.runs import SCIPY, Run, Settings


def _conditions(title: str, solver: str, settings: Settings) -> str:
    """Describe all that a run depends on, but for the problem and the solver's code."""
    relevant = replace(settings, options={}) if solver == SCIPY else settings
    return json.dumps({"set": title, **asdict(relevant)}, sort_keys=True)


class Store:
    """A file with one run a line, as JSON. A later line replaces an earlier one.

    Without a path, nothing is kept.
    """

    def __init__(self, path: Path | None):
        self.path = path
        self.runs: dict[tuple[str, str, str], Run] = {}
        if path and path.exists():
            for line in path.read_text().splitlines():
                record = json.loads(line)
                run = Run(**record["run"])
                self.runs[record["conditions"], run.problem, run.solver] = run

    def find(self, title: str, problem: str, solver: str, settings: Settings) -> Run | None:
        """Return the latest run that was made under the same settings."""
        return self.runs.get((_conditions(title, solver, settings), problem, solver))

    def add(self, title: str, run: Run, settings: Settings) -> None:
        """Append a run at once, so that an interrupted benchmark loses nothing."""
        if self.path:
            record = {"conditions": _conditions(title, run.solver, settings), "run": asdict(run)}
            with self.path.open("a") as file:
                print(json.dumps(record), file=file)

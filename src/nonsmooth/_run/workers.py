"""Evaluating the points of a difference side by side."""

import os
import pickle
from collections.abc import Callable, Iterable
from concurrent.futures import Executor, ProcessPoolExecutor
from functools import partial
from multiprocessing import get_start_method
from numbers import Integral
from typing import Any

from nonsmooth._input.arrays import Array
from nonsmooth._run.objective import Objective

Map = Callable[[Callable[[Array], Any], Iterable[Array]], Iterable[Any]]

_MOST_PROCESSES = 1024
_RULE = f"workers must be a map function, or a count of processes from 1 to {_MOST_PROCESSES} or -1"

_objective: Callable[[Array], Any]  # in a worker process, which gets it once


class Workers:
    """Processes start with the first batch, so a run with subgradients has none."""

    def __init__(self, workers: int | Map, fun: Objective, args: tuple[Any, ...]) -> None:
        self._map = workers if callable(workers) else None
        self._count = 1 if callable(workers) else _read_count(workers)
        self._fun = partial(_call, fun, args)
        self._pool: Executor | None = None
        self.are_parallel = self._map is not None or self._count > 1

    def map(self, points: list[Array]) -> list[Any]:
        if self._map is None:
            return list(self._started_pool().map(_call_in_worker, points))
        returned = self._map(self._fun, points)
        values = list(returned) if isinstance(returned, Iterable) else [returned]
        if len(values) != len(points):
            raise ValueError(f"workers returned {len(values)} values for {len(points)} points")
        return values

    def close(self) -> None:
        if self._pool is not None:
            self._pool.shutdown(cancel_futures=True)

    def _started_pool(self) -> Executor:
        if self._pool is None:
            if get_start_method() != "fork":
                _require_picklable(self._fun)
            self._pool = ProcessPoolExecutor(self._count, initializer=_adopt, initargs=(self._fun,))
        return self._pool


def _read_count(workers: object) -> int:
    if isinstance(workers, bool) or not isinstance(workers, Integral):
        raise TypeError(f"{_RULE}, not {workers!r:.60}")
    if workers == -1:
        affinity = getattr(os, "sched_getaffinity", None)
        return len(affinity(0)) if affinity else os.cpu_count() or 1
    if not 1 <= int(workers) <= _MOST_PROCESSES:
        raise ValueError(f"{_RULE}, not {workers}")
    return int(workers)


def _require_picklable(fun: object) -> None:
    try:
        pickle.dumps(fun)
    except (pickle.PicklingError, AttributeError, TypeError) as error:
        raise TypeError(
            f"workers, as a count, must send fun and args to other processes: {error}. Define fun "
            "at the top of a module, or use threads: workers=ThreadPoolExecutor().map"
        ) from None


def _call(fun: Objective, args: tuple[Any, ...], x: Array) -> Any:
    return fun(x, *args)


def _adopt(fun: Callable[[Array], Any]) -> None:
    global _objective
    _objective = fun


def _call_in_worker(x: Array) -> Any:
    return _objective(x)

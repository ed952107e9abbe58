"""Running the parts of a benchmark on one thread."""

import multiprocessing
from argparse import Namespace
from collections.abc import Callable, Mapping
from concurrent.futures import ProcessPoolExecutor
from typing import Any, TypeVar

from threadpoolctl import threadpool_limits

T = TypeVar("T")


def run_parts(parts: Mapping[str, Callable[[Namespace, int], None]], args: Namespace) -> None:
    """Run those that the command line names, for each of its seeds."""
    with threadpool_limits(1):
        for seed in args.seeds:
            for part in args.parts:
                print(f"\n== {part}, seed {seed} ==", flush=True)
                parts[part](args, seed)


def in_new_process(function: Callable[..., T], *arguments: Any) -> T:
    """Call it where no earlier run has raised the peak of memory."""
    spawn = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(1, spawn, threadpool_limits, (1,)) as pool:
        return pool.submit(function, *arguments).result()

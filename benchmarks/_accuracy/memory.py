"""Measure a run in a process of its own, so that the peak of memory is that run's alone."""

import ctypes
import multiprocessing
import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace

from _accuracy.runs import Run, Settings, measure
from _accuracy.sets import uneven
from nonsmooth import problems


def peak_megabytes() -> float:
    if sys.platform == "linux":  # where getrusage would include the peak of the parent
        with open("/proc/self/status") as status:
            line = next(line for line in status if line.startswith("VmHWM"))
        return int(line.split()[1]) * 1024 / 1e6
    import resource  # not on Windows, where the other sets must still run

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def forget_peak() -> float:
    """Start the peak afresh, and return it. Linux only."""
    ctypes.CDLL(None).malloc_trim(0)  # or a run would reuse what was freed before it
    with open("/proc/self/clear_refs", "w") as peak:
        peak.write("5")
    return peak_megabytes()


def _measure_here(name: str, n: int, solver: str, settings: Settings) -> Run:
    problem = uneven(problems.get(name, n))
    problem.fun(problem.x0)
    before = peak_megabytes()
    run = measure(problem, solver, settings)
    return replace(run, megabytes=peak_megabytes() - before)


def measure_with_memory(name: str, n: int, solver: str, settings: Settings) -> Run:
    """Run `solver` on the problem of this name and size, from an uneven start, and fill in
    `Run.megabytes`."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_measure_here, name, n, solver, settings).result()

"""Measure the solvers' own time an iteration and their memory, beside SciPy's L-BFGS-B.

parts:
  time     ns per variable and iteration, free and with half the variables running into bounds
  threads  the same on two threads, at the largest size
  memory   peak memory in vectors of n doubles at the largest size, each run in a new process
  growth   time and memory from the largest size to ten times that

The objective is an ill-conditioned quadratic. Own time runs from the first evaluation to the
last, without the objective's. Each figure is the best of several runs. Each solver has its default
number of pairs, unless --pairs gives all the same.

examples:
  python benchmarks/speed.py
  python benchmarks/speed.py --parts time --methods auto --sizes 1000 100000 --cpu-time
"""

import argparse
import multiprocessing
import os
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace

os.environ.update(OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")  # before NumPy loads its BLAS

import numpy as np
import scipy.optimize
from _accuracy.memory import peak_megabytes

import nonsmooth
from nonsmooth._input.arrays import Array
from nonsmooth._methods.table import METHODS

PAIRS = 10  # the default of SciPy
FILLING = 40  # iterations, which fill any default memory
SCIPY = "scipy"
PARTS = ("time", "threads", "memory", "growth")
LIMITED_MEMORY = [name for name in ("auto", "lmbm", "projective") if name in METHODS]


class Springs:
    """A chain of springs whose stiffness spans six decades, which no diagonal scaling cures.

    With bounds, a force drives a random half of the variables into theirs. The objective times
    itself and allocates nothing, so that neither its time nor its memory counts as the solver's.
    """

    def __init__(self, n: int, bounded: bool, clock: Callable[[], float]) -> None:
        rng = np.random.default_rng(0)
        self.x0, self.rest = np.full(n, -1.0), rng.random(n)
        self.stiffness = rng.uniform(-6, 0, n - 1)
        np.power(10, self.stiffness, out=self.stiffness)
        self.force = rng.uniform(-0.1, 0.1, n)
        np.maximum(self.force, 0, out=self.force)
        self.force *= bounded
        self.upper = np.where(self.force > 0, self.rest, 10)
        self.shift, self.g, self.tension = np.ones(n), np.ones(n), np.ones(n - 1)
        self.clock, self.returned, self.between = clock, 0.0, 0.0

    def __call__(self, x: Array) -> tuple[float, Array]:
        self.between += self.clock() - self.returned if self.returned else 0
        shift, g, tension = self.shift, self.g, self.tension
        np.subtract(x, self.rest, out=shift)
        np.subtract(shift[1:], shift[:-1], out=tension)
        tension *= self.stiffness
        np.multiply(shift, 1e-6, out=g)
        g[1:] += tension
        g[:-1] -= tension
        f = float(0.5 * (shift @ g) - shift @ self.force)
        g -= self.force
        self.returned = self.clock()
        return f, g


@dataclass(frozen=True)
class Case:
    """One run to make."""

    solver: str
    n: int
    bounded: bool
    iterations: int
    cpu_time: bool
    pairs: int | None
    threads: int = 1


@dataclass(frozen=True)
class Figures:
    """What a run showed."""

    nanoseconds: float  # own time per variable and iteration
    vectors: float  # the rise of the process's peak memory
    iterations: int
    evaluations: int
    on_bounds: float  # the share of the variables, at the end


def run(case: Case) -> Figures:
    """Make one run that no tolerance ends."""
    springs = Springs(
        case.n, case.bounded, time.process_time if case.cpu_time else time.perf_counter
    )
    before = peak_megabytes()
    if case.solver == SCIPY:
        result = scipy.optimize.minimize(
            springs,
            springs.x0,
            jac=True,
            method="L-BFGS-B",
            bounds=scipy.optimize.Bounds(-10, springs.upper) if case.bounded else None,
            options={
                "maxcor": case.pairs or PAIRS,
                "maxiter": case.iterations,
                "ftol": 0,
                "gtol": 0,
            },
        )
    else:
        result = nonsmooth.minimize(
            springs,
            springs.x0,
            method=case.solver,
            bounds=nonsmooth.Bounds(-10, springs.upper) if case.bounded else None,
            tol=0,
            max_iterations=case.iterations,
            threads=case.threads,
            memory=case.pairs,
        )
    vectors = (peak_megabytes() - before) * 1e6 / (8 * case.n)
    nanoseconds = 1e9 * springs.between / (result.nit * case.n)
    on_bounds = float(np.mean(result.x == springs.upper))
    return Figures(nanoseconds, vectors, result.nit, result.nfev, on_bounds)


def run_apart(case: Case) -> Figures:
    """Make the run in a new process, whose peak of memory is then its own."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(run, case).result()


def fastest(cases: list[Case], repeats: int) -> list[Figures]:
    """Run the cases in turns, so that a slow spell of the machine falls on all alike."""
    rounds = [[run(case) for case in cases] for _ in range(repeats)]
    return [min(runs, key=lambda each: each.nanoseconds) for runs in zip(*rounds, strict=True)]


def reading_time(n: int) -> float:
    """Nanoseconds per variable to read 20 vectors once: the best of two ways to ask the BLAS."""
    rows, v = np.ones((2 * PAIRS, n)), np.ones(n)
    seconds = []
    for read in max(5, 200_000 // n) * [lambda: np.vdot(rows, rows), lambda: rows @ v]:
        start = time.perf_counter()
        read()
        seconds.append(time.perf_counter() - start)
    return 1e9 * min(seconds) / n


def groups(args: argparse.Namespace, n: int) -> Iterator[list[Case]]:
    """SciPy and the chosen methods, without bounds and then, where they take them, with."""
    for bounded in {"free": [False], "bounded": [True], "both": [False, True]}[args.box]:
        solvers = [SCIPY, *(name for name in args.methods if METHODS[name].bounds or not bounded)]
        yield [
            Case(name, n, bounded, args.iterations, args.cpu_time, args.pairs) for name in solvers
        ]


def label(case: Case) -> str:
    return f"{case.n:>11,} {'bounded' if case.bounded else 'free':<8} {case.solver:<11}"


def compare_times(args: argparse.Namespace, sizes: list[int], threads: int) -> None:
    print(f"\nOwn time, ns per variable and iteration; ours on {threads} thread(s), SciPy on one")
    print(
        f"{'n':>11} {'':<20}      ns  SciPy/ours  read 20  ours/read  iterations  evals  on bounds"
    )
    for n in sizes:
        reading = reading_time(n)
        for group in groups(args, n):
            cases = [replace(case, threads=threads) for case in group]
            figures = fastest(cases, args.repeats or min(max(300_000 // n, 2), 20))
            for case, each in zip(cases, figures, strict=True):
                print(
                    f"{label(case)} {each.nanoseconds:7.1f} "
                    f"{figures[0].nanoseconds / each.nanoseconds:11.2f} {reading:8.2f} "
                    f"{each.nanoseconds / reading:10.1f} {each.iterations:11} "
                    f"{each.evaluations:6} {each.on_bounds:10.0%}",
                    flush=True,
                )


def compare_memory(args: argparse.Namespace, n: int) -> None:
    print("\nPeak memory, vectors of n doubles, with the result and without the objective's own")
    for group in groups(args, n):
        for case in group:
            vectors = run_apart(replace(case, iterations=FILLING)).vectors
            print(f"{label(case)} {vectors:7.1f}", flush=True)


def compare_growth(args: argparse.Namespace, n: int) -> None:
    print(f"\nFrom n = {n:,} to ten times that, in {FILLING} iterations")
    print(f"{'n':>11} {'':<20}      ns  vectors  time grows  memory grows")
    for group in groups(args, n):
        for case in group[1:]:
            cases = [replace(case, n=size, iterations=FILLING) for size in (n, 10 * n)]
            small, large = map(run_apart, cases)
            print(
                f"{label(cases[1])} {large.nanoseconds:7.1f} {large.vectors:8.1f} "
                f"{10 * large.nanoseconds / small.nanoseconds:11.1f} "
                f"{10 * large.vectors / small.vectors if small.vectors else np.nan:13.1f}",
                flush=True,
            )


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = parser.add_argument
    add("--parts", nargs="+", choices=PARTS, default=PARTS, help="default: all")
    add("--methods", nargs="+", choices=LIMITED_MEMORY, default=LIMITED_MEMORY, help="default: all")
    add("--sizes", nargs="+", type=int, default=[10**3, 10**5, 10**6], metavar="N")
    add("--box", choices=["free", "bounded", "both"], default="both")
    add("--iterations", type=int, default=100, metavar="N", help="of a timed run; default: 100")
    add("--pairs", type=int, metavar="M", help="default: each solver's own")
    add("--repeats", type=int, metavar="N", help="default: 2 to 20, by size")
    add("--cpu-time", action="store_true", help="time by the process's CPU, for a busy machine")
    args = parser.parse_args()
    if min(args.sizes) < 100:
        parser.error("--sizes must be at least 100")
    if args.iterations < 1 or (args.repeats is not None and args.repeats < 1):
        parser.error("--iterations and --repeats must be at least 1")
    if args.cpu_time and "threads" in args.parts:
        parser.error("--cpu-time would add up the threads' times; choose --parts without threads")
    return args


def main() -> None:
    args = arguments()
    if "time" in args.parts:
        compare_times(args, args.sizes, threads=1)
    if "threads" in args.parts:
        compare_times(args, [max(args.sizes)], threads=2)
    if "memory" in args.parts:
        compare_memory(args, max(args.sizes))
    if "growth" in args.parts:
        compare_growth(args, max(args.sizes))


if __name__ == "__main__":
    main()

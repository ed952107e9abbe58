"""Measure warm starts, checkpoints, small solves, threads and MPI.

parts:
  warm        evaluations over a sequence of related problems, with and without warm_start
  checkpoint  the size of a checkpoint, and the time to save and to load it
  overhead    ten thousand solves of five variables, beside SciPy's L-BFGS-B (needs Numba,
              a C compiler and an install that is not editable)
  threads     two solves of a compiled objective in two threads, beside one (needs Numba)
  busy        the default threads beside one, on idle cores and on full ones
  ranks       the distributed example on one rank and on two (needs mpi4py and mpiexec)

Timings need two idle cores.
"""

import argparse
import os
import shlex
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from pathlib import Path

os.environ.update(OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")  # before NumPy loads its BLAS

import numpy as np
import scipy.optimize
import scipy.special

import nonsmooth

STEPS = 10  # problems in a sequence, after the first


def print_row(*cells):
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def print_head(*cells):
    print()
    print_row(*cells)
    print_row("---", *["--:"] * (len(cells) - 1))


def seconds(action, repeats=3):
    """The least wall-clock time."""
    best = np.inf
    for _ in range(repeats):
        begun = time.perf_counter()
        action()
        best = min(best, time.perf_counter() - begun)
    return best


def unscaled_data(rng, rows, n):
    """Features whose units span three decades, and noisy responses."""
    units = 10 ** rng.uniform(-1.5, 1.5, n)
    features = rng.normal(size=(rows, n))
    return features * units, features[:, : n // 4].sum(axis=1) + 2 * rng.normal(size=rows)


def ridge_path(rng, n=200):
    features, responses = unscaled_data(rng, 1000, n)
    signed = features * np.sign(responses)[:, None]

    def fun(x, step):
        margins, weight = signed @ x, 10 * 0.8**step
        f = np.logaddexp(0, -margins).sum() + weight * x @ x / 2
        return f, weight * x - scipy.special.expit(-margins) @ signed

    return fun, n


def moving_load(rng, n=2000):
    stiffness, rest, place = 10 ** rng.uniform(-2, 2, n), rng.normal(size=n), np.arange(n) / n

    def fun(x, step):
        misfit, jumps = x - rest - np.sin(6 * place + 0.1 * step), np.diff(x)
        f = stiffness @ np.sqrt(1 + misfit**2) + 0.05 * jumps @ jumps
        g = stiffness * misfit / np.sqrt(1 + misfit**2)
        return f, g - 0.1 * np.diff(jumps, prepend=0, append=0)

    return fun, n


def lasso_path(rng, n=60):
    features, responses = unscaled_data(rng, 300, n)

    def fun(x, step):
        misfit, weight = features @ x - responses, 50 * 0.9**step
        return misfit @ misfit / 2 + weight * abs(x).sum(), misfit @ features + weight * np.sign(x)

    return fun, n


def quantile_path(rng, n=30):
    features, responses = unscaled_data(rng, 2000, n)
    features[:, -1] = 1

    def fun(x, step):
        residuals = responses - features @ x
        slopes = 0.5 + 0.02 * step - (residuals < 0)
        return slopes @ residuals, -slopes @ features

    return fun, n


SEQUENCES = {
    "Logistic regression, falling ℓ₂ weight": ridge_path,
    "Stiff springs, moving load": moving_load,
    "Lasso, falling ℓ₁ weight": lasso_path,
    "Quantile regression, rising quantile": quantile_path,
}


def solve_sequence(fun, n, keep_x, keep_metric):
    """The evaluations in all, and each problem's least value."""
    solve = partial(nonsmooth.minimize, fun, max_evaluations=20_000)
    last, total, values = solve(np.zeros(n), args=0), 0, []
    for step in range(1, STEPS + 1):
        x0 = last.x if keep_x else np.zeros(n)
        last = solve(x0, args=step, warm_start=last if keep_metric else None)
        total += last.nfev
        values.append(last.fun)
    return total, np.array(values)


def warm():
    print_head("Sequence", "n", "From zero", "From the last x", "Warm", "Saved", "Loss in f")
    for name, make in SEQUENCES.items():
        fun, n = make(np.random.default_rng(0))
        ways = [(False, False), (True, False), (True, True)]
        counts, values = zip(*(solve_sequence(fun, n, *way) for way in ways), strict=True)
        saved, loss = 1 - counts[2] / counts[1], (values[2] / np.min(values, axis=0) - 1).max()
        print_row(name, *(f"{count:,}" for count in (n, *counts)), f"{saved:.0%}", f"{loss:.0e}")


def checkpoint(n=10**6):
    print_head("Method", "Bytes a variable", "Save", "Load")
    stiffness = np.geomspace(1e-3, 1e3, n)
    for method in ("auto", "lmbm"):
        solver = nonsmooth.Solver(np.ones(n), method=method, max_evaluations=30)
        while not solver.done:
            x = solver.ask()
            solver.tell(x @ (stiffness * x) / 2, stiffness * x)
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "run.npz")
            times = [seconds(partial(step, path)) for step in (solver.save, solver.load)]
            print_row(f"`{method}`", path.stat().st_size // n, *(f"{t:.2f} s" for t in times))


def compiled_quadratic():
    import numba

    @numba.cfunc("float64(intp, CPointer(float64), CPointer(float64), CPointer(float64))")
    def quadratic(n, x, g, stiffness):
        f = 0.0
        for i in range(n):  # springs in a ring, and one to the wall for each
            g[i] = stiffness[i] * (x[i] - 1) + 2 * x[i] - x[(i + n - 1) % n] - x[(i + 1) % n]
            f += (stiffness[i] * (x[i] - 1) ** 2 + (x[i] - x[(i + 1) % n]) ** 2) / 2
        return f

    return quadratic


@contextmanager
def linked_program(is_bounded):
    """A function that has a C program make so many solves, and returns their seconds."""
    source = Path(__file__).with_name("_embedding") / "small_solves.c"
    flags = [sys.executable, "-m", "nonsmooth", "--cflags", "--libs"]
    with tempfile.TemporaryDirectory() as folder:
        program = Path(folder, "small_solves")
        words = shlex.split(subprocess.check_output(flags, text=True))
        subprocess.run(["cc", "-O2", source, "-o", program, *words], check=True)
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        with subprocess.Popen([program, str(int(is_bounded))], **pipes) as process:

            def solve(count):
                print(count, file=process.stdin, flush=True)
                return float(process.stdout.readline())

            yield solve


def overhead(solves=10_000, batch=100):
    """The solvers take turns, batch by batch, so that a slow spell of the machine hits all."""
    stiffness, inside = np.geomspace(1, 100, 5), [0.0]
    hessian = np.diag(stiffness + 2) - np.roll(np.eye(5), 1, 0) - np.roll(np.eye(5), -1, 0)

    def timed(x):
        begun = time.perf_counter()
        g = hessian @ (x - 1)
        f = g @ (x - 1) / 2
        inside[0] += time.perf_counter() - begun
        return f, g

    solvers = [
        partial(scipy.optimize.minimize, timed, jac=True, method="L-BFGS-B"),
        partial(nonsmooth.minimize, timed),
        partial(nonsmooth.minimize, compiled_quadratic(), args=stiffness),
    ]
    starts = np.random.default_rng(0).uniform(-1, 2, (solves // batch, batch, 5))
    print_head("10,000 solves", "SciPy's L-BFGS-B", "Python objective", "Compiled objective", "C")
    for name, bounds in ("No bounds", None), ("Bounds", [(-1, 2)] * 5):
        totals = np.zeros(len(solvers) + 1)
        with linked_program(bounds is not None) as solve_in_c:
            for points in starts:
                for index, solve in enumerate(solvers):
                    inside[0], begun = 0.0, time.perf_counter()
                    for x0 in points:
                        solve(x0, bounds=bounds)
                    totals[index] += time.perf_counter() - begun - inside[0]
                totals[-1] += solve_in_c(batch)
        ours = (f"{total:.2f} s ({total / totals[0]:.2f})" for total in totals[1:])
        print_row(name, f"{totals[0]:.2f} s", *ours)


def threads(n=5000):
    stiffness = np.geomspace(1e-8, 1e-3, n)
    keywords = {"args": stiffness, "tol": 0, "max_evaluations": 5000, "threads": 1}
    solve = partial(nonsmooth.minimize, compiled_quadratic(), **keywords)
    with ThreadPoolExecutor(2) as pool:
        times = [seconds(lambda k=k: list(pool.map(solve, np.zeros((k, n)))), 5) for k in (1, 2)]
    print_head("One solve", "Two solves in two threads", "Ratio")
    print_row(*(f"{each:.2f} s" for each in times), f"{times[1] / times[0]:.2f}")


def busy(n=200_000):
    stiffness = np.geomspace(1e-8, 1, n)

    def solve(threads):
        keywords = {"tol": 0, "max_evaluations": 200, "threads": threads}
        nonsmooth.minimize(
            lambda x: (x @ (stiffness * x), 2 * stiffness * x), np.ones(n), **keywords
        )

    print_head("Other busy processes", "One thread", "The default", "Two threads")
    for count in 0, 1, 2, 4:
        others = [
            subprocess.Popen([sys.executable, "-c", "while True: pass"]) for _ in range(count)
        ]
        try:
            rounds = [[seconds(partial(solve, k), 1) for k in (1, None, 2)] for _ in range(3)]
        finally:
            for other in others:
                other.kill()
        one, *more = np.sum(rounds, axis=0) / 3
        print_row(count, f"{one:.2f} s", *(f"{each / one:.2f} of that" for each in more))


def ranks():
    print_head("Ranks", "An evaluation", "Solver's share", "All-reduces", "One all-reduce")
    for count in "12":
        command = ["mpiexec", "-n", count, sys.executable, "-m", "mpi4py", __file__, "--as-rank"]
        subprocess.run(command, check=True)


def as_rank(side=1400, limit=60):
    """Times between the first evaluation and the last, the slowest rank's."""
    from mpi4py import MPI

    from nonsmooth._run.ranks import MpiRanks

    sys.path.insert(0, str(Path(__file__).parents[1] / "examples"))
    from distributed_deblurring import Deblurring

    comm, marks, reductions, plain = MPI.COMM_WORLD, [], [], MpiRanks.allreduce
    problem = Deblurring(side, comm)
    MpiRanks.allreduce = lambda *arguments: reductions.append(plain(*arguments))

    def timed(x):
        begun, returned = time.perf_counter(), problem(x)
        marks.append((begun, time.perf_counter(), len(reductions)))
        return returned

    nonsmooth.minimize(
        timed, problem.data, bounds=(0, 1), max_evaluations=limit, threads=1, comm=comm
    )
    begins, ends, counts = np.transpose(marks)
    whole = comm.allreduce(np.diff(ends).mean(), MPI.MAX)
    own = comm.allreduce((begins[1:] - ends[:-1]).mean(), MPI.MAX)
    reduce = partial(plain, MpiRanks(comm), np.zeros(64), False)
    latency = seconds(lambda: [reduce() for _ in range(200)]) / 200
    if comm.rank == 0:
        cells = f"{1e3 * whole:.0f} ms", f"{1e3 * own:.1f} ms", f"{np.diff(counts).mean():.1f}"
        print_row(comm.size, *cells, f"{1e6 * latency:.1f} µs" if comm.size > 1 else "")


PARTS = {part.__name__: part for part in (warm, checkpoint, overhead, threads, busy, ranks)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=list(PARTS))
    parser.add_argument("--as-rank", action="store_true", help=argparse.SUPPRESS)
    options = parser.parse_args()
    for part in [as_rank] if options.as_rank else map(PARTS.get, options.parts):
        part()

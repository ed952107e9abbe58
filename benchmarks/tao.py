"""Time a quasi-Newton iteration beside PETSc TAO's BQNLS, on the ranks that it is launched on.

    mpiexec -n 2 python benchmarks/tao.py

It needs petsc4py, and mpi4py for the same MPI. Debian has both, as python3-petsc4py and
python3-mpi4py; they want a venv with --system-site-packages, NumPy 1.26 and PETSC_DIR.
"""

import time

import numpy as np
from mpi4py import MPI
from petsc4py import PETSc

import nonsmooth

PAIRS, ITERATIONS, REPEATS = 10, 60, 3
COMM = MPI.COMM_WORLD


class Quadratic:
    """Ill-conditioned, with half of its minimiser beyond the box. It keeps its own time."""

    def __init__(self, n: int) -> None:
        own = np.array_split(np.arange(n), COMM.size)[COMM.rank]
        self.stiffness, self.target = 1e-6 ** (own / n), np.where(own % 2, 0.5, 2.0)
        self.seconds = 0.0

    def __call__(self, x: np.ndarray) -> tuple[float, np.ndarray]:
        begun = time.perf_counter()
        g = self.stiffness * (x - self.target)
        f = COMM.allreduce(g @ (x - self.target) / 2)
        self.seconds += time.perf_counter() - begun
        return f, g


def ours(problem: Quadratic) -> int:
    """Return the number of iterations, as does the next."""
    options = {"memory": PAIRS, "max_iterations": ITERATIONS, "tol": 0, "threads": 1}
    return nonsmooth.minimize(problem, 0 * problem.target, bounds=(-1, 1), comm=COMM, **options).nit


def bqnls(problem: Quadratic) -> int:
    def evaluate(_, x, g):
        f, g.array[:] = problem(x.array_r)
        return f

    size = problem.target.size
    x, lower, upper = (
        PETSc.Vec().createWithArray(np.full(size, each)) for each in (0.0, -1.0, 1.0)
    )
    for name, value in ("tao_bqnls_mat_lmvm_hist_size", PAIRS), ("tao_max_it", ITERATIONS):
        PETSc.Options().setValue(name, value)
    tao = PETSc.TAO().create()
    tao.setType("bqnls")
    tao.setObjectiveGradient(evaluate, x.duplicate())
    tao.setVariableBounds((lower, upper))
    tao.setTolerances(0, 0, 0)
    tao.setFromOptions()
    tao.solve(x)
    iterations = tao.getIterationNumber()
    tao.destroy()
    return iterations


def own_time(solve, n: int) -> float:
    """For an iteration, with the set-up and without the objective, on the slowest rank."""
    problem = Quadratic(n)
    COMM.Barrier()
    begun = time.perf_counter()
    iterations = solve(problem)
    return COMM.allreduce(time.perf_counter() - begun - problem.seconds, MPI.MAX) / iterations


if __name__ == "__main__":
    for n in 10**4, 10**6:
        times = np.min([[own_time(each, n) for each in (bqnls, ours)] for _ in range(REPEATS)], 0)
        if COMM.rank == 0:
            cells = f"{n:,}", COMM.size, *(f"{1e3 * each:.2f} ms" for each in times)
            print("|", " | ".join(map(str, cells)), f"| {times[1] / times[0]:.2f} |", flush=True)

"""Deblur an image that no rank holds whole, with a total-variation term.

Each rank owns a strip of rows, and trades one halo row with each neighbour.

    mpiexec -n 3 python -m mpi4py distributed_deblurring.py [pixels a side]
"""

import sys

import numpy as np
from mpi4py import MPI

import nonsmooth

WEIGHT = 0.01  # of the total variation
NOISE = 0.05


class Deblurring:
    """This rank's strip of  |blur(u) - data|^2 / 2 + WEIGHT * TV(u),  for a square image."""

    def __init__(self, side, comm):
        self.comm = comm
        self.above = comm.rank - 1 if comm.rank > 0 else MPI.PROC_NULL
        self.below = comm.rank + 1 if comm.rank < comm.size - 1 else MPI.PROC_NULL
        rows = np.array_split(np.arange(side), comm.size)[comm.rank]
        y, x = (rows[:, None] + 0.5) / side, (np.arange(side) + 0.5) / side
        disc = np.hypot(x - 0.6, y - 0.55) < 0.25
        self.truth = np.maximum(disc, 0.5 * ((abs(x - 0.3) < 0.2) & (abs(y - 0.3) < 0.15)))
        noise = [np.random.default_rng(row).normal(size=side) for row in rows]
        self.data = self.blur(self.with_halo(self.truth)) + NOISE * np.array(noise)

    def with_halo(self, strip):
        """The strip framed by its neighbours' rows, and by zeros at the image's edges."""
        framed = np.pad(strip, 1)
        self.comm.Sendrecv(framed[1], self.above, recvbuf=framed[-1], source=self.below)
        self.comm.Sendrecv(framed[-2], self.below, recvbuf=framed[0], source=self.above)
        return framed

    @staticmethod
    def blur(framed):
        """The mean of 3 by 3 pixels, which is its own adjoint."""
        rows = framed[:-2] + framed[1:-1] + framed[2:]
        return (rows[:, :-2] + rows[:, 1:-1] + rows[:, 2:]) / 9

    def __call__(self, u):
        framed = self.with_halo(u)
        misfit = self.blur(framed) - self.data
        down, across = np.diff(framed[:, 1:-1], axis=0), np.diff(framed[1:-1], axis=1)
        owned = down if self.comm.rank == 0 else down[1:]  # a jump between strips counts once
        f = (misfit**2).sum() / 2 + WEIGHT * (abs(owned).sum() + abs(across).sum())
        g = self.blur(self.with_halo(misfit))
        g -= WEIGHT * (np.diff(np.sign(down), axis=0) + np.diff(np.sign(across), axis=1))
        return self.comm.allreduce(f), g

    def error(self, u):
        """The root mean square over the whole image."""
        return np.sqrt(self.comm.allreduce(((u - self.truth) ** 2).sum()) / u.shape[1] ** 2)


if __name__ == "__main__":
    comm = MPI.COMM_WORLD
    problem = Deblurring(int(sys.argv[1]) if len(sys.argv) > 1 else 96, comm)
    result = nonsmooth.minimize(
        problem, problem.data, bounds=(0, 1), max_evaluations=400, comm=comm
    )
    before, after = problem.error(problem.data), problem.error(result.x)
    if comm.rank == 0:
        print(f"{result.status.name} after {result.nfev} evaluations on {comm.size} ranks")
        print(f"f: {result.fun:.6f}\nerror before: {before:.4f}\nerror after: {after:.4f}")

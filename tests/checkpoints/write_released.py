"""Write the archive of the installed release's format: checkpoints, pickles and their results.

    PYTHONPATH=tests python tests/checkpoints/write_released.py

Run it with the released commit, once for each format. It needs mpi4py and mpiexec.
"""

import json
import pickle
import shutil
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

import numpy as np
from saved_cases import BOUNDS, CASES, FOLDER, STAGES, figures
from support import drive, kinked

import nonsmooth
from nonsmooth._checkpoint.archive import VERSION

EARLY = 6  # evaluations


def stages_of(path):
    """Whether a saved run is in its bundle stage, and whether in its last check."""
    with np.load(path) as file:
        state = json.loads(file["header"].item())["scalars"]
    state |= {name: len(value) for name, value in state.items() if name.endswith("/sizes")}

    def most(*endings):
        return max([0, *(value for name, value in state.items() if name.endswith(endings))])

    checking = most("certificate/sizes", "/verifying")
    return most("cuts/sizes") > 3 or most("/null_steps") > 1, checking


def counts_at_stages(case, scratch, comm):
    """The evaluations after which to save. The middle is halfway through the bundle stage."""
    total = case.solve(comm).nfev
    in_bundle, checking = [], []
    for count in range(EARLY + 1, total):
        case.solve(comm, checkpoint=scratch, max_evaluations=count)
        with_cuts, checks = stages_of(scratch.with_suffix(".rank0.npz") if comm else scratch)
        if checks or with_cuts:
            (checking if checks else in_bundle).append(count)
        if comm:
            comm.Barrier()
    middle = in_bundle[len(in_bundle) // 2] if in_bundle else total // 2
    return EARLY, middle, checking[-2:][0] if checking else total - 1, total + 1


def write_checkpoints(folder, scratch, comm=None):
    for name, case in CASES.items():
        if case.distributed != bool(comm):
            continue
        counts = counts_at_stages(case, scratch / f"{name}.npz", comm)
        for stage, count in zip(STAGES, counts, strict=True):
            stem = f"{name}.{stage}"
            result = case.solve(comm, checkpoint=folder / f"{stem}.npz", max_evaluations=count)
            np.savez(folder / f"{stem}.result{comm.rank if comm else ''}.npz", **figures(result))
        print(name, counts, result.status.name)


def write_pickles(folder):
    def write(name, value):
        (folder / f"{name}.pickle").write_bytes(pickle.dumps(value))

    for name, case in CASES.items():
        if not case.distributed:
            write(f"{name}.result", case.solve())
        if not case.distributed and "prox" not in dict(case.keywords):
            path = folder / f"{name}.middle.npz"
            solver = nonsmooth.Solver.load(path, max_evaluations=3000, **case.declarations)
            write(f"{name}.solver", solver)
    asked = nonsmooth.Solver(CASES["auto"].x0)
    asked.ask()
    write("asked", asked)
    stopping = nonsmooth.Solver(np.zeros(3), callback=lambda _: next(iter(())))
    write("stopped", drive(stopping, kinked))
    write("bounds", BOUNDS)
    write("report", nonsmooth.check_subgradient(kinked, np.ones(3)))
    write("names", {name: getattr(nonsmooth, name) for name in nonsmooth.__all__
                    if callable(getattr(nonsmooth, name))})  # fmt: skip


def write_archive():
    mpiexec = shutil.which("mpiexec", path=Path(sys.executable).parent) or "mpiexec"
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryDirectory() as scratch:
        write_checkpoints(Path(folder), Path(scratch))
        write_pickles(Path(folder))
        job = [mpiexec, "-n", "2", sys.executable, "-m", "mpi4py", __file__, folder, scratch]
        subprocess.run(job, check=True)
        with zipfile.ZipFile(FOLDER / f"format{VERSION}.zip", "x", zipfile.ZIP_DEFLATED) as archive:
            for path in sorted(Path(folder).iterdir()):
                archive.write(path, path.name)


if __name__ == "__main__" and len(sys.argv) > 1:
    from mpi4py import MPI

    write_checkpoints(*map(Path, sys.argv[1:]), MPI.COMM_WORLD)
elif __name__ == "__main__":
    write_archive()

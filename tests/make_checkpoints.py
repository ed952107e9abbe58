"""Write one small checkpoint a method, in the present format, to tests/checkpoints.

Once a format has been released its files stay as they are: they prove that it still opens.
"""

from pathlib import Path

import numpy as np
from support import box_for, drive, kinked

from nonsmooth import Solver
from nonsmooth._checkpoint.archive import VERSION
from nonsmooth._method_table import METHODS

FOLDER = Path(__file__).parent / "checkpoints"
N, EVALUATIONS = 8, 12

if __name__ == "__main__":
    for method in METHODS:
        solver = Solver(np.zeros(N), method=method, bounds=box_for(method), max_evaluations=2000)
        drive(solver, kinked, EVALUATIONS).save(FOLDER / f"{method}.v{VERSION}.npz")

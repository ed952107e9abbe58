"""The limited memory bundle method, with and without bounds.

May import: _core, _quasi_newton, _methods.null_step, _methods.bundle.
"""

import math

from nonsmooth._core.entry import Entry
from nonsmooth._methods.bundle import build_verifier
from nonsmooth._methods.lmbm.lmbm import Lmbm

OPTIONS = {
    "memory": None,
    "max_memory": None,
    "bundle_size": None,
    "distance_weight": None,
    "first_step": None,
    "max_step": math.inf,
}
ENTRY = Entry(Lmbm, OPTIONS, bounds=True, comm=True, build_verifier=build_verifier)

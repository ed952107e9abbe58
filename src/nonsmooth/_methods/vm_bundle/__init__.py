"""The variable metric bundle method.

May import: _core, _cuts, _methods.null_step, _methods.bundle.
"""

import math
from functools import partial
from typing import Any

from nonsmooth._core.entry import Entry
from nonsmooth._methods.bundle import build_verifier
from nonsmooth._methods.null_step import SEARCH_OPTIONS
from nonsmooth._methods.vm_bundle.improved_vm_bundle import ImprovedVmBundle
from nonsmooth._methods.vm_bundle.vm_bundle import VmBundle

# Section 5 of the report.
CONSTANTS: dict[str, Any] = {
    **SEARCH_OPTIONS,
    "max_step_size": 1e3,  # t_max
    "max_direction": 1e50,  # D
    "correction": 1e-12,  # rho
    "max_corrections": 1,  # L
    "max_scaling": 100.0,  # C
    "variation_tol": 5e-7,  # epsilon_f
    "max_small_variations": 2,  # m_f
}
# The report chooses gamma, B and m_f for each problem. These suit its thirty as a whole.
_FOR_ALL = {"distance_weight": 2.0, "max_step": 7.0, "max_small_variations": 3}
PUBLISHED_OPTIONS = {"bundle_size": None, **CONSTANTS, **_FOR_ALL}
OPTIONS = {"bundle_size": None, "distance_weight": None, "first_step": None, "max_step": math.inf}
_UNSHORTENED: dict[str, Any] = CONSTANTS | {"max_direction": math.inf}  # max_step does that work
ENTRY = Entry(
    partial(ImprovedVmBundle, **_UNSHORTENED),
    OPTIONS,
    dense=True,
    build_verifier=build_verifier,
    published=Entry(VmBundle, PUBLISHED_OPTIONS, dense=True),
)

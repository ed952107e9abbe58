"""The limited memory bundle method, with and without bounds.

May import: _core, _quasi_newton, _methods.null_step, _methods.bundle.
"""

import math
from functools import partial
from typing import Any

from nonsmooth._core.entry import Entry
from nonsmooth._core.method import Method
from nonsmooth._core.stopping import Stopping
from nonsmooth._methods.bundle import build_verifier
from nonsmooth._methods.lmbm.improved_lmbm import ImprovedLmbm
from nonsmooth._methods.lmbm.lmbm_b import build_published
from nonsmooth._methods.null_step import SEARCH_OPTIONS

CONSTANTS: dict[str, Any] = {
    **SEARCH_OPTIONS,
    "min_step_size": 1e-12,  # t_min
    "max_step_size": 2.0,  # t_max
    "max_extra_interpolations": 30,
    "norm_factor": 1e3,  # of (22)
    "variation_tol": 1e-8,  # with the next, section 4.2
    "max_small_variations": 10,
}
_SIZES = {"memory": None, "max_memory": None, "bundle_size": None}
PUBLISHED_OPTIONS = {
    **_SIZES,
    "distance_weight": 0.5,  # gamma
    "max_step": 1e3,  # B
    "correction": None,  # rho, with bounds
    **CONSTANTS,
}
OPTIONS = {
    **_SIZES,
    "bundle_bytes": None,
    "distance_weight": None,
    "first_step": None,
    "max_step": math.inf,
}


def _verifier(stopping: Stopping, **options: Any) -> Method:
    """The steps of a limited-memory method should stay cheap to the end."""
    verifier = build_verifier(stopping, **options)
    verifier.forgo_costly_metric()
    return verifier


ENTRY = Entry(
    partial(ImprovedLmbm, **CONSTANTS),
    OPTIONS,
    bounds=True,
    comm=True,
    build_verifier=_verifier,
    published=Entry(build_published, PUBLISHED_OPTIONS, bounds=True, comm=True, tol=1e-5),
)

"""The limited-memory projective variable metric methods.

May import: _core, _linalg, _quasi_newton, _methods.bundle.
"""

import math
from functools import partial
from typing import Any

from nonsmooth._core.entry import Entry
from nonsmooth._core.method import Method
from nonsmooth._core.stopping import Stopping
from nonsmooth._methods.bundle import build_verifier
from nonsmooth._methods.projective.improved_projective import ImprovedProjective
from nonsmooth._methods.projective.projective import Projective
from nonsmooth._methods.projective.rules import CHOICES

REPRESENTATIONS = ("direct", "inverse", "inverse-projected")
# The report's (1.1) leaves epsilon_1 and epsilon_2 open.
CONSTANTS: dict[str, Any] = {"descent_parameter": 1e-4, "curvature_parameter": 0.9}
_VARIANT = {
    "memory": 10,
    "gtol": None,
    "update": "broyden",
    "root": "minus",
    "broyden_parameter": None,
    "start_broyden_parameter": None,
    "scaling": "guarded",
    "start_scaling": "full",
    "projection": "blend",
    "secant_factor": 1.0,
}
# It prints no bound on the step, but its counts are those of this one.
PUBLISHED_OPTIONS = {**_VARIANT, "representation": "direct", "max_step": 1e3, **CONSTANTS}
OPTIONS = {**_VARIANT, "representation": "inverse", "first_step": None, "max_step": math.inf}


def _verifier(stopping: Stopping, gtol: float | None, **options: Any) -> Method | None:
    """With gtol, the caller has chosen the test."""
    return build_verifier(stopping, **options) if gtol is None else None


ENTRY = Entry(
    partial(ImprovedProjective, **CONSTANTS),
    OPTIONS,
    choices={"representation": REPRESENTATIONS, **CHOICES},
    build_verifier=_verifier,
    published=Entry(Projective, PUBLISHED_OPTIONS),
)

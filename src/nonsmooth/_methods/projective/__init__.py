"""The limited-memory projective variable metric methods.

May import: _core, _linalg, _quasi_newton, _methods.bundle.
"""

import math
from typing import Any

from nonsmooth._core.entry import Entry
from nonsmooth._core.method import Method
from nonsmooth._core.stopping import Stopping
from nonsmooth._methods.bundle import build_verifier
from nonsmooth._methods.projective.projective import Projective
from nonsmooth._methods.projective.rules import CHOICES

REPRESENTATIONS = ("direct", "inverse", "inverse-projected")
OPTIONS = {
    "memory": 10,
    "gtol": None,
    "first_step": None,
    "max_step": math.inf,
    "update": "broyden",
    "representation": "direct",
    "root": "minus",
    "broyden_parameter": None,
    "start_broyden_parameter": None,
    "scaling": "guarded",
    "start_scaling": "full",
    "projection": "blend",
    "secant_factor": 1.0,
}


def _verifier(stopping: Stopping, gtol: float | None, **options: Any) -> Method | None:
    """With gtol, the caller has chosen the test."""
    return build_verifier(stopping, **options) if gtol is None else None


ENTRY = Entry(
    Projective,
    OPTIONS,
    choices={"representation": REPRESENTATIONS, **CHOICES},
    build_verifier=_verifier,
)

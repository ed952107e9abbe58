"""The limited-memory projective variable metric methods.

May import: _core, _linalg, _quasi_newton.
"""

import math

from nonsmooth._core.entry import Entry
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
ENTRY = Entry(Projective, OPTIONS, choices={"representation": REPRESENTATIONS, **CHOICES})

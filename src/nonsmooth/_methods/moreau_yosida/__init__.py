"""Quasi-Newton steps on the Moreau-Yosida envelope.

May import: _core, _quasi_newton, _cuts, _methods.bundle.
"""

from functools import partial
from typing import Any

from nonsmooth._core.entry import Entry
from nonsmooth._methods.moreau_yosida.exact_envelope import ExactEnvelope
from nonsmooth._methods.moreau_yosida.improved_exact_envelope import ImprovedExactEnvelope
from nonsmooth._methods.moreau_yosida.improved_moreau_yosida import ImprovedMoreauYosida
from nonsmooth._methods.moreau_yosida.moreau_yosida import MoreauYosida

# Section 5 of the paper.
CONSTANTS: dict[str, Any] = {
    "descent_parameter": 0.1,  # sigma
    "backtracking_factor": 0.1,  # beta
    "active_margin": 1e-5,  # a_i and b_i
    "initial_scale": 1.0,  # theta
}
_SIZES = {"memory": 5, "bundle_size": None, "bundle_bytes": None}
# It gives no lambda.
PUBLISHED_OPTIONS = {**_SIZES, "smoothing": 1.0, "inner_tol": None, **CONSTANTS}
OPTIONS = {**_SIZES, "smoothing": None, "first_step": None}
ENTRY = Entry(
    partial(ImprovedMoreauYosida, **CONSTANTS),
    OPTIONS,
    bounds=True,
    proximal_terms=True,
    build_with_prox=partial(ImprovedExactEnvelope, **CONSTANTS),
    published=Entry(
        MoreauYosida, PUBLISHED_OPTIONS, bounds=True, build_with_prox=ExactEnvelope, tol=1e-4
    ),
)

"""Quasi-Newton steps on the Moreau-Yosida envelope.

May import: _core, _quasi_newton, _cuts, _methods.bundle.
"""

from nonsmooth._core.entry import Entry
from nonsmooth._methods.moreau_yosida.exact_envelope import ExactEnvelope
from nonsmooth._methods.moreau_yosida.moreau_yosida import MoreauYosida

OPTIONS = {
    "memory": 5,
    "smoothing": None,
    "bundle_size": None,
    "bundle_bytes": None,
    "first_step": None,
}
ENTRY = Entry(MoreauYosida, OPTIONS, bounds=True, build_with_prox=ExactEnvelope)

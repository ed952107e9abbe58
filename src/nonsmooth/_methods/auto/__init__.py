"""The default method.

May import: _core, _quasi_newton, _cuts, _methods.bundle.
"""

from nonsmooth._core.entry import Entry
from nonsmooth._methods.auto.auto import Auto
from nonsmooth._methods.bundle import OPTIONS

ENTRY = Entry(
    Auto,
    {"memory": 20, **OPTIONS},
    bounds=True,
    comm=True,
    comm_with_bounds=True,
    constraints=True,
    payloads=True,
    proximal_terms=True,
    full_metric=True,
    warm_start=True,
)

"""The proximal bundle method, which auto and moreau_yosida use as a stage.

May import: _core, _cuts.
"""

import math

from nonsmooth._core.entry import Entry
from nonsmooth._methods.bundle.bundle import ProximalBundle

OPTIONS = {
    "bundle_size": None,
    "bundle_bytes": None,
    "distance_weight": 0.0,
    "first_step": None,
    "max_step": math.inf,
}
ENTRY = Entry(ProximalBundle, OPTIONS, bounds=True, comm=True, comm_with_bounds=True, payloads=True)

"""The proximal bundle method, with which every other method ends too.

May import: _core, _cuts.
"""

import math

from nonsmooth._core.entry import Entry
from nonsmooth._core.stopping import Stopping
from nonsmooth._methods.bundle.bundle import ProximalBundle

OPTIONS = {
    "bundle_size": None,
    "bundle_bytes": None,
    "distance_weight": 0.0,
    "first_step": None,
    "max_step": math.inf,
}
ENTRY = Entry(ProximalBundle, OPTIONS, bounds=True, comm=True, comm_with_bounds=True, payloads=True)


def build_verifier(
    stopping: Stopping, max_step: float, bundle_bytes: int | None = None, **_: object
) -> ProximalBundle:
    """The bundle that examines another method's claim; of its options, only these two bind."""
    return ProximalBundle(
        stopping, **OPTIONS | {"max_step": max_step, "bundle_bytes": bundle_bytes}
    )

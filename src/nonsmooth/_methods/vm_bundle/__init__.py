"""The variable metric bundle method.

May import: _core, _methods.null_step, _methods.bundle.
"""

import math

from nonsmooth._core.entry import Entry
from nonsmooth._methods.bundle import build_verifier
from nonsmooth._methods.vm_bundle.vm_bundle import VmBundle

OPTIONS = {"bundle_size": None, "distance_weight": None, "first_step": None, "max_step": math.inf}
ENTRY = Entry(VmBundle, OPTIONS, dense=True, build_verifier=build_verifier)

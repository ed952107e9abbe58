"""The modules that released pickles name, under those names.

A pickle names the module of each class and function that it holds. When one of a public name moves,
add its last released place here.
"""

import sys
from importlib import import_module

FORMER_NAMES = {
    "_bounds": "_input.bounds",
    "_c_solver": "_capi.files",
    "_check": "_api.check",
    "_minimize": "_api.minimize",
    "_plot": "_api.plot",
    "_result": "_run.result",
    "_scipy": "_api.scipy",
    "_solver": "_api.solver",
}


def register() -> None:
    for former, present in FORMER_NAMES.items():
        sys.modules[f"nonsmooth.{former}"] = import_module(f"nonsmooth.{present}")

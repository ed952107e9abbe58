"""Minimise functions with kinks, of up to millions of variables, under bounds and constraints."""

from nonsmooth import _former_names, adapters, problems, terms
from nonsmooth._api.check import SubgradientCheck, check_subgradient
from nonsmooth._api.minimize import minimize
from nonsmooth._api.plot import plot
from nonsmooth._api.scipy import scipy_method
from nonsmooth._api.solver import Solver
from nonsmooth._capi.entries import CAPSULE as _ENTRIES  # noqa: F401 (for the shared library)
from nonsmooth._capi.files import get_include
from nonsmooth._capi.table import CAPSULE as _C_API  # noqa: F401 (nonsmooth.h looks for it here)
from nonsmooth._input.bounds import Bounds
from nonsmooth._input.constraints import Constraint
from nonsmooth._run.result import Certificate, History, Result, Status

_former_names.register()

__all__ = [
    "Bounds",
    "Certificate",
    "Constraint",
    "History",
    "Result",
    "Solver",
    "Status",
    "SubgradientCheck",
    "adapters",
    "check_subgradient",
    "get_include",
    "minimize",
    "plot",
    "problems",
    "scipy_method",
    "terms",
]

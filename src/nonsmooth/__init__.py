"""Minimise functions with kinks, of up to millions of variables, within bounds."""

from nonsmooth import adapters, problems
from nonsmooth._bounds import Bounds
from nonsmooth._c_api import CAPSULE as _C_API  # noqa: F401 (nonsmooth.h looks for it here)
from nonsmooth._c_solver import get_include
from nonsmooth._check import check_subgradient
from nonsmooth._minimize import minimize
from nonsmooth._plot import plot
from nonsmooth._result import Result, Status
from nonsmooth._scipy import scipy_method
from nonsmooth._solver import Solver

__all__ = [
    "Bounds",
    "Result",
    "Solver",
    "Status",
    "adapters",
    "check_subgradient",
    "get_include",
    "minimize",
    "plot",
    "problems",
    "scipy_method",
]

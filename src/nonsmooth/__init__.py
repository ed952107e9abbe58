"""Minimise functions with kinks, of up to millions of variables, within bounds."""

from nonsmooth._bounds import Bounds
from nonsmooth._minimize import minimize
from nonsmooth._result import Result, Status
from nonsmooth._solver import Solver

__all__ = ["Bounds", "Result", "Solver", "Status", "minimize"]

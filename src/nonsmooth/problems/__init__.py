"""Test problems with known optima, for comparing solvers and trying options.

Examples
--------
>>> from nonsmooth import problems
>>> problem = problems.get("chained_lq", n=100)
>>> f, g = problem.fun(problem.x0)
>>> round(problem.error(f), 3)
1.695
"""

# May import: _input.

from nonsmooth.problems._catalogue import (
    applications,
    bounded,
    everyday,
    forty,
    get,
    scalable,
    small,
    smooth,
    test29,
)
from nonsmooth.problems._problem import Problem

__all__ = [
    "Problem",
    "applications",
    "bounded",
    "everyday",
    "forty",
    "get",
    "scalable",
    "small",
    "smooth",
    "test29",
]

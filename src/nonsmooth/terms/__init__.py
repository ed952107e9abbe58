"""Kinks of a known form, to be declared beside the objective.

Each term is ``weight * h(A x - b)``. `A` acts on the flat x. It is an array, a SciPy sparse matrix,
anything with ``matvec`` and ``rmatvec``, or a function of x that returns values and their Jacobian
in one of those forms. Without it, h is applied to x itself.

Examples
--------
>>> import numpy as np
>>> from nonsmooth import minimize, terms
>>> target = np.array([3.0, 0.5, -2.0])
>>> def misfit(x):
...     return np.sum((x - target) ** 2) / 2, x - target
>>> minimize(misfit, np.zeros(3), terms=[terms.L1(1.0)]).x.round(2)
array([ 2.,  0., -1.])
"""

# May import: _input.

from nonsmooth.terms._declared import (
    L1,
    L2,
    GroupL2,
    Hinge,
    LInf,
    Max,
    Nuclear,
    Pinball,
    Prox,
    TotalVariation,
)

__all__ = [
    "L1",
    "L2",
    "GroupL2",
    "Hinge",
    "LInf",
    "Max",
    "Nuclear",
    "Pinball",
    "Prox",
    "TotalVariation",
]

"""Thirty small problems: their starts and optima.

The list is that of Vlček and Lukšan, "Globally convergent variable metric method for nonconvex
nondifferentiable unconstrained minimization". The optima have more digits than are printed there.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from nonsmooth.problems import _small_formulas as formulas
from nonsmooth.problems import _small_tabulated
from nonsmooth.problems._complex_step import differentiated
from nonsmooth.problems._pieces import (
    count_to,
    hilbert_max,
    hilbert_sum,
    max_magnitude,
    max_square,
    signed_ramp,
)
from nonsmooth.problems._problem import Formula, Problem, define

_WONG2_START = [2, 3, 5, 5, 1, 2, 7, 3, 6, 10]
_WONG3_START = [*_WONG2_START, 2, 2, 6, 15, 1, 2, 1, 2, 1, 3]

# name: formula, start, optimum, convex. What is None comes from the tables of constants.
_PROBLEMS: dict[str, tuple[Formula | None, ArrayLike | None, float, bool]] = {
    "Rosenbrock": (differentiated(formulas.rosenbrock), [-1.2, 1], 0, False),
    "Crescent": (differentiated(formulas.crescent), [-1.5, 2], 0, False),
    "CB2": (differentiated(formulas.cb2), [1, -0.1], 1.952224493871, True),
    "CB3": (differentiated(formulas.cb3), [2, 2], 2, True),
    "DEM": (differentiated(formulas.dem), [1, 1], -3, True),
    "QL": (differentiated(formulas.ql), [-1, 5], 7.2, True),
    "LQ": (differentiated(formulas.lq), [-0.5, -0.5], -math.sqrt(2), True),
    "Mifflin1": (differentiated(formulas.mifflin1), [0.8, 0.6], -1, True),
    "Mifflin2": (differentiated(formulas.mifflin2), [-1, -1], -1, True),
    "Rosen": (differentiated(formulas.rosen_suzuki), np.zeros(4), -44, True),
    "Shor": (None, [0, 0, 0, 0, 1], 22.60016209577, True),
    "Maxquad1": (differentiated(formulas.maxquad), np.ones(10), -0.8414083345964, True),
    "Maxq": (max_square, signed_ramp(20), 0, True),
    "Maxl": (max_magnitude, signed_ramp(20), 0, True),
    "TR48": (None, np.zeros(48), -638565, True),
    "Goffin": (formulas.goffin, count_to(50) - 25.5, 0, True),
    "ElAttar": (differentiated(formulas.el_attar), [2, 2, 7, 0, -2, 1], 0.5598130653607, False),
    "Wolfe": (differentiated(formulas.wolfe), [3, 2], -8, True),
    "MXHILB": (hilbert_max, np.ones(50), 0, True),
    "L1HILB": (hilbert_sum, np.ones(50), 0, True),
    "Colville1": (None, [0, 0, 0, 0, 1], -32.34867896572, False),  # local: f is unbounded below
    "ShellDual": (None, [1e-4] * 11 + [60] + [1e-4] * 3, 32.34867896572, False),
    "Gill": (differentiated(formulas.gill), np.full(10, -0.1), 9.785772080818, False),
    "Steiner2": (None, None, 16.70383755368, True),
    "EXP": (differentiated(formulas.rational_exp), [0.5, 0, 0, 0, 0], 1.223712511476e-4, False),
    "TRANSF": (None, [0.8, 1.5, 1.2, 3, 0.8, 6], 0.1972906269227, False),
    "Wong1": (differentiated(formulas.wong1), [1, 2, 0, 4, 0, 1, 1], 680.6300573744, False),
    "Wong2": (differentiated(formulas.wong2), _WONG2_START, 24.30620906818, True),
    "Wong3": (differentiated(formulas.wong3), _WONG3_START, 133.7282761678, True),
    "Filter": (None, [0, 1, 0, -0.15, 0, -0.68, 0, -0.72, 0.37], 6.185284777508e-3, False),
}

NAMES = tuple(_PROBLEMS)
TABULATED_NAMES = tuple(name for name in NAMES if _PROBLEMS[name][0] is None)


def build(name: str) -> Problem:
    """Build a small problem, reading its tables if it has any."""
    formula, x0, optimum, convex = _PROBLEMS[name]
    if formula is None or x0 is None:
        formula, x0 = _small_tabulated.load(name, x0)
    return define(name, formula, x0, optimum, convex=convex)

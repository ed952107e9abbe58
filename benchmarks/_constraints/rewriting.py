"""The same feasible set, written otherwise."""

from dataclasses import replace

import numpy as np
import scipy.sparse

from _constraints.problem import Problem
from nonsmooth import Constraint


def rescaled(problem: Problem, decades: float = 6) -> Problem:
    """Each row times its own factor, up to so many decades either way."""
    rng, constraints = np.random.default_rng(0), []
    for each in problem.constraints:
        count = each.A(problem.x0)[0].size if callable(each.A) else each.A.shape[0]
        factors = 10 ** rng.uniform(-decades, decades, count)
        A = factors * each.A if callable(each.A) else scipy.sparse.diags_array(factors) @ each.A
        constraints.append(Constraint(A, factors * each.lower, factors * each.upper))
    return replace(problem, constraints=constraints, known_optimum=problem.optimum)


def repeated(problem: Problem) -> Problem:
    """Each row three times."""
    return replace(problem, constraints=3 * problem.constraints, known_optimum=problem.optimum)

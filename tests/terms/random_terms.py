"""Random problems with declared terms, and the same in CVXPY."""

from typing import Any, NamedTuple

import numpy as np
import scipy.sparse
from scipy.sparse.linalg import aslinearoperator

from nonsmooth import Bounds, terms

KINDS = tuple(terms.__all__)
FORMS = ("x", "dense", "sparse", "operator", "function")


class Case(NamedTuple):
    fun: Any
    x0: np.ndarray
    terms: list
    bounds: Any
    objective: Any  # of CVXPY, in `variable`
    variable: Any

    def value(self, x):
        self.variable.value = np.ravel(x)
        return self.objective.value

    def minimum(self):
        import cvxpy as cp

        box = [] if self.bounds is None else [self.variable >= -0.3, self.variable <= 1]
        return cp.Problem(cp.Minimize(self.objective), box).solve(cp.CLARABEL)


def soft_threshold(r, step):
    return r - np.clip(r, -step, step)


def elastic_net(weight=1, **keywords):
    def prox(r, step):
        return soft_threshold(r, step) / (1 + step)

    return terms.Prox(lambda r: np.abs(r).sum() + r @ r / 2, prox, weight, **keywords)


def in_form(matrix, form):
    return {
        "dense": matrix,
        "sparse": scipy.sparse.csc_array(matrix),
        "operator": aslinearoperator(matrix),
        "function": lambda x: (matrix @ x.ravel(), scipy.sparse.csr_array(matrix)),
    }.get(form)


def variation(cp, variable, shape, isotropic):
    """From the index of each entry's neighbour, which is its own where an axis ends."""
    places = np.arange(variable.size).reshape(shape)
    nexts = [places.take(np.minimum(np.arange(n) + 1, n - 1), axis) for axis, n in enumerate(shape)]
    jumps = cp.vstack([variable[each.ravel()] - variable for each in nexts])
    return cp.sum(cp.norm(jumps, 2 if isotropic else 1, axis=0))


def draw_term(rng, kind, form, variable, shape):
    """The term, and its expression."""
    import cvxpy as cp

    weight, n = 10 ** rng.uniform(-1, 0.5), variable.size
    if kind == "TotalVariation":
        isotropic = bool(rng.integers(2))
        term = terms.TotalVariation(weight, isotropic=isotropic)
        return term, weight * variation(cp, variable, shape, isotropic)
    m = n if form == "x" else 6 * rng.integers(1, 2 + n // 3)
    matrix = rng.standard_normal((m, n)) * (rng.random((m, n)) < 8 / n)
    b = rng.standard_normal(m) * rng.integers(2)
    r, given = (
        (variable if form == "x" else matrix @ variable) - b,
        {"A": in_form(matrix, form), "b": b},
    )
    if kind in ("L1", "Hinge", "Pinball"):
        weight = weight * (rng.choice([0, 1, 2.5], m) if rng.integers(2) else 1)
        given |= {"quantile": 0.8} if kind == "Pinball" else {}
        low, high = {"L1": (-1, 1), "Hinge": (0, 1), "Pinball": (-0.2, 0.8)}[kind]
        return getattr(terms, kind)(weight, **given), cp.sum(
            cp.multiply(weight, cp.maximum(low * r, high * r))
        )
    if kind == "Prox":
        return elastic_net(weight, **given), weight * (cp.norm1(r) + cp.sum_squares(r) / 2)
    if kind == "GroupL2":
        labels = rng.integers(5, size=m) if rng.integers(2) else None
        given["groups"] = 3 if labels is None else labels
        labels = np.arange(m) // 3 if labels is None else labels
        h = sum(cp.norm(r[np.flatnonzero(labels == label)]) for label in set(labels))
    elif kind == "Nuclear":
        given["shape"] = (3, m // 3) if m > 30 or rng.integers(2) else (m // 2, 2)
        h = cp.normNuc(cp.reshape(r, given["shape"], order="C"))
    else:
        h = {"Max": cp.max, "LInf": cp.norm_inf, "L2": cp.norm}[kind](r)
    return getattr(terms, kind)(weight, **given), weight * h


def draw(seed, kinds=None, form=None, shape=(2, 3, 2)):
    """A convex problem that has a minimum. The size of x is a multiple of 6."""
    import cvxpy as cp

    rng = np.random.default_rng(seed)
    variable = cp.Variable(n := np.prod(shape))
    kinds = kinds or rng.choice(KINDS, rng.integers(1, 4))
    declared, parts = zip(
        *(draw_term(rng, kind, form or rng.choice(FORMS), variable, shape) for kind in kinds),
        strict=True,
    )
    bounds = Bounds(-0.3, 1) if rng.random() < 0.4 else None
    fun, objective = None, sum(parts)
    if bounds is None or rng.random() < 0.6:
        target, curvatures = 2 * rng.standard_normal(n), 10 ** rng.uniform(-1, 1, n)
        objective += curvatures @ cp.square(variable - target) / 2

        def fun(x):
            return curvatures @ (x.ravel() - target) ** 2 / 2, curvatures * (x.ravel() - target)

    x0 = rng.standard_normal(shape) * rng.integers(2)
    return Case(fun, x0, list(declared), bounds, objective, variable)

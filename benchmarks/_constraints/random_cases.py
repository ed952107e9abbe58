"""Random convex problems with constraints, and the same in CVXPY."""

import warnings
from typing import Any, NamedTuple

import numpy as np

from nonsmooth import Bounds, Constraint

OBJECTIVES = ("linear", "quadratic", "deviations", "largest", "norm", "logistic")
ROWS = ("equal", "below", "between", "ball", "diamond", "cones")


def objective_of(kind, rng, n):
    """A function of x, and one of CVXPY's module and variable."""
    a = rng.standard_normal((2 * n + 3, n)) * 10 ** rng.uniform(-1, 1, n)
    b = 3 * rng.standard_normal(len(a))
    outer, model = {
        "linear": (lambda r: (r[0], np.eye(len(r))[0]), lambda cp, r: r[0]),
        "quadratic": (lambda r: (r @ r, 2 * r), lambda cp, r: cp.sum_squares(r)),
        "deviations": (lambda r: (np.abs(r).sum(), np.sign(r)), lambda cp, r: cp.norm1(r)),
        "largest": (lambda r: (r.max(), np.eye(len(r))[r.argmax()]), lambda cp, r: cp.max(r)),
        "norm": (lambda r: (np.linalg.norm(r), r / np.linalg.norm(r)), lambda cp, r: cp.norm(r)),
        "logistic": (
            lambda r: (np.logaddexp(0, r).sum(), (1 + np.tanh(r / 2)) / 2),
            lambda cp, r: cp.sum(cp.logistic(r)),
        ),
    }[kind]

    def fun(x):
        value, slope = outer(a @ x - b)
        return value, slope @ a

    return fun, lambda cp, x: model(cp, a @ x - b)


def rows_of(kind, rng, inside):
    """A with its sides, which hold at `inside`, and the left side in CVXPY."""
    n = inside.size
    count = rng.integers(1, max(n // 3, 1) + 1 if kind == "equal" else n + 2)
    a, room = rng.standard_normal((count, n)), rng.uniform(0.1, 1, count)
    centre = inside + rng.standard_normal(n) / 2
    if kind in ("equal", "below", "between"):
        lower = a @ inside - {"equal": 0, "below": np.inf, "between": room}[kind]
        return a, lower, a @ inside + room * (kind != "equal"), lambda cp, x: a @ x
    maps = rng.standard_normal((count, 3, n))

    def cones(x):
        r = maps @ (x - centre)
        lengths = np.linalg.norm(r, axis=1)
        return lengths - a @ x / 2, np.einsum("ki,kij->kj", r / lengths[:, None], maps) - a / 2

    function, model = {
        "ball": (
            lambda x: (np.array([(x - centre) @ (x - centre)]), 2 * (x - centre)[None]),
            lambda cp, x: cp.sum_squares(x - centre),
        ),
        "diamond": (
            lambda x: (np.abs(x - centre).sum(keepdims=True), np.sign(x - centre)[None]),
            lambda cp, x: cp.norm1(x - centre),
        ),
        "cones": (
            cones,
            lambda cp, x: cp.hstack([cp.norm(each @ (x - centre)) for each in maps]) - a @ x / 2,
        ),
    }[kind]
    values = function(inside)[0]
    return function, np.full(values.size, -np.inf), values + room[: values.size], model


class Case(NamedTuple):
    """In x / units, the objective over its scale is well scaled, and so is each row over its."""

    kinds: tuple
    fun: Any
    x0: np.ndarray
    constraints: list
    bounds: Any
    scale: float
    optimum: float  # over the scale
    multipliers: list  # over that, and times the scales of the rows
    row_scales: list
    has_unique_multipliers: bool

    def misfit(self, multipliers):
        """Of the largest multiplier, or of 1 if that is more."""
        ours = np.concatenate(multipliers) * np.concatenate(self.row_scales) / self.scale
        theirs = np.hstack(self.multipliers)
        return np.abs(ours - theirs).max() / max(np.abs(theirs).max(), 1)

    def error(self, f):
        return abs(f / self.scale - self.optimum) / (1 + abs(self.optimum))


def case_of(seed, n=None, decades=(0, 0, 0), objective=None, rows=None):
    """`decades` are how far the units of f, of the rows and of the variables may lie from 1."""
    import cvxpy as cp

    rng = np.random.default_rng(seed)
    n = n or int(rng.choice([1, 2, 3, 5, 8, 15, 30]))
    objective = objective or str(rng.choice(OBJECTIVES))
    rows = rows or [str(kind) for kind in rng.choice(ROWS, rng.integers(1, 4), replace=False)]
    inside, variable = rng.uniform(-1, 1, n), cp.Variable(n)
    plain, model = objective_of(objective, rng, n)
    parts = [rows_of(kind, rng, inside) for kind in rows]
    is_closed = {"ball", "diamond"} & set(rows) or objective not in (
        "linear",
        "largest",
        "logistic",
    )
    side = np.inf if is_closed and rng.random() < 0.6 else 2.0
    start = rng.choice([0, 1, 1, 30]) * rng.standard_normal(n)
    scale, units = (
        10 ** (decades[0] * rng.uniform(-1, 1)),
        10 ** (decades[2] * rng.uniform(-1, 1, n)),
    )

    def fun(x):
        value, slope = plain(x / units)
        return scale * value, scale * slope / units

    sizes = [10 ** (decades[1] * rng.uniform(-1, 1, part[1].size)) for part in parts]
    constraints = [
        Constraint(_in_units(a, size, units), size * lower, size * upper)
        for (a, lower, upper, _), size in zip(parts, sizes, strict=True)
    ]
    sides = [
        [
            left(cp, variable) <= upper,
            *([left(cp, variable) >= lower] if lower[0] > -np.inf else []),
        ]
        for _, lower, upper, left in parts
    ]
    box = [cp.abs(variable) <= side] if side < np.inf else []
    problem = cp.Problem(cp.Minimize(model(cp, variable)), sum(sides, box))
    with warnings.catch_warnings(action="ignore"):  # that it has not quite met these
        optimum = problem.solve(cp.CLARABEL, tol_gap_abs=1e-10, tol_gap_rel=1e-10, tol_feas=1e-10)
    multipliers = [pair[0].dual_value - sum(each.dual_value for each in pair[1:]) for pair in sides]
    # With random data they are unique, unless more rows bind than there are variables.
    is_unique = sum(np.count_nonzero(np.abs(each) > 1e-6) for each in multipliers) <= n
    bounds = Bounds(-side * units, side * units)
    kinds = objective, *rows
    return Case(
        kinds,
        fun,
        start * units,
        constraints,
        bounds,
        scale,
        optimum,
        multipliers,
        sizes,
        is_unique,
    )


def _in_units(a, sizes, units):
    if not callable(a):
        return sizes[:, None] * a / units

    def function(x):
        values, jacobian = a(x / units)
        return sizes * values, sizes[:, None] * jacobian / units

    return function

"""Constraints beyond bounds, in our form and in SciPy's."""

import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from nonsmooth._input.arrays import Array, entry, plain_array, real_array
from nonsmooth._input.matrices import is_function, read_matrix

_DIFFERENCES = ("2-point", "3-point", "cs")  # SciPy's words for a Jacobian that is not given


class Constraint:
    """``lower <= A x <= upper``, or ``lower <= A(x) <= upper``, row by row.

    Parameters
    ----------
    A : array_like, sparse matrix, operator or callable
        A matrix that acts on the flat x, of which a vector is one row; or anything with ``matvec``
        and ``rmatvec``. Or a function of x, in the shape of ``x0``, that returns the rows' values,
        or a tuple of the values and their Jacobian in one of those forms. At a kink, any
        subgradient will do for a row of the Jacobian.
    lower, upper : array_like or None
        One number, or one for each row. ``None`` or an infinity leaves that side open. A row whose
        sides are equal is an equality.

    Examples
    --------
    >>> import numpy as np
    >>> from nonsmooth import Constraint, minimize
    >>> budget = Constraint(np.ones(3), lower=1, upper=1)
    >>> ball = Constraint(lambda x: (x @ x, 2 * x), upper=0.5)
    >>> def cost(x):
    ...     return np.abs(x - [1, 1, 0]).sum(), np.sign(x - [1, 1, 0])
    >>> minimize(cost, np.zeros(3), constraints=[budget, ball]).x.round(3) + 0
    array([0.5, 0.5, 0. ])
    """

    def __init__(
        self, A: Any, lower: ArrayLike | None = -math.inf, upper: ArrayLike | None = math.inf
    ) -> None:
        self.A = A if A is None or is_function(A) else read_matrix(A, "Constraint: A")
        self.lower, self.upper = _side(lower, "lower", -math.inf), _side(upper, "upper", math.inf)
        if 1 != self.lower.size != self.upper.size != 1:
            raise ValueError(
                f"Constraint: lower has {self.lower.size} entries, but upper has {self.upper.size}"
            )
        low, high = np.broadcast_arrays(self.lower.ravel(), self.upper.ravel())
        if (empty := (low > high) | (low == math.inf) | (high == -math.inf)).any():
            row = int(np.argmax(empty))
            raise ValueError(
                f"Constraint: lower and upper leave no value for row {row}: "
                f"they are {low[row]} and {high[row]}"
            )

    def __repr__(self) -> str:
        lower, upper = (
            f"{side.item():g}" if side.size == 1 else "..." for side in (self.lower, self.upper)
        )
        return f"Constraint(..., lower={lower}, upper={upper})"


def read_constraints(constraints: Any) -> list[Constraint]:
    """One constraint or several, in any accepted form."""
    if constraints is None:
        return []
    is_several = isinstance(constraints, Iterable) and not isinstance(constraints, str | Mapping)
    read = []
    for index, given in enumerate(constraints if is_several else [constraints]):
        try:
            read.append(_converted(given))
        except (TypeError, ValueError) as error:
            fault = str(error).removeprefix("Constraint: ")
            raise type(error)(f"constraints[{index}]: {fault}") from None
    return read


def _side(side: Any, name: str, open_end: float) -> Array:
    array = plain_array(side) if isinstance(side, list | tuple | np.ndarray | None) else side
    if isinstance(array, np.ndarray) and array.dtype.kind == "O":
        side = [open_end if each is None else each for each in array.ravel()]
    numbers = np.array(real_array(side, f"Constraint: {name}"), np.float64)
    if np.isnan(numbers).any():
        raise ValueError(f"{entry(f'Constraint: {name}', np.isnan(numbers))} is nan")
    return numbers


def _converted(given: Any) -> Constraint:
    if isinstance(given, Constraint):
        return given
    if isinstance(given, Mapping):
        return _from_dictionary(given)
    if not (hasattr(given, "lb") and (hasattr(given, "A") or hasattr(given, "fun"))):
        advice = "; pass it as bounds" if type(given).__name__ == "Bounds" else ""
        raise TypeError(
            "it must be a nonsmooth.Constraint, or SciPy's LinearConstraint, NonlinearConstraint "
            f"or dictionary, not {given!r:.60}{advice}"
        )
    if np.any(getattr(given, "keep_feasible", False)):
        raise ValueError(
            "keep_feasible=True cannot be honoured, since trial points may violate a constraint. "
            "Bounds always hold; elsewhere the objective may return NaN"
        )
    A = given.A if hasattr(given, "A") else SciPyFunction(given.fun, given.jac, ())
    return Constraint(A, given.lb, given.ub)


def _from_dictionary(given: Mapping[str, Any]) -> Constraint:
    if unknown := given.keys() - {"type", "fun", "jac", "args"}:
        raise ValueError(f"the keys are 'type', 'fun', 'jac' and 'args', not {unknown.pop()!r}")
    kind = given.get("type")
    if not (isinstance(kind, str) and kind.lower() in ("eq", "ineq")):
        raise ValueError(f"'type' must be 'eq' or 'ineq', not {kind!r:.60}")
    args = given.get("args", ())
    args = tuple(args) if isinstance(args, tuple | list) else (args,)
    function = SciPyFunction(given.get("fun"), given.get("jac"), args)
    return Constraint(function, 0, 0 if kind.lower() == "eq" else math.inf)


class SciPyFunction:
    """SciPy's pair of functions as one of ours. It pickles if they do."""

    def __init__(self, fun: Callable[..., Any] | None, jac: Any, args: tuple[Any, ...]) -> None:
        if not callable(fun):
            raise TypeError(f"fun must be a callable, not {fun!r:.60}")
        if not (jac is None or callable(jac) or (isinstance(jac, str) and jac in _DIFFERENCES)):
            raise TypeError(f"jac must be a callable or left out, not {jac!r:.60}")
        self._fun, self.jac, self._args = fun, jac if callable(jac) else None, args

    def values(self, x: Any) -> Any:
        return self._fun(x, *self._args)

    def __call__(self, x: Array) -> Any:
        values = real_array(self.values(x.copy()), "a constraint's values").ravel()
        return values if self.jac is None else (values, self.jac(x, *self._args))

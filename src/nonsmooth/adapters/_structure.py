"""Minimising over several arrays of another library, as one flat vector."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import fields, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from nonsmooth._api.minimize import minimize
from nonsmooth._input.arrays import Array
from nonsmooth._input.bounds import Bounds, read_bounds
from nonsmooth._input.constraints import Constraint, SciPyFunction, read_constraints
from nonsmooth._input.matrices import is_function
from nonsmooth._run.result import Result, Status

Leaves = Sequence[NDArray[Any]]

SINGLE_TOL = 1e-4  # single precision leaves too much noise for the usual tolerances
DETACHED = "the value of {} is detached from the variables in x0, so it has no subgradient"
_SINGLE_ADVICE = " The variables are in single precision, which limits the accuracy; use float64."


class Linearisation(NamedTuple):
    """The values of a constraint's function at a point, and the products with its Jacobian."""

    values: NDArray[Any]
    push: Callable[[Leaves], NDArray[Any]]
    pull: Callable[[NDArray[Any]], Leaves]  # it takes an array like the values


class Structure(ABC):
    """The user's variables. Its leaves are NumPy arrays, each in the user's precision."""

    def __init__(self, start: Leaves) -> None:
        if not start:
            raise ValueError("x0 is empty; there must be at least one variable")
        self.start = start
        self.single = any(leaf.dtype == np.float32 for leaf in start)
        self._ends = np.cumsum([leaf.size for leaf in start])[:-1]

    @abstractmethod
    def evaluate(self, leaves: Leaves) -> tuple[Any, Leaves]:
        """The value, and a subgradient for each leaf."""

    @abstractmethod
    def linearising(
        self, function: Callable[[Any], Any], name: str
    ) -> Callable[[Leaves], Linearisation]:
        """For a function that takes the user's structure, as the objective does."""

    @abstractmethod
    def build(self, leaves: Leaves) -> Any:
        """The leaves as the library's arrays, in the user's structure."""

    @abstractmethod
    def spread(self, side: Any) -> Sequence[Any]:
        """One side of the bounds for each leaf: None, a scalar or an array."""

    def split(self, flat: Array) -> Leaves:
        pieces = zip(np.split(np.ravel(flat), self._ends), self.start, strict=True)
        with np.errstate(over="ignore"):  # an infinite trial point only shortens the step
            return [piece.reshape(like.shape).astype(like.dtype) for piece, like in pieces]


class StructuredResult(Result):
    """A result whose vectors are in the user's structure. It prints as the flat one does."""

    def __init__(self, flat: Result, structure: Structure) -> None:
        def shaped(vector: Array) -> Any:
            return structure.build(structure.split(vector))

        if structure.single and flat.status == Status.STALLED:
            flat = replace(flat, message=flat.message + _SINGLE_ADVICE)
        super().__init__(**{field.name: getattr(flat, field.name) for field in fields(flat)})
        self.x, self.jac = shaped(flat.x), shaped(flat.jac)
        self.certificate = replace(
            flat.certificate, subgradient=shaped(flat.certificate.subgradient)
        )
        self.flat = flat

    def __repr__(self) -> str:
        return repr(self.flat)


class _Jacobian:
    """An operator, so that many rows cost no more than one."""

    def __init__(self, at: Linearisation, structure: Structure) -> None:
        self._at, self._structure = at, structure

    def matvec(self, step: Array) -> NDArray[Any]:
        return self._at.push(self._structure.split(step))

    def rmatvec(self, weights: Array) -> Array:
        like = self._at.values
        with np.errstate(over="ignore"):
            return _join(self._at.pull(weights.reshape(like.shape).astype(like.dtype)))


def minimize_structure(
    structure: Structure,
    *,
    bounds: Any = None,
    constraints: Any = None,
    callback: Callable[[Result], object] | None = None,
    **keywords: Any,
) -> StructuredResult:
    def objective(x: Array) -> tuple[Any, Array]:
        f, subgradients = structure.evaluate(structure.split(x))
        return f, _join(subgradients)

    keywords["constraints"] = [
        _differentiated(each, f"constraints[{index}]", structure) if is_function(each.A) else each
        for index, each in enumerate(read_constraints(constraints))
    ]
    for name in "tol", "constraint_tol":
        if structure.single and keywords.get(name) is None:
            keywords[name] = SINGLE_TOL
    if isinstance(earlier := keywords.get("warm_start"), StructuredResult):
        keywords["warm_start"] = earlier.flat
    if callable(callback):
        keywords["callback"] = lambda result: callback(StructuredResult(result, structure))
    elif callback is not None:
        keywords["callback"] = callback  # for minimize to refuse
    x0 = _join(structure.start)
    if keywords.get("terms") is not None and len(structure.start) == 1:
        x0 = x0.reshape(structure.start[0].shape)  # for the terms that use it
    box = None if bounds is None else _flat_bounds(structure, bounds)
    try:
        result = minimize(objective, x0, jac=True, bounds=box, **keywords)
    except BaseException as error:
        if partial := getattr(error, "partial_result", None):
            error.partial_result = StructuredResult(partial, structure)  # type: ignore[attr-defined]
        raise
    return StructuredResult(result, structure)


def _differentiated(constraint: Constraint, name: str, structure: Structure) -> Constraint:
    function = constraint.A
    if isinstance(function, SciPyFunction):
        if function.jac is not None:
            raise ValueError(f"{name}: leave out jac, since fun is differentiated for you")
        function = function.values
    linearised = structure.linearising(function, name)

    def with_jacobian(x: Array) -> tuple[NDArray[Any], _Jacobian]:
        at = linearised(structure.split(x))
        return at.values, _Jacobian(at, structure)

    return Constraint(with_jacobian, constraint.lower, constraint.upper)


def _join(leaves: Leaves) -> Array:
    return np.concatenate([np.ravel(leaf) for leaf in leaves], dtype=np.float64)


def _flat_bounds(structure: Structure, bounds: Any) -> Bounds:
    if not isinstance(bounds, Bounds):
        pair = isinstance(bounds, tuple | list) and len(bounds) == 2
        if not (pair and all(side is None or np.isscalar(side) for side in bounds)):
            raise ValueError(
                "bounds must be one (lower, upper) pair of scalars, or "
                "nonsmooth.Bounds(lower, upper) with scalars or structures like x0"
            )
        bounds = Bounds(*bounds)
    sides = structure.spread(bounds.lower), structure.spread(bounds.upper)
    boxes = [
        _representable(*read_bounds(Bounds(lower, upper), like.shape), like)
        for lower, upper, like in zip(*sides, structure.start, strict=True)
    ]
    return Bounds(_join([lower for lower, _ in boxes]), _join([upper for _, upper in boxes]))


def _representable(lower: NDArray[Any], upper: NDArray[Any], like: NDArray[Any]) -> Leaves:
    """The bounds rounded inwards to the leaf's precision, so that rounding x keeps it inside.

    Where no such number lies between them, as for a variable fixed at 0.1, the nearest serves.
    """
    lower, upper = (np.broadcast_to(side, like.shape).ravel() for side in (lower, upper))
    with np.errstate(over="ignore"):
        low, high = lower.astype(like.dtype), upper.astype(like.dtype)
    inner_low = np.where(low < lower, np.nextafter(low, like.dtype.type(math.inf)), low)
    inner_high = np.where(high > upper, np.nextafter(high, like.dtype.type(-math.inf)), high)
    room = inner_low <= inner_high
    return np.where(room, inner_low, low), np.where(room, inner_high, high)

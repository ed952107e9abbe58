"""The record that describes a test problem."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from nonsmooth._input.bounds import Bounds

Array = NDArray[np.float64]
Evaluation = tuple[Any, Array]  # a value, which may be a NumPy scalar, and one subgradient
Formula = Callable[[Array], Evaluation]


@dataclass(frozen=True, eq=False)
class Problem:
    """A function to minimise, with its start and what is known of its minimum.

    Attributes
    ----------
    name : str
        The name under which `get` finds the problem.
    fun : callable
        ``fun(x)`` returns the value and one subgradient. Overflow gives inf or NaN, with no
        warning.
    x0 : ndarray
        The customary start.
    bounds : Bounds or None
        The box, if there is one.
    f_opt : float or None
        The lowest value known, or None if none is known for this instance.
    convex : bool
        Whether the function is convex.
    """

    name: str
    fun: Callable[[ArrayLike], tuple[float, Array]] = field(repr=False)
    x0: Array = field(repr=False)
    bounds: Bounds | None = field(default=None, repr=False)
    f_opt: float | None = None
    convex: bool = False

    @property
    def n(self) -> int:
        """The number of variables."""
        return self.x0.size

    def error(self, f: float) -> float:
        """Return ``(f - f_opt) / (1 + |f_opt|)``.

        Parameters
        ----------
        f : float
            A value of the function.

        Returns
        -------
        float
            The error, negative if `f` is below the lowest value known.

        Raises
        ------
        ValueError
            If `f_opt` is None.
        """
        if self.f_opt is None:
            raise ValueError(f"f_opt is not known for this instance of {self.name} (n = {self.n})")
        return (f - self.f_opt) / (1 + abs(self.f_opt))


@dataclass(frozen=True)
class _Objective:
    """A formula that checks its argument and overflows in silence, as line searches need."""

    formula: Formula
    n: int

    def __call__(self, x: ArrayLike) -> tuple[float, Array]:
        point = np.asarray(x, dtype=np.float64)
        if point.shape != (self.n,):
            raise ValueError(f"x must have shape ({self.n},), not {point.shape}")
        with np.errstate(all="ignore"):
            value, subgradient = self.formula(point)
        return float(value), subgradient


def define(
    name: str,
    formula: Formula,
    x0: ArrayLike,
    f_opt: float | None,
    *,
    convex: bool,
    bounds: Bounds | None = None,
) -> Problem:
    """Make a problem from a formula that may assume a float64 vector of the right length."""
    start = np.array(x0, dtype=np.float64)
    optimum = None if f_opt is None else float(f_opt)
    return Problem(name, _Objective(formula, start.size), start, bounds, optimum, convex)

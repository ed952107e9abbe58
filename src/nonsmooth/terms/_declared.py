"""The kinds of term. Below, r is ``A x - b``."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from nonsmooth._input.arrays import Array
from nonsmooth.terms._term import Term, is_count


class L1(Term):
    """The sum of ``weight * |r|``. On x itself it gives exact zeros.

    Parameters
    ----------
    weight : float or array_like, optional
        Not negative; one number, or one for each entry of r.
    A, b : optional
        They give ``r = A x - b``; see `nonsmooth.terms`.
    """

    _weighs_entries = True


class Hinge(Term):
    """The sum of ``weight * max(0, r)``.

    Parameters
    ----------
    weight, A, b
        As for `L1`.
    """

    _weighs_entries = True


class Pinball(Term):
    """The sum of ``weight * max(q r, (q - 1) r)``, where q is the quantile.

    For a quantile regression of y on X, r must be ``y - X x``: give ``A=-X`` and ``b=-y``.

    Parameters
    ----------
    weight, A, b
        As for `L1`.
    quantile : float
        Above 0 and below 1.
    """

    _weighs_entries = True

    def __init__(
        self, weight: ArrayLike = 1, *, quantile: float, A: Any = None, b: ArrayLike = 0
    ) -> None:
        super().__init__(weight, A=A, b=b)
        given = self._numbers(quantile, "quantile")
        if given.size != 1 or not 0 < given.item() < 1:
            raise ValueError(f"Pinball: quantile must be above 0 and below 1, not {quantile!r:.60}")
        self.quantile: float = given.item()


class Max(Term):
    """``weight`` times the largest entry of r.

    Parameters
    ----------
    weight : float, optional
        Not negative.
    A, b : optional
        They give ``r = A x - b``; see `nonsmooth.terms`.
    """


class LInf(Term):
    """``weight`` times the largest entry of ``|r|``.

    Parameters
    ----------
    weight, A, b
        As for `Max`.
    """


class L2(Term):
    """``weight`` times the Euclidean norm of r, not squared.

    Parameters
    ----------
    weight, A, b
        As for `Max`.
    """


class GroupL2(Term):
    """``weight`` times the sum of the Euclidean norms of groups of r's entries.

    On x itself it makes whole groups exactly zero.

    Parameters
    ----------
    weight, A, b
        As for `Max`.
    groups : int or array_like
        The length of consecutive blocks, or a label for each entry.
    """

    def __init__(
        self, weight: float = 1, *, groups: int | ArrayLike, A: Any = None, b: ArrayLike = 0
    ) -> None:
        super().__init__(weight, A=A, b=b)
        self.groups = np.array(groups)
        is_labels = self.groups.ndim > 0 and np.array_equal(self.groups, self.groups)  # no NaN
        if not (is_labels or is_count(groups)):
            raise ValueError(
                f"GroupL2: groups must be a positive integer or labels, not {groups!r:.60}"
            )


class Nuclear(Term):
    """``weight`` times the sum of the singular values of r. On x itself it gives a low rank.

    Parameters
    ----------
    weight, A, b
        As for `Max`.
    shape : (int, int), optional
        Of r as a matrix; that of x by default.
    """

    def __init__(
        self,
        weight: float = 1,
        *,
        shape: tuple[int, int] | None = None,
        A: Any = None,
        b: ArrayLike = 0,
    ) -> None:
        super().__init__(weight, A=A, b=b)
        is_pair = isinstance(shape, tuple | list) and len(shape) == 2 and all(map(is_count, shape))
        if not (shape is None or is_pair):
            raise ValueError(f"Nuclear: shape must be two positive integers, not {shape!r:.60}")
        self.shape = None if shape is None else tuple(shape)


class TotalVariation(Term):
    """``weight`` times the sum of the norms of x's forward differences along all its axes.

    Parameters
    ----------
    weight : float, optional
        Not negative.
    isotropic : bool, optional
        Take the Euclidean norm at each entry of x, or else the sum of absolute values.
    """

    def __init__(self, weight: float = 1, *, isotropic: bool = True) -> None:
        super().__init__(weight)
        if not isinstance(isotropic, bool | np.bool_):
            raise TypeError(f"TotalVariation: isotropic must be a bool, not {isotropic!r:.60}")
        self.isotropic = bool(isotropic)


class Prox(Term):
    """``weight * h(r)`` for any convex h that is finite everywhere.

    Parameters
    ----------
    value : callable
        ``value(r)`` returns h(r). r is flat.
    prox : callable
        ``prox(r, step)`` returns the p that minimises ``h(p) + |p - r|**2 / (2 * step)``.
    weight, A, b
        As for `Max`.
    """

    def __init__(
        self,
        value: Callable[[Array], float],
        prox: Callable[[Array, float], ArrayLike],
        weight: float = 1,
        *,
        A: Any = None,
        b: ArrayLike = 0,
    ) -> None:
        super().__init__(weight, A=A, b=b)
        for name, given in ("value", value), ("prox", prox):
            if not callable(given):
                raise TypeError(f"Prox: {name} must be a callable, not {given!r:.60}")
        self.value, self.prox = value, prox

"""The sets of problems, and look-up by name."""

import difflib
import operator
import os
import warnings
from collections.abc import Callable, Iterable

from nonsmooth.problems import _applications, _everyday, _scalable, _small, _smooth, _test29
from nonsmooth.problems._problem import Problem
from nonsmooth.problems._small_tabulated import DATA_VARIABLE

_USUAL_SIZE = 1000

_ANY_SIZE: dict[str, Callable[[str, int], Problem]] = {
    **dict.fromkeys(_scalable.FREE_NAMES, _scalable.build_free),
    **dict.fromkeys(_scalable.BOXED_NAMES, _scalable.build_boxed),
    **dict.fromkeys(_test29.NAMES, _test29.build),
}
_FIXED_SIZE: dict[str, Callable[[str], Problem]] = {
    **dict.fromkeys(_applications.NAMES, _applications.build),
    **dict.fromkeys(_small.NAMES, _small.build),
    **dict.fromkeys(_smooth.NAMES, _smooth.build),
    **dict.fromkeys(_everyday.NAMES, _everyday.build),
}


def _checked_integer(name: str, value: int, least: int) -> int:
    try:
        integer = operator.index(value)
    except TypeError:
        raise TypeError(f"{name} must be an integer, not {value!r}") from None
    if integer < least:
        raise ValueError(f"{name} must be at least {least}, not {integer}")
    return integer


def get(name: str, n: int | None = None) -> Problem:
    """Return one problem by name.

    Parameters
    ----------
    name : str
        The name, in its own letter case: ``"maxq"`` is scalable and ``"Maxq"`` is small.
    n : int, optional
        The number of variables, 1000 by default, for a problem of `scalable`, `bounded` or
        `test29`. The other problems have one size.

    Returns
    -------
    Problem

    Raises
    ------
    ValueError
        If no problem has this name, or the problem does not come in this size.
    FileNotFoundError
        If the problem needs a table that is not at hand; see `small`.
    """
    if not isinstance(name, str):
        raise TypeError(f"name must be a string, not {name!r}")
    size = None if n is None else _checked_integer("n", n, 2)
    if name in _ANY_SIZE:
        return _ANY_SIZE[name](name, size or _USUAL_SIZE)
    if name not in _FIXED_SIZE:
        nearest = difflib.get_close_matches(name, [*_ANY_SIZE, *_FIXED_SIZE], n=1)
        hint = f"; did you mean {nearest[0]!r}?" if nearest else ""
        raise ValueError(f"name {name!r} is not that of a problem{hint}")
    problem = _FIXED_SIZE[name](name)
    if size not in (None, problem.n):
        raise ValueError(f"n must be {problem.n} for {name}, not {size}")
    return problem


def scalable(n: int = _USUAL_SIZE) -> list[Problem]:
    """Return the ten problems of Haarala, Miettinen and Mäkelä. The first five are convex.

    Parameters
    ----------
    n : int
        The number of variables, at least 2.

    Returns
    -------
    list of Problem
    """
    return [get(name, n) for name in _scalable.FREE_NAMES]


def bounded(n: int = _USUAL_SIZE) -> list[Problem]:
    """Return the `scalable` problems with every second variable boxed away from the minimiser.

    The box is that of Karmitsa, and the names end in ``_box``.

    Parameters
    ----------
    n : int
        The number of variables, at least 2. Most optima are known only at 1000.

    Returns
    -------
    list of Problem
    """
    return [get(name, n) for name in _scalable.BOXED_NAMES]


def test29(n: int = _USUAL_SIZE) -> list[Problem]:
    """Return ten problems of Lukšan's TEST29 collection. The first two are convex.

    Parameters
    ----------
    n : int
        The number of variables, a multiple of 10.

    Returns
    -------
    list of Problem
    """
    return [get(name, n) for name in _test29.NAMES]


test29.__test__ = False  # type: ignore[attr-defined]  # or pytest collects it where it is imported


def applications(seed: int = 0) -> list[Problem]:
    """Return ten convex problems on random data, of 50 to 4096 variables.

    They are robust regressions, a lasso, a classifier, image restorations, Lagrangian duals and
    an eigenvalue bound.

    Parameters
    ----------
    seed : int
        Chooses the data. The optima are known only for seed 0.

    Returns
    -------
    list of Problem
    """
    seed = _checked_integer("seed", seed, 0)
    return [_applications.build(name, seed) for name in _applications.NAMES]


def everyday(seeds: Iterable[int] = range(5)) -> list[Problem]:
    """Return linear fits of 2 to 8 coefficients to data in its own units, all started from zero.

    Each seed gives 24: eight designs, such as years, Unix seconds and house prices, under the sum
    of absolute residuals, the largest one, and the sum of squares. Their ``error`` is relative to
    the optimum, which SciPy computes.

    Parameters
    ----------
    seeds : iterable of int
        Choose the data. `get` finds those of the seeds 0 to 4, as in ``"houses:largest:3"``.

    Returns
    -------
    list of Problem
    """
    if not isinstance(seeds, Iterable):
        raise TypeError(f"seeds must be several integers, such as range(5), not {seeds!r}")
    checked = [_checked_integer("each of seeds", seed, 0) for seed in seeds]
    return [
        _everyday.build(f"{design}:{loss}:{seed}")
        for design in _everyday.DESIGNS
        for loss in _everyday.LOSSES
        for seed in checked
    ]


def forty() -> list[Problem]:
    """Return `scalable`, `test29`, `bounded` and `applications`, each with its defaults.

    Returns
    -------
    list of Problem
    """
    return scalable() + test29() + bounded() + applications()


def small() -> list[Problem]:
    """Return thirty problems of 2 to 50 variables, collected by Lukšan and Vlček.

    Seven need tables of constants that are not distributed with this package. They are read from
    ``small.json`` in the folder that the environment variable ``NONSMOOTH_PROBLEM_DATA`` names.
    The file has the form ``{"problems": [{"name": ..., "data": {table: rows}}]}``.

    Returns
    -------
    list of Problem

    Warns
    -----
    UserWarning
        If the variable is not set. The seven problems are then left out.
    """
    if os.environ.get(DATA_VARIABLE):
        return [get(name) for name in _small.NAMES]
    warnings.warn(
        f"{DATA_VARIABLE} is not set, so the problems that need tables of constants are left out: "
        + ", ".join(_small.TABULATED_NAMES),
        stacklevel=2,
    )
    return [get(name) for name in _small.NAMES if name not in _small.TABULATED_NAMES]


def smooth() -> list[Problem]:
    """Return thirteen smooth problems of the CUTE collection, of 529 to 5000 variables.

    BROYDN7D and NONCVXU2 have many local minima, so a local method may stay above `f_opt`.

    Returns
    -------
    list of Problem
    """
    return [get(name) for name in _smooth.NAMES]

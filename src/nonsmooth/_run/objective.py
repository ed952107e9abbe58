"""Checking and converting what an objective returns."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from nonsmooth._input.arrays import Array, Shape, real_array
from nonsmooth._run.compiled import read_compiled

Objective = Callable[..., Any]


def read_objective(
    fun: Any, jac: object, args: tuple[Any, ...]
) -> tuple[Objective, tuple[Any, ...]]:
    """The function to call, and its further arguments."""
    compiled = read_compiled(fun, args)
    if compiled is not None:
        if not (jac is None or jac is True):
            raise ValueError("jac cannot be used with a compiled fun, which writes g itself")
        return compiled, ()
    if not callable(fun):
        raise TypeError(f"fun must be a callable, not {fun!r:.60}")
    return with_jac(fun, jac), args


def with_jac(fun: Objective, jac: object) -> Objective:
    """One function that returns the value together with the subgradient, if there is one."""
    if jac is None or isinstance(jac, bool | np.bool_):
        return fun
    if not callable(jac):
        advice = "; leave it out for differences" if isinstance(jac, str) else ""
        raise TypeError(f"jac must be a callable, True or None, not {jac!r:.60}{advice}")

    def both(x: Array, *args: Any) -> tuple[float, Any]:
        f = read_value(fun(x.copy(), *args))
        if not math.isfinite(f):
            return f, None
        g = jac(x, *args)
        if g is None:
            raise TypeError("jac returned None; it must return a subgradient")
        return f, g

    return both


def unpack(returned: Any) -> tuple[Any, ...]:
    """The arguments of `tell` in what an objective returned."""
    if isinstance(returned, tuple | list) and len(returned) in (2, 3):
        return tuple(returned)
    return (returned,)


def read_value(f: Any) -> float:
    if isinstance(f, float):
        return float(f)
    value = real_array(f, "the objective's value f")
    if value.size != 1:
        raise ValueError(f"the objective's value f must be one number, not of shape {value.shape}")
    return float(value.item())


def read_subgradient(g: Any, shape: Shape) -> Array:
    """A flat, contiguous g. It may come flat or with other axes of length 1, but not transposed."""
    array = real_array(g, "the subgradient g")
    if array.shape != shape and array.squeeze().shape not in (
        (math.prod(shape),),
        tuple(length for length in shape if length != 1),
    ):
        raise ValueError(f"the subgradient g has shape {array.shape}, but x0 has shape {shape}")
    flat = np.asarray(array, np.float64).ravel()
    return flat if flat.flags.aligned else flat.copy()

"""Evaluating an objective at the points that the caller's proximal operator returns."""

from collections.abc import Callable
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from nonsmooth._input.arrays import Array, entry, real_array, require_finite
from nonsmooth._methods.moreau_yosida.exact_envelope import ExactEnvelope
from nonsmooth._run.objective import Objective, unpack
from nonsmooth._run.run import Run

Prox = Callable[..., ArrayLike]

_SLACK = 1e-9  # how far, relative to 1 + |z|, a proximal point may lie outside the box


def with_prox(fun: Objective, prox: Prox | None, run: Run) -> Objective:
    """An objective that puts the proximal point z in the place of the waiting point, and returns
    f(z) with the envelope's gradient, which is a subgradient there."""
    if prox is None:
        return fun
    if not callable(prox):
        raise TypeError(f"prox must be a callable, not {prox!r:.60}")
    method = cast(ExactEnvelope, run.driver.method)
    if run.evaluations == 0:
        np.asarray(method.x)[:] = run.driver.points.trial.x

    def at_proximal_point(_waiting: Array, *args: Any) -> tuple[Any, ...]:
        x, step = np.asarray(method.x).reshape(run.shape), method.smoothing
        z = _read_point(prox(x.copy(), step, *args), run)
        np.asarray(run.driver.points.trial.x)[:] = z.reshape(-1)
        gradient = (x - z) / step
        f, *rest = unpack(fun(z, *args))
        return f, gradient, *rest[1:]

    return at_proximal_point


def _read_point(returned: object, run: Run) -> Array:
    z = np.array(real_array(returned, "the result of prox"), np.float64, order="C")
    if z.shape != run.shape:
        raise ValueError(f"the result of prox has shape {z.shape}, but x0 has shape {run.shape}")
    require_finite(z, "prox(x, step)")
    if not run.box.bounded:
        return z
    lower, upper = (np.asarray(side).reshape(z.shape) for side in (run.box.lower, run.box.upper))
    inside = np.clip(z, lower, upper, out=np.empty_like(z))
    outside = np.abs(z - inside) > _SLACK * (1 + np.abs(z))
    if outside.any():
        raise ValueError(
            f"{entry('prox(x, step)', outside)} is outside the bounds. prox must minimise within "
            "them; if f is a sum of functions of one variable each, clipping its result does that"
        )
    return inside

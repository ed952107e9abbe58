"""Evaluating an objective at the points that the caller's proximal operator returns."""

from collections.abc import Callable
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from nonsmooth import terms
from nonsmooth._input.arrays import Array, entry, real_array, require_finite
from nonsmooth._input.options import Settings
from nonsmooth._methods.moreau_yosida.exact_envelope import INNER_OPTIONS, ExactEnvelope
from nonsmooth._run.binding import Declarations
from nonsmooth._run.objective import Objective, read_value, unpack
from nonsmooth._run.run import Run

Prox = Callable[..., ArrayLike]

_SLACK = 1e-9  # how far, relative to 1 + |z|, a proximal point may lie outside the box


def lone_prox(
    given: Declarations, bounds: object, settings: Settings
) -> tuple[Objective, Prox] | None:
    """The value and the prox of an objective that is one `terms.Prox` on x itself, if the run can
    use them."""
    if len(given.terms) != 1 or given.constraints or bounds is not None:
        return None
    if not settings.entry.build_with_prox or not settings.chosen.isdisjoint(INNER_OPTIONS):
        return None
    (term,) = given.terms
    if not isinstance(term, terms.Prox) or term.A is not None or term.b.size > 1 or term.b.any():
        return None
    weight = term.weight.item()

    def prox(x: Array, step: float) -> ArrayLike:
        z = real_array(term.prox(x.ravel(), weight * step), "the result of prox")
        return z.reshape(x.shape) if z.size == x.size else z

    return (lambda x: weight * read_value(term.value(x.ravel())), prox) if weight else None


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

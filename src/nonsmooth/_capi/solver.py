"""A solver of the C interface, which is set up one call at a time."""

import math
from typing import Any, Self

import numpy as np

from nonsmooth import _checkpoint, terms
from nonsmooth._input.arrays import Array
from nonsmooth._input.bounds import Bounds
from nonsmooth._input.constraints import Constraint
from nonsmooth._input.options import NO_LIMITS, Limits, checked, read_settings, require_feature
from nonsmooth._run.binding import NOTHING
from nonsmooth._run.ranks import ALONE, Ranks
from nonsmooth._run.report import result_of
from nonsmooth._run.run import Run

_L1, _HINGE, _PINBALL = range(3)  # as in nonsmooth_solver.h


class CSolver:
    """Each setter checks what it can; options that contradict each other show at the start."""

    def __init__(self, x0: Array, method: str, ranks: Ranks = ALONE) -> None:
        self._x0, self._ranks, self._given = x0, ranks, NOTHING
        self._bounds: Bounds | None = None
        self._settings, self._limits = read_settings(method, None, {}), NO_LIMITS
        self._chosen: dict[str, Any] = {}
        self._threads: int | None = None
        self._run: Run | None = None

    @classmethod
    def load(cls, n: int, path: str) -> tuple[Self, bool]:
        run, asked = _checkpoint.load(path, (None, None, None), None, ALONE)
        if run.n != n:
            raise ValueError(f"the checkpoint is from a problem of another size: {run.n}, not {n}")
        solver = cls.__new__(cls)
        solver._adopt(run)
        return solver, asked

    def resume(self, path: str) -> bool:
        """Whether there is such a file."""
        self._require_new("a checkpoint")
        if _checkpoint.exists(path, self._ranks):
            self._adopt(_checkpoint.resume(self._new_run(), path, self._threads))
        return self._run is not None

    def set_bounds(self, lower: Array, upper: Array) -> None:
        self._require_new("the bounds")
        if not self._settings.entry.bounds and np.isfinite([lower, upper]).any():
            require_feature(self._settings.method, "bounds", "bounds")
        self._bounds = Bounds(lower, upper)

    def set_option(self, name: str, value: Any) -> None:
        if name in Limits._fields:
            change = {name: checked(name, value)}
            if self._run:
                self._run.set_limits(self._run.limits._replace(**change))
            else:
                self._limits = self._limits._replace(**change)
            return
        self._require_new(f"the option {name!r}")
        if name == "threads":
            self._threads = checked(name, value)
        else:
            options = self._chosen | {name: value}
            self._settings = read_settings(self._settings.method, options.pop("tol", None), options)
            self._chosen[name] = value

    def add_constraint(self, A: Any, lower: Array, upper: Array) -> None:
        self._require_new("a constraint")
        require_feature(self._settings.method, "constraints", "constraints")
        if self._ranks.size > 1:
            raise ValueError("constraints cannot be used on several ranks; bounds can")
        constraints = *self._given.constraints, Constraint(A, lower, upper)
        self._given = self._given._replace(constraints=constraints)

    def add_term(self, kind: int, weights: Array, b: Array, quantile: float) -> None:
        self._require_new("a term")
        term: terms.L1 | terms.Hinge | terms.Pinball
        if kind == _PINBALL:
            term = terms.Pinball(weights, quantile=quantile, b=b)
        elif kind in (_L1, _HINGE):
            term = (terms.L1 if kind == _L1 else terms.Hinge)(weights, b=b)
        else:
            raise ValueError(f"kind must be NONSMOOTH_L1, _HINGE or _PINBALL, not {kind}")
        self._given = self._given._replace(terms=(*self._given.terms, term))

    def started(self) -> Run:
        return self._run or self._adopt(self._new_run())

    def tell(self, f: float, g: Array, payload: Array | None) -> None:
        run = self.started()
        if payload is not None and payload.size == math.prod(run.payload_shape or (-1,)):
            payload = payload.reshape(run.payload_shape)  # Python may have saved the run
        try:
            with np.errstate(all="ignore"):  # a warning would be printed
                run.tell(f, g, payload)
        except Exception as error:
            run.share_failure(error)
            raise

    def multipliers(self, rows: int) -> tuple[Array, float]:
        result = result_of(self.started(), metric=False)
        multipliers = np.concatenate([np.zeros(0), *result.multipliers])
        if multipliers.size != rows:
            raise ValueError(f"rows is {rows}, but the constraints have {multipliers.size}")
        return multipliers, result.violation

    def recovered(self, size: int) -> Array:
        recovered = result_of(self.started(), metric=False).recovered
        if recovered is None:
            raise RuntimeError("no payloads have been told")
        if recovered.size != size:
            raise ValueError(f"size is {size}, but the payloads have {recovered.size} entries")
        return recovered

    def _new_run(self) -> Run:
        problem = self._x0, self._bounds, self._settings, self._limits
        return Run(*problem, self._threads, self._ranks, self._given)

    def _adopt(self, run: Run) -> Run:
        if run.differences:
            raise ValueError("the checkpoint has finite differences, which are for Python only")
        self._run, self._x0, self._bounds = run, np.zeros(0), None
        return run

    def _require_new(self, what: str) -> None:
        if self._run is not None:
            raise RuntimeError(f"{what} cannot be set once the run has started")

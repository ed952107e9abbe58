"""A solver of the C interface, which is set up one call at a time."""

from pathlib import Path
from typing import Any, Self

from nonsmooth import _checkpoint
from nonsmooth._input.arrays import Array, require_finite
from nonsmooth._input.bounds import Bounds, require_box
from nonsmooth._input.options import Limits, checked, read_settings, require_feature
from nonsmooth._run.ranks import ALONE
from nonsmooth._run.run import Run


def get_include() -> str:
    """Return the folder that holds ``nonsmooth.h``, the C interface.

    Returns
    -------
    str
        A path for the compiler's ``-I``.
    """
    return str(Path(__file__).parents[1] / "include")


class CSolver:
    """Each setter checks what it can; options that contradict each other show at the start."""

    def __init__(self, x0: Array, method: str) -> None:
        require_finite(x0, "x0")
        self._x0, self._bounds = x0, Bounds()
        self._settings, self._limits = read_settings(method, None, {}), Limits()
        self._chosen: dict[str, Any] = {}
        self._threads: int | None = None
        self._run: Run | None = None

    @classmethod
    def load(cls, n: int, path: str) -> tuple[Self, bool]:
        run, asked = _checkpoint.load(path, (None, None, None), None, ALONE)
        if run.n != n:
            raise ValueError(f"the checkpoint is from a problem of another size: {run.n}, not {n}")
        if run.differences or run.payload_shape is not None:
            raise ValueError("the checkpoint has payloads or finite differences; C has neither")
        solver = cls.__new__(cls)
        solver._run = run
        return solver, asked

    def set_bounds(self, lower: Array, upper: Array) -> None:
        self._require_new("the bounds")
        require_box(lower, upper)
        if lower.max() > -float("inf") or upper.min() < float("inf"):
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

    def started(self) -> Run:
        if self._run is None:
            self._run = Run(
                self._x0, self._bounds, self._settings, self._limits, self._threads, ALONE
            )
            del self._x0, self._bounds
        return self._run

    def _require_new(self, what: str) -> None:
        if self._run is not None:
            raise RuntimeError(f"{what} cannot be set once the run has started")

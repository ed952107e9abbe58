"""Minimising from a loop that the caller owns."""

from threading import RLock
from typing import Any

from numpy.typing import ArrayLike

from nonsmooth._arrays import Array
from nonsmooth._monitor import Callback, Monitor
from nonsmooth._options import read_limits, read_settings
from nonsmooth._result import Result
from nonsmooth._run import Run


class Solver:
    """A run that the caller drives: ask for a point, evaluate it, tell the value.

    It evaluates the same points as `minimize`. A call that raises for bad input leaves the
    solver as it was.

    Parameters
    ----------
    x0, bounds, method, tol, max_evaluations, max_iterations, max_seconds
        As in `minimize`.
    callback, progress, threads, **options
        As in `minimize`.

    Examples
    --------
    >>> import numpy as np
    >>> import nonsmooth
    >>> solver = nonsmooth.Solver(np.zeros(3), bounds=(-1, 1))
    >>> while not solver.done:
    ...     x = solver.ask()
    ...     solver.tell(np.abs(x - 2).sum(), np.sign(x - 2))
    >>> solver.result().x
    array([1., 1., 1.])
    """

    def __init__(
        self,
        x0: ArrayLike,
        *,
        bounds: Any = None,
        method: str = "auto",
        tol: float = 1e-6,
        max_evaluations: int | None = None,
        max_iterations: int | None = None,
        max_seconds: float | None = None,
        callback: Callback | None = None,
        progress: bool = False,
        threads: int | None = None,
        **options: Any,
    ) -> None:
        settings = read_settings(method, tol, options)
        limits = read_limits(max_evaluations, max_iterations, max_seconds)
        self._run = Run(x0, bounds, settings, limits, threads)
        self._monitor = Monitor(self._run, callback, progress)
        self._lock = RLock()  # the compiled step runs without the GIL
        self._asked = False

    @property
    def done(self) -> bool:
        """Whether the run has ended."""
        with self._lock:
            return self._run.done

    def ask(self) -> Array:
        """Return the point to evaluate next.

        Returns
        -------
        ndarray
            A new array in the shape of ``x0``. Until `tell`, it is the same point each time.

        Raises
        ------
        RuntimeError
            If the run has ended.
        """
        with self._lock:
            self._require_running("ask")
            self._asked = True
            return self._run.point()

    def tell(self, f: ArrayLike, g: ArrayLike | None = None, payload: Any = None) -> None:
        """Report the evaluation of the point from `ask`.

        Parameters
        ----------
        f : float
            The value. NaN or an infinity marks a point outside the domain.
        g : array_like, optional
            A subgradient. If the first `tell` has none, the solver takes finite differences,
            and asks for their points too.
        payload : array_like, optional
            An array to be combined into `Result.recovered`.

        Raises
        ------
        RuntimeError
            If no point has been asked for, or the run has ended.
        """
        with self._lock:
            self._require_running("tell")
            if not self._asked:
                raise RuntimeError("tell needs a point to report on; call ask first")
            self._run.tell(f, g, payload)
            self._asked = False
            self._monitor.update()
            if self._run.done:
                self._monitor.close()

    def result(self) -> Result:
        """Return the result so far, without changing the run.

        Returns
        -------
        Result
            Its status is ``Status.RUNNING`` until the run has ended.

        Raises
        ------
        RuntimeError
            Before the first `tell`.
        """
        with self._lock:
            return self._run.result()

    def _require_running(self, action: str) -> None:
        if self._run.done:
            raise RuntimeError(f"cannot {action}: the run has ended; see result()")

"""Minimising from a loop that the caller owns."""

from threading import RLock
from typing import Any, Self

from numpy.typing import ArrayLike

from nonsmooth import _checkpoint
from nonsmooth._checkpoint import FilePath
from nonsmooth._core.method import Outcome
from nonsmooth._input.arrays import Array
from nonsmooth._input.options import read_limits, read_settings
from nonsmooth._run.binding import Declarations, read_declarations
from nonsmooth._run.changed_options import warn_of_changed_options
from nonsmooth._run.monitor import Callback, Monitor
from nonsmooth._run.ranks import read_comm
from nonsmooth._run.report import result_of
from nonsmooth._run.result import Result
from nonsmooth._run.run import Run
from nonsmooth._run.signals import HeldSignals
from nonsmooth._run.warm_start import start_warm


class Solver:
    """A run that the caller drives: ask for a point, evaluate it, tell the value.

    It evaluates the same points as `minimize`. A call that raises for bad input leaves the
    solver as it was. It can be saved, pickled and copied between any two calls. With `comm`,
    all ranks must call `tell`, `result`, `save` and `load` together.

    Parameters
    ----------
    x0, bounds, terms, constraints, method, tol, constraint_tol
        As in `minimize`. The solver itself calls the functions of terms and constraints.
    max_evaluations, max_iterations, max_seconds
        As in `minimize`.
    callback, progress, threads, comm, warm_start, **options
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
        terms: Any = None,
        constraints: Any = None,
        method: str | None = "auto",
        tol: float | None = None,
        constraint_tol: float | None = None,
        max_evaluations: int | None = None,
        max_iterations: int | None = None,
        max_seconds: float | None = None,
        callback: Callback | None = None,
        progress: bool = False,
        threads: int | None = None,
        comm: Any = None,
        warm_start: Result | None = None,
        **options: Any,
    ) -> None:
        ranks = read_comm(comm)
        with ranks.together():
            settings = read_settings(method, tol, options | {"constraint_tol": constraint_tol})
            limits = read_limits(max_evaluations, max_iterations, max_seconds)
            given = read_declarations(terms, constraints)
        run = Run(x0, bounds, settings, limits, threads, ranks, given)
        warn_of_changed_options(run, threads)
        start_warm(run, warm_start)
        self._adopt(run, False, callback, progress)

    def _adopt(self, run: Run, asked: bool, callback: Callback | None, progress: bool) -> None:
        self._run, self._asked = run, asked
        self._monitor = Monitor(run, callback, progress)
        self._lock = RLock()  # the compiled step runs without the GIL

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
            The value, without the terms. NaN or an infinity marks a point outside the domain.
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
        with self._lock, HeldSignals(self._run.ranks):
            self._require_running("tell")
            try:
                if not self._asked:
                    raise RuntimeError("tell needs a point to report on; call ask first")
                self._run.tell(f, g, payload)
            except Exception as error:
                self._run.share_failure(error)
                raise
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
        with self._lock, HeldSignals(self._run.ranks):
            return result_of(self._run)

    def save(self, path: FilePath) -> None:
        """Write the whole state to a file, which is replaced in one step or not at all.

        Parameters
        ----------
        path : str or path-like
            The file. With `comm`, rank 3 writes ``run.npz`` as ``run.rank3.npz``.
        """
        with self._lock, HeldSignals(self._run.ranks):
            _checkpoint.save(self._run, path, self._asked)

    @classmethod
    def load(
        cls,
        path: FilePath,
        *,
        terms: Any = None,
        constraints: Any = None,
        max_evaluations: float | None = None,
        max_iterations: float | None = None,
        max_seconds: float | None = None,
        callback: Callback | None = None,
        progress: bool = False,
        threads: int | None = None,
        comm: Any = None,
    ) -> Self:
        """Return a solver that goes on, bit for bit, where a saved one was.

        Parameters
        ----------
        path : str or path-like
            A file from `save`, or from the ``checkpoint`` of `minimize`.
        max_evaluations, max_iterations, max_seconds : optional
            Limits in place of the saved ones, counted from the run's first start.
            ``math.inf`` lifts one.
        terms, constraints, callback, progress, threads, comm
            As in `minimize`. They are not saved.

        Returns
        -------
        Solver
            If a point had been asked for, it still waits for its `tell`.

        Raises
        ------
        ValueError
            If the file is truncated, altered, foreign or from a newer release.
        """
        limits = max_evaluations, max_iterations, max_seconds
        solver = cls.__new__(cls)
        given = read_declarations(terms, constraints)
        saved = _checkpoint.load(path, limits, threads, read_comm(comm), given)
        solver._adopt(*saved, callback, progress)
        return solver

    def __getstate__(self) -> tuple[Any, ...]:
        with self._lock:
            stopped = self._run.driver.outcome == Outcome.STOPPED
            given = self._run.given
            saved = _checkpoint.to_bytes(self._run, self._asked)
            return saved, stopped, given.terms, given.constraints

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        saved, stopped, *declarations = state  # release 0.1.0 has none
        self._adopt(*_checkpoint.from_bytes(saved, Declarations(*declarations)), None, False)
        if stopped:
            self._run.driver.stop()

    def _require_running(self, action: str) -> None:
        if self._run.done:
            raise RuntimeError(f"cannot {action}: the run has ended; see result()")

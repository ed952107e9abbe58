"""Minimising an objective in one call."""

import math
from contextlib import nullcontext, suppress
from dataclasses import replace
from typing import Any

from numpy.typing import ArrayLike

from nonsmooth._checkpoint import Autosave, FilePath
from nonsmooth._input.arrays import Array
from nonsmooth._input.options import read_limits, read_settings
from nonsmooth._run.binding import NOTHING, read_declarations
from nonsmooth._run.changed_options import warn_of_changed_options
from nonsmooth._run.evaluator import Evaluator
from nonsmooth._run.monitor import Callback, Monitor, is_watched
from nonsmooth._run.objective import Objective, read_objective
from nonsmooth._run.prox import Prox, lone_prox, with_prox
from nonsmooth._run.ranks import read_comm
from nonsmooth._run.report import result_of
from nonsmooth._run.result import Result
from nonsmooth._run.run import Run
from nonsmooth._run.signals import HeldSignals
from nonsmooth._run.warm_start import start_warm
from nonsmooth._run.workers import Map, Workers

_NOTE = "nonsmooth: the best point so far is in this exception's attribute `partial_result`."
_UNHELD = nullcontext()


def minimize(
    fun: Objective | None,
    x0: ArrayLike,
    *,
    args: Any = (),
    jac: Objective | bool | None = None,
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
    workers: int | Map | None = None,
    comm: Any = None,
    checkpoint: FilePath | None = None,
    warm_start: Result | None = None,
    prox: Prox | None = None,
    **options: Any,
) -> Result:
    """Find a local minimum of a function that may have kinks, under bounds and constraints.

    Parameters
    ----------
    fun : callable
        ``fun(x, *args)`` returns ``(f, g)``: the value and any one subgradient. It may return
        ``(f, g, payload)``, see `Result.recovered`; or ``f`` alone, and then `jac` gives g, or
        the run works from values alone. NaN or an infinity marks a point outside the domain. It
        may also be a C function ``double fun(ptrdiff_t n, const double *x, double *g, void *data)``
        from ctypes, cffi, Numba or ``scipy.LowLevelCallable``, which runs without the GIL.
    x0 : array_like
        The start, of any shape. It is moved into the box if it lies outside.
    args : tuple, optional
        Further arguments of `fun` and `jac`; for a C function, its ``data`` alone.
    jac : callable or True, optional
        ``jac(x, *args)`` returns a subgradient. ``True`` insists that `fun` returns one.
    bounds : Bounds or sequence, optional
        A `Bounds`, SciPy's ``Bounds``, one ``(lower, upper)`` pair of scalars for all
        variables, or one pair for each. No point outside them is evaluated.
    terms : sequence, optional
        Kinks of a known form, from `nonsmooth.terms`, which are added to `fun`. With them, `fun`
        may be None.
    constraints : Constraint or sequence, optional
        `Constraint`, or SciPy's ``LinearConstraint``, ``NonlinearConstraint`` and dictionaries.
        Trial points may violate them.
    method : str, optional
        ``"auto"``, ``"lmbm"``, ``"bundle"``, ``"vm-bundle"``, ``"projective"`` or
        ``"moreau-yosida"``.
    tol : float, optional
        The gain in f that is not worth pursuing, relative to the lesser of ``1 + |f|`` and the
        decrease since the start; 1e-6 by default.
    constraint_tol : float, optional
        The most that a row of a constraint may be violated, over ``1 + |bound|``; 1e-6 by default.
    max_evaluations, max_iterations : int, optional
        Limits on the calls of `fun` and on the iterations. There are none by default.
    max_seconds : float, optional
        A limit on the wall-clock time, checked after each evaluation.
    callback : callable, optional
        ``callback(intermediate_result)`` gets a `Result` after each iteration, and may raise
        ``StopIteration`` to end the run.
    progress : bool, optional
        Show a progress bar.
    threads : int, optional
        Threads for the solver's own work. By default they start where they pay. The result
        does not depend on their number.
    workers : int or callable, optional
        Evaluates the points of a finite difference side by side, if `fun` returns f alone: a
        count of processes, -1 for one on each core, or a function like ``map``. The result does
        not depend on it.
    comm : mpi4py.MPI.Intracomm, optional
        The ranks that share the variables. Each passes its shard of `x0` and `bounds`, and its
        `fun` returns the global f with its shard of g.
    checkpoint : str or path-like, optional
        A file that the run saves itself to as it goes, and resumes from if it exists. The limits
        are those of this call, and count from the run's first start.
    warm_start : Result, optional
        An earlier result of the same method on a similar objective, whose metric this run
        starts from.
    prox : callable, optional
        For ``"moreau-yosida"``: ``prox(x, step, *args)`` returns the z within the bounds that
        minimises ``f(z) + |z - x|**2 / (2 * step)``. `fun` then need return only f.
    **options
        ``memory``, ``max_memory``, ``bundle_size``, ``bundle_bytes``, ``distance_weight``,
        ``first_step``, ``max_step`` and ``gtol``, for the methods that have them, and
        ``difference_step``. ``as_published=True`` runs a published method as its paper has it,
        and makes the paper's constants options. The manual's page on options describes each.

    Returns
    -------
    Result
        The best point evaluated, and how the run ended.

    Raises
    ------
    ValueError, TypeError
        For bad input, and if f or g is not finite at the start.
    MemoryError
        At the start, if the method's vectors cannot fit.

    Notes
    -----
    An exception from `fun` or `callback`, or Ctrl-C, passes through. Its attribute
    ``partial_result`` then holds the `Result` so far, if there has been an evaluation.

    Examples
    --------
    >>> import numpy as np
    >>> import nonsmooth
    >>> def distance(x):
    ...     return np.abs(x - 2).sum(), np.sign(x - 2)
    >>> result = nonsmooth.minimize(distance, np.zeros(3), bounds=(-1, 1))
    >>> result.success, result.x
    (True, array([1., 1., 1.]))
    """
    ranks = read_comm(comm)
    if constraint_tol is not None:
        options["constraint_tol"] = constraint_tol
    with _UNHELD if comm is None else HeldSignals(ranks) as signals:
        with ranks.together():
            given = read_declarations(terms, constraints)
            if given.terms and prox is not None:
                raise ValueError("prox is that of the whole objective, so there can be no terms")
            settings = read_settings(method, tol, options, prox is not None)
            if (given.terms or given.constraints) and fun is None:
                fun, jac, args = _nothing, None, ()
                if lone := lone_prox(given, bounds, settings):
                    (fun, prox), given, settings = lone, NOTHING, replace(settings, prox=True)
            objective, args = read_objective(fun, jac, args if isinstance(args, tuple) else (args,))
            limits = read_limits(max_evaluations, max_iterations, max_seconds)
            team = None if workers is None else Workers(workers, objective, args)
        run = Run(x0, bounds, settings, limits, threads, ranks, given)
        warn_of_changed_options(run, threads)
        start_warm(run, warm_start)
        attendants = None
        if signals or checkpoint is not None or is_watched(callback, progress):
            attendants = _Attendants(run, checkpoint, threads, callback, progress, signals)
            run = attendants.run
        try:
            evaluator = Evaluator(run, with_prox(objective, prox, run), args, bool(jac), team)
            if attendants:
                attendants.follow(evaluator)
            while not run.done:
                evaluator.advance(False, math.inf)
        except BaseException as error:
            run.driver.stop()
            _attach_result(error, run)
            raise
        finally:
            if team:
                team.close()
        return result_of(run, last=True)


class _Attendants:
    """Those who act between the stretches of a run. Most small solves have none, and would spend
    a tenth of their time on them. `run` is the one to go on with."""

    def __init__(
        self,
        run: Run,
        checkpoint: FilePath | None,
        threads: int | None,
        callback: Callback | None,
        progress: bool,
        signals: HeldSignals | None,
    ) -> None:
        self._autosave, self._signals = Autosave(run, checkpoint, threads), signals
        self.run = self._autosave.run
        self._monitor = Monitor(self.run, callback, progress)

    def follow(self, evaluator: Evaluator) -> None:
        """To the end of the run."""
        run, autosave, monitor, signals = self.run, self._autosave, self._monitor, self._signals
        if signals:
            signals.pause(run.driver)
        try:
            while not run.done:
                evaluator.advance(monitor.watches, autosave.due)
                monitor.update()
                autosave.update()
                if signals:
                    signals.deliver()
        except BaseException:
            run.driver.stop()
            autosave.rescue()
            raise
        finally:
            monitor.close()


def _nothing(x: Array) -> tuple[float, Array]:
    x.fill(0)  # it is the objective's own
    return 0.0, x


def _attach_result(error: BaseException, run: Run) -> None:
    if run.evaluations == 0:
        return
    with suppress(Exception):  # nothing may replace the caller's exception
        error.partial_result = result_of(run, last=True)  # type: ignore[attr-defined]
        if _NOTE not in getattr(error, "__notes__", ()):
            error.add_note(_NOTE)

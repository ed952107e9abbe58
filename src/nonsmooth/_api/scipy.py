"""A method for ``scipy.optimize.minimize`` that stands in for L-BFGS-B and SLSQP."""

import inspect
import math
import warnings
from collections.abc import Callable
from numbers import Real
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from nonsmooth._api.minimize import minimize
from nonsmooth._api.scipy_multipliers import as_slsqp
from nonsmooth._input.arrays import Array, real_array
from nonsmooth._input.bounds import Bounds, read_bounds
from nonsmooth._input.constraints import Constraint, read_constraints
from nonsmooth._input.options import RULES, checked
from nonsmooth._methods.table import METHODS
from nonsmooth._run.objective import Objective, read_objective, read_value, unpack
from nonsmooth._run.result import Result, Status
from nonsmooth._run.setup import read_start

_RENAMED = {
    "maxiter": "max_iterations",
    "maxfun": "max_evaluations",
    "maxcor": "memory",
    "ftol": "tol",
    "eps": "difference_step",
    "disp": "progress",
}

# L-BFGS-B's numbers for the ways in which a run ends, and SLSQP's for rows in conflict.
_SUCCESS, _LIMIT, _FAILURE, _INTERRUPTED, _INCOMPATIBLE = 0, 1, 2, 99, 4
_CODES = {
    Status.CONVERGED: _SUCCESS,
    Status.MAX_EVALUATIONS: _LIMIT,
    Status.MAX_ITERATIONS: _LIMIT,
    Status.MAX_SECONDS: _LIMIT,
    Status.INFEASIBLE: _INCOMPATIBLE,
}

_USER = 3  # the stack level of the caller of SciPy's minimize


def scipy_method(
    fun: Objective,
    x0: ArrayLike,
    args: Any = (),
    jac: Objective | bool | None = None,
    hess: object = None,
    hessp: object = None,
    bounds: Any = None,
    constraints: object = (),
    callback: Callable[..., object] | None = None,
    **options: Any,
) -> Any:
    """Run `minimize` as the ``method`` of ``scipy.optimize.minimize``.

    Parameters
    ----------
    fun, x0, args, jac, bounds, constraints, callback
        As in ``scipy.optimize.minimize``.
    hess, hessp
        Not used, and warned about.
    **options
        L-BFGS-B's ``maxiter``, ``maxfun``, ``maxcor``, ``ftol``, ``gtol``, ``eps`` and ``disp``,
        and the keywords of `minimize`, such as ``method`` and ``workers``.
        Others are warned about.

    Returns
    -------
    scipy.optimize.OptimizeResult
        With L-BFGS-B's fields and status numbers, without ``hess_inv``, and with
        ``certificate`` as in `Result`. With constraints it also has SLSQP's ``multipliers``,
        and trust-constr's ``v`` and ``constr_violation``.

    Examples
    --------
    >>> import numpy as np
    >>> import scipy.optimize
    >>> import nonsmooth
    >>> def distance(x):
    ...     return np.abs(x - 2).sum(), np.sign(x - 2)
    >>> result = scipy.optimize.minimize(
    ...     distance, [0, 0], jac=True, bounds=[(-1, 1)] * 2, method=nonsmooth.scipy_method
    ... )
    >>> result.success, result.x
    (True, array([1., 1.]))
    """
    from scipy.optimize import OptimizeResult

    given = read_constraints(constraints)
    for name, value in (("hess", hess), ("hessp", hessp)):
        if value is not None:
            warnings.warn(f"nonsmooth does not use {name}", RuntimeWarning, stacklevel=_USER)
    keywords = _translate(options)
    is_free = bounds is None or (isinstance(bounds, tuple | list) and not bounds)  # as for SLSQP
    lower, upper = read_bounds((None, None) if is_free else bounds, read_start(x0).shape)
    objective = _Objective(*read_objective(fun, jac, args if isinstance(args, tuple) else (args,)))
    gtol = _take_gtol(keywords, bool(given))
    watcher = _Watcher(callback, gtol, (lower, upper), given)
    if callback is not None or gtol is not None:
        keywords["callback"] = watcher

    try:
        result = minimize(objective, x0, bounds=Bounds(lower, upper), constraints=given, **keywords)
    except ValueError as error:
        if objective.finite or watcher.called:
            raise
        # SciPy's global methods try starts outside the domain, and expect a failed result.
        x, f = objective.start
        fields: dict[str, Any] = {"x": x, "fun": f, "jac": np.full_like(x, math.nan), "nit": 0}
        fields.update(nfev=objective.calls, status=_FAILURE, message=f"Not started: {error}.")
    else:
        fields = _fields(result, given) | _ending(result, watcher.flat)
    njev = objective.subgradients
    if njev == 0:  # finite differences, which say nothing about a fixed variable
        fixed = np.broadcast_to(lower == upper, fields["x"].shape)
        fields["jac"] = np.where(fixed, math.nan, fields["jac"])
        njev = fields["nfev"] // (1 + int(np.sum(~fixed)))
    return OptimizeResult(fields, success=fields["status"] == _SUCCESS, njev=njev)


# SciPy's shgo looks up what a method takes under ``method.lower()``.
scipy_method.lower = lambda: "_custom"  # type: ignore[attr-defined]


def _translate(options: dict[str, Any]) -> dict[str, Any]:
    """The keywords of `minimize` for L-BFGS-B's options. As there, ftol overrides tol."""
    from scipy.optimize import OptimizeWarning

    known = {*RULES, *inspect.signature(minimize).parameters}
    given = {name: value for name, value in options.items() if value is not None}
    keywords = {name: value for name, value in given.items() if name in known}
    for name in given.keys() & _RENAMED:
        keyword, value = _RENAMED[name], given[name]
        if keyword in keywords and keyword != "tol":
            raise TypeError(f"the options {name!r} and {keyword!r} mean the same; give one")
        if name in ("maxiter", "maxfun") and isinstance(value, Real) and math.isfinite(value):
            value = math.ceil(value)
        try:
            keywords[keyword] = bool(value > 0) if name == "disp" else checked(keyword, value)
        except (TypeError, ValueError) as error:
            raise type(error)(f"the option {name!r}: {error}") from None
    if ignored := ", ".join(sorted(given.keys() - known - _RENAMED.keys())):
        warnings.warn(f"Unknown solver options: {ignored}", OptimizeWarning, stacklevel=_USER + 1)
    return keywords


def _take_gtol(keywords: dict[str, Any], has_constraints: bool) -> float | None:
    """Remove gtol, to be tested here, unless the method has that option itself."""
    from scipy.optimize import OptimizeWarning

    entry = METHODS.get(str(keywords.get("method", "auto")).lower())
    if "gtol" not in keywords or (entry and "gtol" in entry.defaults):
        return None
    if "comm" in keywords:
        raise ValueError("gtol cannot be used with comm, since a rank sees only its own shard")
    gtol = float(checked("gtol", keywords.pop("gtol")))
    if has_constraints:
        message = "gtol is not used with constraints; the tolerances are tol and constraint_tol"
        warnings.warn(message, OptimizeWarning, stacklevel=_USER + 1)
    return None if has_constraints else gtol


def _fields(result: Result, constraints: list[Constraint]) -> dict[str, Any]:
    names = "x", "fun", "jac", "nit", "nfev", "certificate"
    fields = {name: getattr(result, name) for name in names}
    if constraints:
        fields.update(v=result.multipliers, constr_violation=result.violation)
        fields.update(multipliers=as_slsqp(constraints, result.multipliers))
    return fields


def _ending(result: Result, flat: bool) -> dict[str, Any]:
    if flat:
        return {
            "status": _SUCCESS,
            "message": "Converged: the projected subgradient is within gtol.",
        }
    if result.status == Status.STOPPED:
        return {"status": _INTERRUPTED, "message": "`callback` raised `StopIteration`."}
    message = result.message
    for name in ("maxiter", "maxfun"):
        message = message.replace(_RENAMED[name], name)
    return {"status": _CODES.get(result.status, _FAILURE), "message": message}


class _Objective:
    """Counts the calls, and keeps what it takes to report a start that was refused."""

    def __init__(self, fun: Objective, args: tuple[Any, ...]) -> None:
        self._fun, self._args = fun, args
        self.calls = self.subgradients = 0
        self.finite = True  # False just after a call that returned NaN or an infinity

    def __call__(self, x: Array) -> Any:
        start = x.copy() if self.calls == 0 else None
        self.finite = True
        returned = self._fun(x, *self._args)
        f, g, *_ = *unpack(returned), None
        value = read_value(f)
        if start is not None:
            self.start = start, value
        self.calls += 1
        self.subgradients += g is not None
        self.finite = math.isfinite(value)
        if self.finite and start is not None and g is not None:
            self.finite = bool(np.isfinite(real_array(g, "the subgradient g")).all())
        return returned


class _Watcher:
    """After each iteration: SciPy's callback in any of its forms, then the test of gtol."""

    def __init__(
        self,
        callback: Any,
        gtol: float | None,
        box: tuple[Array, Array],
        constraints: list[Constraint],
    ) -> None:
        if callback is not None and not callable(callback):
            raise TypeError(f"callback must be a callable or None, not {callback!r:.60}")
        self._callback, self._form = callback, _form_of(callback)
        self._gtol, self._box, self._constraints = gtol, box, constraints
        self.called = self.flat = False

    def __call__(self, result: Result) -> None:
        from scipy.optimize import OptimizeResult

        self.called = True
        flat = self._gtol is not None and self._projected_norm(result) <= self._gtol
        if result.certificate.approximate and not result.jac.any():
            flat = False  # differences of zero are no evidence
        if self._form != "x":
            state = OptimizeResult(_fields(result, self._constraints))
            if self._form == "result":
                self._callback(intermediate_result=state)
            elif self._callback(result.x.copy(), state):
                raise StopIteration
        elif self._callback is not None:
            self._callback(result.x)
        if flat:
            self.flat = True
            raise StopIteration

    def _projected_norm(self, result: Result) -> float:
        step = np.clip(-result.jac, *(side - result.x for side in self._box))
        return float(np.abs(step).max())


def _form_of(callback: Any) -> Literal["x", "result", "both"]:
    """The last is that of trust-constr."""
    try:
        parameters = inspect.signature(callback).parameters
    except (TypeError, ValueError, NameError):  # None, or a signature that cannot be read
        return "x"
    if set(parameters) == {"intermediate_result"}:
        return "result"
    positional = (each for each in parameters.values() if each.kind < each.VAR_POSITIONAL)
    return "both" if sum(each.default is each.empty for each in positional) == 2 else "x"

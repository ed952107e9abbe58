"""This library and its peers, each with its defaults but for the limits."""

import time
import warnings
from collections.abc import Callable
from contextlib import redirect_stdout
from importlib import import_module
from io import StringIO
from typing import Any, NamedTuple

import numpy as np
import scipy.optimize
import scipy.sparse

import nonsmooth
from _constraints.problem import FALSE, FEASIBLE, SOLVED, Problem
from nonsmooth import Constraint

MOST_EVALUATIONS, MOST_ITERATIONS = 20_000, 2_000


class Run(NamedTuple):
    success: bool
    error: float
    violation: float
    evaluations: int
    seconds: float

    @property
    def is_solved(self) -> bool:
        return self.error <= SOLVED and self.violation <= FEASIBLE

    @property
    def is_false(self) -> bool:
        return self.success and max(self.error, self.violation) > FALSE


class Counted:
    """The objective, and the clock of a peer."""

    def __init__(self, problem: Problem, seconds: float) -> None:
        self._problem, self.seconds, self.calls = problem, seconds, 0
        self.begun = time.process_time()

    def __call__(self, x: np.ndarray) -> tuple[float, np.ndarray]:
        self.calls += 1
        return self._problem.fun(x)

    def is_spent(self) -> bool:
        return self.calls >= MOST_EVALUATIONS or time.process_time() - self.begun > self.seconds


def measure(solver: str, problem: Problem, seconds: float = 20) -> Run:
    """Only a peer's time is limited."""
    counted = Counted(problem, seconds)
    with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
        x, success = SOLVERS[solver](problem, counted)
        seconds = time.process_time() - counted.begun
        return Run(bool(success), problem.error(x), problem.violation(x), counted.calls, seconds)


def _ours(problem: Problem, counted: Counted) -> tuple[np.ndarray, bool]:
    given = {"bounds": problem.bounds, "constraints": problem.constraints, "threads": 1}
    result = nonsmooth.minimize(counted, problem.x0, max_evaluations=MOST_EVALUATIONS, **given)
    return result.x, result.success


def _scipys(method: str) -> Callable[[Problem, Counted], tuple[np.ndarray, bool]]:
    def solve(problem, counted):
        def stop(intermediate_result):
            if counted.is_spent():
                raise StopIteration

        box = scipy.optimize.Bounds(problem.bounds.lower, problem.bounds.upper)
        result = scipy.optimize.minimize(
            counted,
            problem.x0,
            jac=True,
            method=method,
            bounds=box if np.isfinite([*box.lb, *box.ub]).any() else None,
            constraints=[_for_scipy(each) for each in problem.constraints],
            callback=stop,
            options={"maxiter": MOST_ITERATIONS},
        )
        return result.x, result.success

    return solve


def _for_scipy(constraint: Constraint) -> Any:
    A, sides = constraint.A, (constraint.lower, constraint.upper)
    if not callable(A):
        return scipy.optimize.LinearConstraint(_dense(A), *sides)
    return scipy.optimize.NonlinearConstraint(lambda x: A.forward(x)[0], *sides, lambda x: A(x)[1])


def _pygranso(problem: Problem, counted: Counted) -> tuple[np.ndarray, bool]:
    """It has no bounds, so they are rows. Of its three answers, the best counts."""
    import torch

    np.Inf = import_module("numpy.core.numeric").Inf = np.inf  # noqa: NPY201 (it uses this old name)
    from pygranso.pygranso import pygranso
    from pygranso.pygransoStruct import pygransoStruct

    def column(array):
        return torch.tensor(np.reshape(array, (-1, 1)))

    def everything(variables):
        x = variables.x.detach().numpy().ravel()
        f, g = counted(x)
        returned = [float(f), column(g)]
        for values, jacobian in _one_sided([*problem.constraints, problem.box], x):
            returned += [column(values), torch.tensor(jacobian.T)] if values.size else [None, None]
        return returned

    options = pygransoStruct()
    options.x0, options.torch_device, options.globalAD = (
        column(problem.x0),
        torch.device("cpu"),
        False,
    )
    options.maxit, options.maxclocktime, options.print_level = MOST_ITERATIONS, counted.seconds, 0
    with redirect_stdout(StringIO()):
        result = pygranso({"x": [problem.x0.size, 1]}, everything, options)
    answers = (getattr(result, name, result.final) for name in ("best", "most_feasible", "final"))
    x = min(
        (answer.x.numpy().ravel() for answer in answers),
        key=lambda x: (max(problem.violation(x), FEASIBLE), problem.error(x)),
    )
    return x, result.termination_code == 0


def _one_sided(constraints: list[Constraint], x: np.ndarray) -> list[tuple[np.ndarray, np.ndarray]]:
    """The rows that must not be positive, and those that must be zero, with their Jacobians."""
    below, zero = [], []
    for each in constraints:
        values, jacobian = each.A(x) if callable(each.A) else (each.A @ x, _dense(each.A))
        is_equality = np.broadcast_to(each.lower == each.upper, values.shape)
        zero.append(((values - each.upper)[is_equality], jacobian[is_equality]))
        for sign, side in (1, each.upper), (-1, each.lower):
            used = np.isfinite(side) & ~is_equality
            below.append((sign * (values - side)[used], sign * jacobian[used]))
    return [tuple(map(np.concatenate, zip(*rows, strict=True))) for rows in (below, zero)]


def _dense(matrix: Any) -> np.ndarray:
    return matrix.toarray() if scipy.sparse.issparse(matrix) else matrix


SOLVERS = {
    "nonsmooth": _ours,
    "SLSQP": _scipys("SLSQP"),
    "trust-constr": _scipys("trust-constr"),
    "PyGRANSO": _pygranso,
}

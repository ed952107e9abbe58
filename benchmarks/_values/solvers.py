"""Run a solver from values alone, with its own defaults, and measure it from the outside."""

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy.optimize
from _accuracy.runs import SOLVED, WRONG
from threadpoolctl import threadpool_limits

import nonsmooth
from nonsmooth.problems import Problem

NEVER = 10**12  # for a solver's own limits, so that only the budget binds


@dataclass(frozen=True)
class Run:
    """The outcome of a run."""

    problem: str
    n: int
    solver: str
    error: float
    calls: int
    calls_to_solve: int | None
    success: bool

    @property
    def false_success(self) -> bool:
        return self.success and self.error > WRONG


class _SpentError(Exception):
    """The budget is used up."""


class _Meter:
    def __init__(self, problem: Problem, budget: float):
        self.problem, self.budget = problem, budget
        self.calls, self.least, self.calls_to_solve = 0, math.inf, None

    def __call__(self, x) -> float:
        if self.calls >= self.budget:
            raise _SpentError
        f = self.problem.fun(np.asarray(x, float))[0]
        self.calls += 1
        if f < self.least:
            self.least = f
            if self.calls_to_solve is None and self.problem.error(f) <= SOLVED:
                self.calls_to_solve = self.calls
        return f


def _ours(meter: _Meter, x0) -> bool:
    return nonsmooth.minimize(meter, x0).success


def _scipy(method: str, *limits: str) -> Callable[..., bool]:
    def solve(meter: _Meter, x0) -> bool:
        options = dict.fromkeys(limits, NEVER)
        return bool(scipy.optimize.minimize(meter, x0, method=method, options=options).success)

    return solve


def _cma_es(meter: _Meter, x0) -> bool:
    """It has no default step. It succeeds if it ends on a tolerance in f or x."""
    import cma

    strategy = cma.CMAEvolutionStrategy(x0, 1.0, {"seed": 1, "verbose": -9, "maxiter": NEVER})
    return bool({"tolfun", "tolfunhist", "tolx"} & strategy.optimize(meter).stop().keys())


SOLVERS = {
    "nonsmooth": _ours,
    "Nelder-Mead": _scipy("Nelder-Mead", "maxiter", "maxfev"),
    "Powell": _scipy("Powell", "maxiter", "maxfev"),
    "COBYQA": _scipy("COBYQA"),  # with its own 500 n calls, since each takes milliseconds
    "CMA-ES": _cma_es,
    "L-BFGS-B": _scipy("L-BFGS-B", "maxiter", "maxfun"),
}


def measure(problem: Problem, solver: str, budget: float) -> Run:
    """Run the solver on a problem without bounds, with BLAS on one thread."""
    meter = _Meter(problem, budget)
    with threadpool_limits(1, user_api="blas"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            success = SOLVERS[solver](meter, np.array(problem.x0))
        except _SpentError:
            success = False
    error = float(problem.error(meter.least))
    return Run(problem.name, problem.n, solver, error, meter.calls, meter.calls_to_solve, success)

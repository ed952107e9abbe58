"""Run one solver on one problem and measure it from the outside."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import scipy.optimize
from threadpoolctl import threadpool_limits

import nonsmooth
from nonsmooth.problems import Problem

SOLVED = 1e-4  # a run has solved its problem at this error
WRONG = 1e-3  # a success above this error is false
SCIPY = "L-BFGS-B"


@dataclass(frozen=True)
class Settings:
    """What all runs share. `options` go to the methods of nonsmooth only."""

    max_evaluations: int = 20_000
    tol: float | None = None
    options: dict[str, Any] = field(default_factory=dict)
    cpu_time: bool = False

    @property
    def clock(self) -> Callable[[], float]:
        return time.process_time if self.cpu_time else time.perf_counter


@dataclass(frozen=True)
class Run:
    """The outcome of a run. A recorded run has no times."""

    problem: str
    solver: str
    error: float
    evaluations: int
    evaluations_to_solve: int | None
    success: bool
    status: str
    own_seconds: float | None = None  # without the objective
    seconds_to_solve: float | None = None  # with the objective
    megabytes: float | None = None  # added to the peak of resident memory
    objective_seconds: float | None = None

    @property
    def solved(self) -> bool:
        return self.evaluations_to_solve is not None

    @property
    def false_success(self) -> bool:
        return self.success and self.error > WRONG


class RefusedError(Exception):
    """The method does not take this problem or these options."""


class _Meter:
    """An objective that notes the best value, the first good one and the time spent in it."""

    def __init__(self, problem: Problem, settings: Settings):
        self.problem, self.clock, self.limit = problem, settings.clock, settings.max_evaluations
        self.evaluations = 0
        self.error = math.inf
        self.evaluations_to_solve = self.seconds_to_solve = None
        self.objective_seconds = 0.0
        self.started = self.clock()

    def __call__(self, x):
        entered = self.clock()
        f, g = self.problem.fun(x)
        self.evaluations += 1
        if self.evaluations <= self.limit:  # SciPy finishes its line search beyond the limit
            self.error = min(self.error, self.problem.error(f))
        if self.error <= SOLVED and self.evaluations_to_solve is None:
            self.evaluations_to_solve = self.evaluations
            self.seconds_to_solve = self.clock() - self.started
        self.objective_seconds += self.clock() - entered
        return f, g

    def own_seconds(self) -> float:
        return self.clock() - self.started - self.objective_seconds


def _solve_with_scipy(meter: _Meter, settings: Settings) -> tuple[bool, str]:
    box, limit = meter.problem.bounds, settings.max_evaluations
    result = scipy.optimize.minimize(
        meter,
        meter.problem.x0,
        jac=True,
        method=SCIPY,
        bounds=None if box is None else scipy.optimize.Bounds(box.lower, box.upper),
        tol=settings.tol,
        options={"maxfun": limit, "maxiter": limit},
    )
    return bool(result.success), ("CONVERGED", "MAX_EVALUATIONS", "ABNORMAL")[result.status]


def _solve_with_method(method: str, meter: _Meter, settings: Settings) -> tuple[bool, str]:
    keywords = {"max_evaluations": settings.max_evaluations} | settings.options
    if settings.tol is not None:
        keywords["tol"] = settings.tol
    problem = meter.problem
    try:
        result = nonsmooth.minimize(
            meter, problem.x0, bounds=problem.bounds, method=method, **keywords
        )
    except (ValueError, MemoryError) as error:
        if meter.evaluations:
            raise
        raise RefusedError(str(error)) from error
    return bool(result.success), result.status.name


def measure(problem: Problem, solver: str, settings: Settings) -> Run:
    """Run `solver`, which is SCIPY or a method of nonsmooth, with BLAS on one thread."""
    with threadpool_limits(1, user_api="blas"):
        problem.fun(problem.x0)  # so that the first solver does not pay for cold caches
        meter = _Meter(problem, settings)
        if solver == SCIPY:
            success, status = _solve_with_scipy(meter, settings)
        else:
            success, status = _solve_with_method(solver, meter, settings)
        own_seconds = meter.own_seconds()
    return Run(
        problem=problem.name,
        solver=solver,
        error=meter.error,
        evaluations=meter.evaluations,
        evaluations_to_solve=meter.evaluations_to_solve,
        success=success,
        status=status,
        own_seconds=own_seconds,
        seconds_to_solve=meter.seconds_to_solve,
        objective_seconds=meter.objective_seconds,
    )

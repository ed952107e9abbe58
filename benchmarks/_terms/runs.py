"""Timed runs on one thread."""

import time
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from _accuracy.memory import forget_peak, peak_megabytes

import nonsmooth
from _terms import structured
from _terms.specialists import SPECIALISTS
from _terms.structured import Instance

TARGET = 3e-6
_ENOUGH = 1.0  # seconds of repetitions, of which the fastest counts


class Growth(NamedTuple):
    n: int
    status: str
    evaluations: int
    seconds: float
    megabytes: float


def error(value: float, optimum: float) -> float:
    return (value - optimum) / (1 + abs(optimum))


def timed(call: Callable[[], Any]) -> tuple[Any, float]:
    """Return the result, and the processor's time."""
    times: list[float] = []
    while sum(times) < _ENOUGH:
        start = time.process_time()
        result = call()
        times.append(time.process_time() - start)
    return result, min(times)


def declared(problem: Instance, **options: Any) -> nonsmooth.Result:
    return nonsmooth.minimize(problem.smooth, problem.x0, terms=problem.terms, threads=1, **options)


def black_box(problem: Instance) -> nonsmooth.Result:
    """Minimise a problem of one quantile or maximum as a user would who does not declare it."""
    (term,) = problem.terms

    def objective(x):
        r = term.A @ x - term.b
        if isinstance(term, nonsmooth.terms.LInf):
            row = np.abs(r).argmax()
            return abs(r[row]), np.sign(r[row]) * term.A[row]
        slopes = term.quantile - (r < 0)
        return slopes @ r, slopes @ term.A

    return nonsmooth.minimize(objective, problem.x0, threads=1)


def specialist_seconds(name: str, problem: Instance, optimum: float) -> float:
    """Time the cheapest run that reaches the target, so it pays nothing to know when to stop."""
    solve, effort = SPECIALISTS[name][1], 2
    while error(problem.value(solve(problem, effort)), optimum) > TARGET:
        effort = int(1.3 * effort) + 1
    return timed(lambda: solve(problem, effort))[1]


def growth(name: str, scale: int) -> Growth:
    """Call this in a new process."""
    problem = structured.build(name, 0, scale=scale)
    before, start = forget_peak(), time.process_time()
    result = declared(problem)
    seconds, grown = time.process_time() - start, peak_megabytes() - before
    return Growth(problem.x0.size, result.status.name, result.nfev, seconds, grown)

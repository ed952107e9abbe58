"""Run a method on a case, and name each promise that the run broke."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

import nonsmooth
from _reliability.cases import Case, draw
from nonsmooth import Result, Status
from nonsmooth._methods.table import METHODS

SOLVED = 1e-4
WRONG = 1e-3  # a success above this error is false
MAX_EVALUATIONS = 2000
REACH = 10  # the certificate is attacked within this distance, in the function's own units


@dataclass(frozen=True)
class Verdict:
    """How a run went. The error is None if the problem is unbounded or the run has no result."""

    status: str
    faults: list[str]
    error: float | None = None
    evaluations: int = 0


class Trace:
    """An objective that remembers its calls."""

    def __init__(self, case: Case):
        self.case, self.points, self.values, self.slopes = case, [], [], []

    def __call__(self, x: np.ndarray) -> tuple[float, np.ndarray]:
        f, g = self.case.fun(x)
        self.points.append(x.copy())
        self.values.append(f)
        self.slopes.append(g.copy())
        return f, g


def case_for(method: str, seed: int) -> Case:
    """Return the case of this seed, in the form that the method takes."""
    return draw(seed, with_box=METHODS[method].bounds)


def solve(method: str, trace: Trace, max_evaluations: int) -> Result:
    """Run the method with its defaults."""
    case = trace.case
    bounds = nonsmooth.Bounds(case.lower, case.upper) if case.has_box else None
    return nonsmooth.minimize(
        trace, case.x0, bounds=bounds, method=method, max_evaluations=max_evaluations
    )


def _call_faults(trace: Trace, result: Result, max_evaluations: int) -> Iterator[str]:
    points, case = np.array(trace.points), trace.case
    if not result.nfev == len(points) <= max_evaluations:
        yield f"count: {len(points)} calls, nfev = {result.nfev}, limit {max_evaluations}"
    if not (np.isfinite(points) & (case.lower <= points) & (points <= case.upper)).all():
        yield "box: a point outside the box, or not finite, was evaluated"
    values = np.array(trace.values)
    usable = np.isfinite(values) & np.isfinite(trace.slopes).all(axis=1)
    returned = (points == result.x).all(axis=1) & (np.array(trace.slopes) == result.jac).all(axis=1)
    if result.fun != values[usable].min() or not (returned & (values == result.fun)).any():
        yield "best point: x, fun and jac are not those of the lowest evaluation"


def _status_faults(case: Case, result: Result) -> Iterator[str]:
    if result.status in (Status.RUNNING, Status.STOPPED):
        yield f"ending: {result.status.name}"
    if case.x_opt is None:
        if result.success:
            yield "false success: the problem is unbounded"
        return
    f_opt = case.fun(case.x_opt)[0]
    if result.status == Status.UNBOUNDED:
        yield "false UNBOUNDED: the problem has a minimum"
    rounding = 1e-14 * max(case.magnitude(case.x_opt), case.magnitude(result.x))
    beyond_rounding = result.fun - f_opt > rounding
    if result.success and case.error(result.fun) > WRONG and beyond_rounding:
        yield f"false success: error {case.error(result.fun):.1e}"
    if f_opt - result.fun > 1e-7 * case.magnitude(result.x) + 1e-14 * case.magnitude(case.x_opt):
        yield f"reference: its minimum is too high, by {f_opt - result.fun:.1e}"


def _certificate_faults(trace: Trace, result: Result) -> Iterator[str]:
    """Look for a point below the bound, with the reference solver's help."""
    case, slope, error = trace.case, result.certificate.subgradient, result.certificate.error
    if np.isnan(error) or not np.isfinite(slope).all():
        yield "certificate: it is not finite"
        return
    witnesses = [result.x, trace.points[0], case.x_opt]
    units = case.units
    if units.bend.any():  # it promises nothing if f is not convex
        return
    remoteness = np.abs(units.to_z(result.x)).max()
    if remoteness < 1e6:  # beyond which the reference solvers fail
        try:
            witnesses.append(case.lowest_point(slope, result.x, REACH))
        except ArithmeticError:
            if remoteness < 1e5:  # in the last decade they fail now and then
                raise
    # A cut that was made far away carries the rounding of the values there.
    farthest = units.size_of_z(np.abs(trace.points).max(axis=0))
    inherited = 1e-14 * units.f_scale * case.function.steepness() @ farthest
    for y in (witness for witness in witnesses if witness is not None):
        excess = result.fun + slope @ (y - result.x) - error - case.fun(y)[0]
        if excess > 1e-11 * (case.magnitude(y) + case.magnitude(result.x)) + inherited:
            yield f"certificate: it lies above f, by {excess / units.f_scale:.1e} in f's own units"
            return


def judge(trace: Trace, result: Result, max_evaluations: int) -> Verdict:
    """Check a finished run."""
    case = trace.case
    faults = [
        *_call_faults(trace, result, max_evaluations),
        *_status_faults(case, result),
        *_certificate_faults(trace, result),
    ]
    error = None if case.x_opt is None else case.error(result.fun)
    return Verdict(result.status.name, faults, error, result.nfev)


def check(method: str, seed: int, max_evaluations: int = MAX_EVALUATIONS) -> Verdict:
    """Run the method on the case of this seed, and check the run."""
    trace = Trace(case_for(method, seed))
    return judge(trace, solve(method, trace, max_evaluations), max_evaluations)

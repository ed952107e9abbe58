"""Reading a result off a run."""

import math

import numpy as np

from nonsmooth._constraints.rounds import Rounds
from nonsmooth._core.method import Outcome
from nonsmooth._core.untrapped import Untrapped
from nonsmooth._input.arrays import Array
from nonsmooth._methods.table import METHODS
from nonsmooth._run.result import Certificate, History, Metric, Result, Status
from nonsmooth._run.run import Run
from nonsmooth._values.differences import Differences

_PLAIN_ROUNDING = 1e-12  # of f; up to here its noise is not worth a word

_ENDINGS: dict[int, tuple[Status, str]] = {
    Outcome.PROPOSED: (Status.RUNNING, "The run has not ended."),
    Outcome.CONVERGED: (Status.CONVERGED, "Converged: no gain beyond the tolerance is in sight."),
    Outcome.STALLED: (
        Status.STALLED,
        "Stalled: f no longer falls, but there is no evidence of a minimum within tol. "
        "If f is noisy or tol is near rounding, raise tol; otherwise start again from x, "
        "or try another method.",
    ),
    Outcome.NO_DESCENT: (
        Status.STALLED,
        "Stalled: f does not fall where its subgradient says that it must. "
        "Test the objective with nonsmooth.check_subgradient.",
    ),
    Outcome.NOT_FINITE: (
        Status.STALLED,
        "Stalled: f or its subgradient is not finite at the points tried near x. "
        "x may be the best point on the edge of the domain; for evidence, use bounds or a penalty.",
    ),
    Outcome.CREEPING: (
        Status.STALLED,
        "Stalled: f creeps down a curved valley at a steady pace, with no minimum in sight. "
        "It may be unbounded, or a penalty may be far too steep. To go on, start again from x.",
    ),
    Outcome.NOISY: (
        Status.STALLED,
        "Stalled: x is as good as the noise in f lets differences find, which is short of tol. "
        "To accept that, raise tol; to go further, compute f more exactly or return a subgradient.",
    ),
    Outcome.CONSTANT: (
        Status.STALLED,
        "Stalled: f does not change near x, so its differences show nothing. "
        "Check that f depends on x, or start from elsewhere.",
    ),
    Outcome.UNRESOLVED: (
        Status.STALLED,
        "Stalled: finite differences lead no further, and give no evidence of a minimum within "
        "tol. Return a subgradient with f, leave out difference_step if it is set, or raise tol.",
    ),
    Outcome.VIOLATED: (
        Status.STALLED,
        "Stalled: no minimum was found that meets the constraints within constraint_tol, and no "
        "conflict between them either. If rounding or noise in a row is to blame, scale it down or "
        "raise constraint_tol; otherwise check its Jacobian, or start from a feasible point.",
    ),
    Outcome.INFEASIBLE: (Status.INFEASIBLE, "Infeasible: x is the point of least violation."),
    Outcome.UNBOUNDED: (
        Status.UNBOUNDED,
        "Unbounded: f keeps falling far beyond the scale of the start. "
        "Check the sign of the objective, or add bounds.",
    ),
    Outcome.MAX_EVALUATIONS: (
        Status.MAX_EVALUATIONS,
        "Reached max_evaluations before converging. Raise it to go further.",
    ),
    Outcome.MAX_ITERATIONS: (
        Status.MAX_ITERATIONS,
        "Reached max_iterations before converging. Raise it to go further.",
    ),
    Outcome.MAX_SECONDS: (
        Status.MAX_SECONDS,
        "Reached max_seconds before converging. Raise it to go further.",
    ),
    Outcome.STOPPED: (Status.STOPPED, "Stopped by the caller before converging."),
}
_BY_THE_PAPER = (
    Status.CONVERGED,
    "Converged by the paper's test alone, which can pass far from a minimum. "
    "For evidence of one, leave out as_published.",
)


def ending_of(run: Run) -> tuple[Status, str]:
    if run.settings.as_published and run.driver.outcome == Outcome.CONVERGED:
        return _BY_THE_PAPER
    return _ENDINGS[run.driver.outcome]


def result_of(run: Run, last: bool = False, metric: bool = True) -> Result:
    """The state so far. The last result takes over the run's vectors, to save copies."""
    with Untrapped():
        return _result_of(run, last, metric)


def _result_of(run: Run, last: bool, metric: bool) -> Result:
    driver, method, evaluations = run.driver, run.driver.method, run.evaluations
    shape, approximate = run.shape, run.differences is not None
    if driver.evaluations:
        best = driver.points.best_point()
        x, f, g = best.x.view(shape), best.f, best.g.view(shape)
        aggregate, error, payload = driver.certificate()
        certificate = Certificate(aggregate.view(shape), error, approximate)
        if run.rounds:
            x, f, g = _at_incumbent(run, run.rounds, certificate)
            x, g = x.reshape(shape), g.reshape(shape)
        elif run.declared and (whole := run.declared.subgradient_at_best()) is not None:
            g = whole.reshape(shape)
    elif run.differences:  # still taking the first differences
        x, f = driver.points.trial.x.view(shape), run.differences.f_start
        g = np.full(shape, math.nan)
        certificate = Certificate(np.zeros(shape), math.inf, approximate)
    else:
        raise RuntimeError("there is no result before the first evaluation")
    status, message = ending_of(run)
    if run.differences and status in (Status.CONVERGED, Status.STALLED):
        message += _about_differences(run.differences, f, driver.outcome)
    payload_shape = run.payload_shape if driver.evaluations else None
    result = Result(
        x if last else x.copy(),
        f,
        g if last else g.copy(),
        status,
        message,
        method.iterations,
        evaluations,
        certificate,
        History(*driver.history.columns(method.iterations, evaluations, f, method.measure)),
        None if payload_shape is None else payload.view(payload_shape),
        _metric(run) if metric else None,
    )
    if run.rounds:
        _add_constraints(
            result, run, run.rounds, np.asarray(payload) if driver.evaluations else None
        )
    elif run.given.constraints:  # none of them has a row
        result.multipliers = [np.zeros(0) for _ in run.given.constraints]
    return result


def _at_incumbent(run: Run, rounds: Rounds, certificate: Certificate) -> tuple[Array, float, Array]:
    """x, f and g. The certificate bounds the penalised objective, which is f wherever that is
    feasible. It is moved there from the best point of that sum."""
    assert run.declared
    best, incumbent = run.driver.points.best_point(), rounds.incumbent
    x, f, g = incumbent.x.copy(), incumbent.f, incumbent.g
    rise = float(certificate.subgradient.ravel() @ (x - np.asarray(best.x)))
    certificate.error = max(certificate.error + (f - best.f) - rise, 0)
    return x, f, (g if run.differences else run.declared.exactly(x, 0, g)[1]).copy()


def _add_constraints(result: Result, run: Run, rounds: Rounds, payload: Array | None) -> None:
    rows = rounds.rows
    values = rows.at(result.x.ravel()).r if payload is None else rounds.incumbent.values
    multipliers = np.zeros(rows.size) if payload is None else payload[-rows.size :]
    result.violation = float(rows.violations(values).max())
    if result.status == Status.INFEASIBLE:
        multipliers = rounds.conflict
        named = [*rows.named(multipliers), *(["the bounds"] if rounds.involves_bounds else [])]
        result.message += f" No point meets all of these: {'; '.join(named)}."
        if not rows.is_linear:
            result.message += " If a function among them is not convex, try another start."
    result.multipliers = rows.split(multipliers.copy())
    if rows.has_differences:
        result.certificate.approximate = True


def _about_differences(differences: Differences, f: float, outcome: int) -> str:
    noise, words = differences.known.noise.level, ""
    if outcome == Outcome.NOISY or noise > _PLAIN_ROUNDING * max(abs(f), abs(differences.f_start)):
        noise = noise or differences.known.uncertainty(f)
        words = f" f has noise or rounding of about {noise:.1e}."
    if outcome == Outcome.CONVERGED:
        words += " The subgradients are finite differences, so the certificate is approximate."
    return words


def _metric(run: Run) -> Metric | None:
    name = run.settings.method
    if not METHODS[name].warm_start:
        return None
    arrays = run.driver.method.export_metric()
    if run.declared and run.declared.smooths and arrays:
        arrays["multipliers"] = run.declared.composite.multipliers.copy()
    return Metric(name, arrays)

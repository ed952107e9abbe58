"""Finding a feasible point near x without the objective, or the rows that rule one out."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from nonsmooth._constraints.penalty import Penalty
from nonsmooth._core.box import Box
from nonsmooth._core.driver import Driver
from nonsmooth._core.method import Outcome
from nonsmooth._core.points import Points
from nonsmooth._core.stopping import Stopping
from nonsmooth._input.arrays import Array
from nonsmooth._methods.auto import ENTRY

_TOL = 1e-8  # of these runs; a thin feasible set looks like a conflict to a coarser one
_AIM = 0.1  # of the tolerance
_MARGIN = 10  # roundings, by which an inequality is met
_REAL = 1e4  # roundings; a smaller excess shows no conflict
_FAR = 1e4  # times the distance to the linearised rows

# A run's evidence is relative to its start. So one that has come below this share is followed by
# another, up to so many.
_FALLEN, _MOST_RUNS = 0.01, 12

_MOST_EVALUATIONS, _FOR_LEAST = 20_000, 2_000  # in one run; and to lessen the largest violation
_INVOLVED = 1e-3  # of the largest distance, for a row that has a part in a conflict

Measure = Callable[[Array], tuple[float, Array]]  # of the rows' values, with its slope


class OutOfTime(Exception):
    """The run's max_seconds has passed."""


class Restored(NamedTuple):
    x: Array
    values: Array
    conflict: Array | None = None  # multipliers that show it, if there is evidence of one
    involves_bounds: bool = False


class Restoration:
    """The default method minimises the squares of the rows' distances, which are smooth where the
    rows are. It stops at the first point that is good enough."""

    def __init__(
        self, penalty: Penalty, box: Box, worth: float, seconds_left: Callable[[], float]
    ) -> None:
        """The penalty of a restored point is at most `worth`."""
        self._penalty, self._rows, self._box = penalty, penalty.residuals, box
        self._worth, self._seconds_left = worth, seconds_left

    def run(self, x: Array) -> Restored:
        penalty, outcome = self._penalty, int(Outcome.STALLED)
        values = self._rows.at(x).r
        for _ in range(_MOST_RUNS):
            if self._is_good(values):
                return Restored(x, values)
            squares = self._squares(_MARGIN * penalty.rounding(x, values))
            before = squares(values)[0]
            x, outcome = self._descend(x, squares, _MOST_EVALUATIONS)
            values = self._rows.at(x).r
            if not squares(values)[0] < _FALLEN * before:
                break
        is_real = (np.abs(penalty.excess(values)) > _REAL * penalty.rounding(x, values)).any()
        if self._is_good(values) or outcome != Outcome.CONVERGED or not is_real:
            return Restored(x, values)
        return self._conflict(x, values)

    def approach(self, x: Array, evaluations: int) -> Array:
        """As far as one short run gets."""
        margins = _MARGIN * self._penalty.rounding(x, self._rows.at(x).r)
        return self._descend(x, self._squares(margins), evaluations)[0]

    def _conflict(self, x: Array, values: Array) -> Restored:
        """At the least squares, the distances are multipliers under which the gradients cancel."""
        lengths, region = self._penalty.lengths, self._rows.region
        distances = self._penalty.excess(values) / lengths
        distances[np.abs(distances) < _INVOLVED * np.abs(distances).max()] = 0
        conflict = distances / lengths / np.abs(distances).max()
        slope = self._rows.pull_back(self._rows.at(x), conflict)
        is_blocked = np.where(slope > 0, x <= region.lower, x >= region.upper)
        involves_bounds = bool(self._rows.length_of_slope(slope * is_blocked) > _INVOLVED)
        x, _ = self._descend(x, self._largest, _FOR_LEAST)
        return Restored(x, self._rows.at(x).r, conflict, involves_bounds)

    def _is_good(self, values: Array) -> bool:
        penalty = self._penalty
        is_inside = not penalty.excess(values).any()
        is_near = penalty.violation(values) <= _AIM * penalty.tolerance
        return is_inside or (is_near and penalty.value(values) <= self._worth)

    def _squares(self, margins: Array) -> Measure:
        penalty = self._penalty
        margins = np.minimum(margins, (penalty.upper - penalty.lower) / 2)
        lower, upper = penalty.lower + margins, penalty.upper - margins

        def squares(values: Array) -> tuple[float, Array]:
            distances = (values - np.clip(values, lower, upper)) / penalty.lengths
            return float(distances @ distances), 2 * distances / penalty.lengths

        return squares

    def _largest(self, values: Array) -> tuple[float, Array]:
        violations = self._rows.violations(values, self._penalty.scales())
        row, slope = np.argmax(violations), np.zeros(values.size)
        if violations[row] > 0:
            nearest = np.clip(values[row], self._rows.lower[row], self._rows.upper[row])
            slope[row] = violations[row] / (values[row] - nearest)
        return float(violations[row]), slope

    def _descend(self, x: Array, measure: Measure, evaluations: int) -> tuple[Array, int]:
        """The best point of a run on the measure, scaled to start at 1, and how that ended."""
        at = self._rows.at(x)
        with np.errstate(all="ignore"):
            scale, z = measure(at.r)
            distance = float(np.linalg.norm(self._penalty.excess(at.r) / self._penalty.lengths))
            to_zero = scale / np.linalg.norm(self._rows.pull_back(at, z))
        if not (0 < scale < math.inf and 0 < distance < math.inf):
            return x, Outcome.STALLED
        radius = distance * float(self._rows.units.max())
        step = {"first_step": min(2 * float(to_zero), radius)}
        stopping = Stopping(Points(self._box), _TOL)
        stopping.import_scales([1.0, radius])
        driver = Driver(ENTRY.build(stopping, **ENTRY.defaults | step))
        driver.set_limits(evaluations, math.inf, math.inf)
        np.asarray(driver.points.trial.x)[:] = x
        while driver.outcome == Outcome.PROPOSED:
            if self._seconds_left() <= 0:
                raise OutOfTime
            point = np.array(driver.points.trial.x)
            at, value, slope = self._rows.at(point), math.nan, np.zeros(x.size)
            with np.errstate(all="ignore"):
                if np.isfinite(at.r).all():
                    if self._is_good(at.r):
                        return point, Outcome.CONVERGED
                    value, z = measure(at.r)
                    slope = self._rows.pull_back(at, z / scale)
            if not driver.tell(value / scale, slope):
                return x, Outcome.STALLED
        return np.array(driver.points.best_point().x), _outcome_of(driver, radius)


def _outcome_of(driver: Driver, radius: float) -> int:
    """A run that starts at its minimum may stall for want of any scale. Its cut is then enough, if
    it leaves no zero within many times the radius."""
    if driver.outcome != Outcome.STALLED:
        return driver.outcome
    slope, error, _ = driver.certificate()
    fall = error + _FAR * radius * float(np.linalg.norm(slope))
    return Outcome.CONVERGED if fall < driver.points.best_f else Outcome.STALLED

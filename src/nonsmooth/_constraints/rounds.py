"""The outer loop of a run with constraints; docs/constraints.md describes it.

A round minimises the objective plus the exact penalty. That minimum is a lower bound, and the best
feasible point an upper one. If they do not meet, the weights are raised for another round.
"""

import math
from enum import IntEnum
from typing import ClassVar

import numpy as np

from nonsmooth._constraints.incumbent import Incumbent
from nonsmooth._constraints.penalty import Penalty
from nonsmooth._constraints.restoration import OutOfTime, Restoration, Restored
from nonsmooth._constraints.stages import Evaluation, Stage
from nonsmooth._core.box import Box
from nonsmooth._core.driver import Driver
from nonsmooth._core.method import Outcome
from nonsmooth._core.state import Part
from nonsmooth._input.arrays import Array
import os
_COVER = float(os.environ.get("WM", 2))  # of a weight over its multiplier. A steeper penalty is slower to minimise
_LEAST_SLOPE = 1e-3  # of the objective's, as the force where no row has a multiplier
_RAISE = 4  # of a violated row's weight, times 2 for each earlier round
_MOST_ROUNDS = 12  # by then a weight has grown by 27 decades

_GAP = 10  # negligible gains between the bounds: a tenth of what a round's evidence leaves open
_NEAR = 10  # gaps; a point with no greater penalty is restored, since that may close the gap
_ASTRAY = 100  # times the run's extent so far: a round that is so far from feasible is given up
_ON_THE_ROWS = 1e5  # roundings, within which a point that has run away counts as feasible


class Phase(IntEnum):
    """What the point that waits for its value is for. Checkpoints hold these numbers."""

    RUNNING = 0  # the method's own
    HANDING_OVER = 1  # the last of the opening stage
    CLOSING = 2  # the best of a round that has not closed the gap
    RESTORED = 3  # near one of those, and feasible if that was possible
    RESTARTING = 4  # where the next round begins
    ENDED = 5


class Rounds(Part):
    """It stands in for the driver, and is told the objective without the penalty."""

    STORED: ClassVar = {
        "rows": "rows",
        "penalty": "penalty",
        "incumbent": "incumbent",
        "phase": "phase",
        "ending": "ending",
        "count": "count",
        "f_start": "f_start",
        "steepest": "steepest",
        "anchor": "anchor",
        "extent": "extent",
        "conflict": "conflict",
        "involves_bounds": "involves_bounds",
    }

    def __init__(self, driver: Driver, box: Box, penalty: Penalty, stage: Stage, tol: float) -> None:
        self._driver, self._box, self._stage, self._tol = driver, box, stage, tol
        self.penalty, self.rows, n = penalty, penalty.residuals, len(driver.points.trial.x)
        self.incumbent = Incumbent(penalty, n)
        self.phase = int(Phase.RUNNING)
        self.ending = int(Outcome.PROPOSED)  # of the last round
        self.count = 0  # of rounds that have failed
        self.f_start = math.inf
        self.steepest = 0.0  # the longest subgradient of the objective at a start or an end
        self.anchor = np.zeros(n)  # to go back to
        self.extent = math.inf  # of the run, when this round began
        self.conflict, self.involves_bounds = np.zeros(penalty.size), False
        driver.points.n_multipliers = penalty.size
        driver.points.carry_payloads(penalty.size)

    def valid(self) -> bool:
        is_known = 0 <= self.phase <= Phase.ENDED and 0 <= self.ending <= Outcome.VIOLATED
        return is_known and 0 <= self.count <= _MOST_ROUNDS + 1

    def resume(self) -> None:
        """Go on from a saved state."""
        if self._driver.evaluations:
            self._driver.shown_f = self.incumbent.f

    def tell(
        self, f: float, g: Array, calls: int = 1, afresh: bool = False, own: Array | None = None
    ) -> bool:
        """As Driver.tell. `own` is the subgradient to keep with a best point, if that is not g."""
        x = np.asarray(self._driver.points.trial.x)
        point = Evaluation(x, f, g, self.rows.at(x))
        if afresh:
            point = self._without_penalty(point)
        is_finite = bool(np.isfinite(f + g.sum() + point.at.r.sum()))
        if not self._driver.evaluations:
            self._begin(point)
            if not is_finite:
                return False
        if is_finite:
            self.incumbent.offer(x, point.f, point.g if own is None else own, point.at.r)
            self._driver.shown_f = self.incumbent.f
        if self.phase != Phase.RUNNING:
            self._go_on_from(point, is_finite, calls)
            return True
        if not is_finite:
            return self._driver.tell(math.nan, g, calls, afresh)
        if self._stage.method.is_over or afresh:
            return self._tell_round(point, calls, afresh)
        return self._tell_stage(point, calls)

    def consider(self) -> bool:
        """Call it after each evaluation. Returns whether it has reopened a run that had ended."""
        driver = self._driver
        if self.phase == Phase.RUNNING and self._stage.method.is_handing_over:
            self._ask(Phase.HANDING_OVER)
            return True
        if self.phase == Phase.RUNNING and not self._is_under_way():
            self.ending = driver.outcome
            if not (self._has_run_away() or self._has_closed_the_gap()):
                self._stage.method.end()
                self._ask(Phase.CLOSING)
                return True
            self.phase = int(Phase.ENDED)
        if self.phase == Phase.ENDED:
            driver.outcome = self.ending
        return False

    def seen_by_differences(self, x: Array, is_examining: bool) -> float:
        """Differences are of the objective alone, since the rows have their own Jacobian. Only when
        they examine the end of a round do they see the penalty too, and then tell it afresh."""
        if is_examining:
            return self.penalty.value(self.rows.values(x))
        self.rows.at(np.asarray(self._driver.points.trial.x))  # if it raises, nothing has changed
        return 0

    def settle(self, f: float, g: Array) -> bool:
        """As Driver.settle, once the rounds have ended."""
        driver, x = self._driver, np.asarray(self._driver.points.trial.x)
        values = self.rows.values(x)
        driver.pass_over(1)
        is_finite = bool(np.isfinite(f + values.sum()))
        return is_finite and self.incumbent.offer(x, f, g, values, driver.stopping.negligible())

    # Within a round.

    def _without_penalty(self, point: Evaluation) -> Evaluation:
        values = point.at.r
        slope = self.rows.pull_back(point.at, self.penalty.subgradient(values))
        return point._replace(f=point.f - self.penalty.value(values), g=point.g - slope)

    def _begin(self, point: Evaluation) -> None:
        penalty = self.penalty
        penalty.lengths[:] = self.rows.first_lengths(point.x)
        penalty.start_excess[:] = penalty.excess(point.at.r)
        self.f_start, self.anchor[:], self.incumbent.f = point.f, point.x, math.inf
        with np.errstate(all="ignore"):
            self.steepest = float(np.linalg.norm(point.g))
        penalty.set_forces(_COVER * (self.steepest or 1) / math.sqrt(penalty.size))
        if not self._stage.method.is_over:
            self._stage.begin(point, self.steepest or 1)

    def _tell_stage(self, point: Evaluation, calls: int) -> bool:
        stage, penalty, values = self._stage, self.penalty, point.at.r
        held = stage.prepare(point, penalty.violation(values) <= penalty.tolerance)
        if not self._tell_driver(point, calls, False, held):
            return False
        if stage.has_reweighed(self.steepest or 1):
            merit = point.f + penalty.value(values)
            self._driver.stopping.revalue(merit, self._start_merit(point.f, merit))
        if stage.method.is_handing_over:  # before differences take that for a claim
            self._ask(Phase.HANDING_OVER)
        return True

    def _tell_round(self, point: Evaluation, calls: int, afresh: bool) -> bool:
        """A weight that is far too small can leave the sum without a minimum."""
        driver = self._driver
        before, distance = driver.points.best_f, self._distance(point.at.r)
        is_astray = distance > _ASTRAY * self.extent and not self._is_on_rows(point.x, point.at.r)
        if not self._tell_driver(point, calls, afresh):
            return False
        if is_astray and driver.points.best_f < before:
            self.ending = int(Outcome.UNBOUNDED)
            self._stage.method.end()
            self._ask(Phase.CLOSING)
        return True

    def _tell_driver(
        self, point: Evaluation, calls: int, afresh: bool, held: Array | None = None
    ) -> bool:
        penalty, z, g = self.penalty, held, point.g
        with np.errstate(all="ignore"):
            if z is None:
                z = penalty.subgradient(point.at.r)
                g = g + self.rows.pull_back(point.at, z)
            merit = point.f + penalty.value(point.at.r)
        np.asarray(self._driver.points.trial.payload)[-z.size :] = z
        return self._driver.tell(merit, g, calls, afresh)

    # Between rounds.

    def _go_on_from(self, point: Evaluation, is_finite: bool, calls: int) -> None:
        try:
            if self.phase == Phase.RESTORED:
                next_point = self._after_restoration(is_finite)
            elif not is_finite:  # it was finite there before
                next_point = self._end(Outcome.NOT_FINITE)
            elif self.phase == Phase.HANDING_OVER:
                next_point = self._after_stage(point)
            else:
                next_point = self._after_round(point) if self.phase == Phase.CLOSING else None
        except OutOfTime:  # nothing has changed, so a later run can try again
            self._driver.pass_over(calls)
            return
        if next_point is None:
            self._begin_round(point, calls)
            return
        self._driver.pass_over(calls)
        if self.phase != Phase.ENDED:
            np.asarray(self._driver.points.trial.x)[:] = next_point

    def _after_stage(self, point: Evaluation) -> Array | None:
        """Each of these returns the point to evaluate next, or None to begin a round at this one."""
        restored = None if self.incumbent.is_feasible else self._restore(point.x)
        self._update_lengths(point)
        sizes = self._stage.multiplier_sizes(self.multipliers())
        slope = max(np.linalg.norm(point.g), self._mean_slope(point)) or self.steepest or 1
        self.penalty.set_forces(
            np.maximum(_COVER * sizes * self.penalty.lengths, _LEAST_SLOPE * slope)
        )
        self.ending = int(Outcome.PROPOSED)
        return None if restored is None else self._try(restored, point.x)

    def _after_round(self, point: Evaluation) -> Array | None:
        penalty, incumbent = self.penalty, self.incumbent
        has_strayed = self.ending == Outcome.UNBOUNDED
        x = self.anchor.copy() if has_strayed else point.x.copy()
        is_near = not has_strayed and penalty.value(point.at.r) <= _NEAR * self._gap()
        is_beaten = incumbent.is_feasible and incumbent.merit < self._driver.points.best_f
        restores = not incumbent.is_feasible or (is_near and not is_beaten)
        restored = self._restore(x) if restores else None
        if self.count == _MOST_ROUNDS:
            return self._end(Outcome.VIOLATED)
        is_violated = (penalty.excess(point.at.r) != 0) | (penalty.excess(incumbent.values) != 0)
        self._raise_weights(is_violated)
        if restored is not None:
            return self._try(restored, x)
        if has_strayed or is_beaten:
            self.phase = int(Phase.RESTARTING)
            return x if has_strayed else incumbent.x
        return None

    def _raise_weights(self, is_violated: Array) -> None:
        forces = self.penalty.weights * self.penalty.lengths
        forces[is_violated] *= _RAISE * 2**self.count
        self.penalty.set_forces(forces)
        self.count += 1

    def _restore(self, x: Array) -> Restored:
        """A conflict of nonlinear rows may be only local, so the start gets a try too."""
        worth = self._gap() / _NEAR
        restoration = Restoration(self.penalty, self._box, worth, self._driver.seconds_left)
        found = [restoration.run(x.copy())]
        if found[0].conflict is not None and not self.rows.is_linear:
            found.append(restoration.run(np.array(self._driver.stopping.x_start)))
        return min(found, key=lambda each: self.penalty.violation(each.values))

    def _try(self, restored: Restored, otherwise: Array) -> Array:
        self.phase, self.anchor[:] = int(Phase.RESTORED), otherwise
        if restored.conflict is None or self.incumbent.is_feasible:
            return restored.x
        if self.penalty.violation(restored.values) <= self.penalty.tolerance:
            self.penalty.admit(restored.values)
        else:
            self.conflict[:], self.involves_bounds = restored.conflict, restored.involves_bounds
            self.ending = int(Outcome.INFEASIBLE)
        return restored.x

    def _after_restoration(self, is_finite: bool) -> Array | None:
        is_bound = self.ending not in (Outcome.PROPOSED, Outcome.UNBOUNDED)
        if self.ending == Outcome.INFEASIBLE or (is_bound and self._has_closed_the_gap()):
            return self._end(self.ending)
        self._stage.method.claims = False
        if is_finite:
            return None
        self.phase = int(Phase.RESTARTING)
        return self.anchor

    def _begin_round(self, point: Evaluation, calls: int) -> None:
        """Where the stage claims a smooth minimum, the first cut is the Lagrangian. Its slope is
        nearly zero, so the claim takes only a few evaluations to verify."""
        penalty, driver, values = self.penalty, self._driver, point.at.r
        start, merit = np.asarray(driver.stopping.x_start), point.f + penalty.value(values)
        lengths = np.linalg.norm(point.x - start), np.linalg.norm(start), self._distance(values)
        self.extent = float(max(*lengths, driver.stopping.first_distance) or 1)
        self.phase, self.anchor[:] = int(Phase.RUNNING), point.x
        held = self.multipliers() if self._stage.method.claims else None
        if held is not None:
            f = point.f + penalty.cut(values, held) - penalty.value(values)
            point = point._replace(f=f, g=point.g + self.rows.pull_back(point.at, held))
        driver.forget_values(self._start_merit(point.f, merit))
        self._tell_driver(point, calls, True, held)

    def _ask(self, phase: Phase) -> None:
        """For the best point once more."""
        self.phase = int(phase)
        self._driver.reopen()

    def _end(self, outcome: int) -> Array:
        self.phase, self.ending = int(Phase.ENDED), int(outcome)
        return self.incumbent.x

    # Measures.

    def multipliers(self) -> Array:
        """The aggregate of the penalty's slopes, under the weights of the certificate."""
        return np.array(self._driver.certificate()[2])[-self.penalty.size :]

    def _is_under_way(self) -> bool:
        return self._driver.outcome == Outcome.PROPOSED or self._driver.is_cut_short()

    def _gap(self) -> float:
        stopping, incumbent = self._driver.stopping, self.incumbent
        rounding = self.penalty.weights @ self.penalty.rounding(incumbent.x, incumbent.values)
        return _GAP * max(stopping.negligible(), self._tol * stopping.scale(), float(rounding))

    def _has_closed_the_gap(self) -> bool:
        incumbent, lower, gap = self.incumbent, self._driver.points.best_f, self._gap()
        return (
            incumbent.is_feasible
            and self.ending != Outcome.UNBOUNDED
            and lower - gap <= incumbent.f <= incumbent.merit <= lower + gap
        )

    def _has_run_away(self) -> bool:
        """Whether the objective itself is unbounded."""
        if self.ending != Outcome.UNBOUNDED or not self.incumbent.is_feasible:
            return False
        x = np.asarray(self._driver.points.best_point().x)
        return self._is_on_rows(x, self.rows.at(x).r)

    def _is_on_rows(self, x: Array, values: Array) -> bool:
        excess, rounding = self.penalty.excess(values), self.penalty.rounding(x, values)
        return bool((np.abs(excess) <= _ON_THE_ROWS * rounding).all())

    def _distance(self, values: Array) -> float:
        """To the farthest of the linearised rows."""
        return float(np.abs(self.penalty.excess(values) / self.penalty.lengths).max())

    def _start_merit(self, f: float, merit: float) -> float:
        """Under the present weights. From an infeasible start f may have risen, and the tolerance
        is then relative to that change."""
        penalty = self.penalty.weights @ np.abs(self.penalty.start_excess)
        return max(self.f_start + float(penalty), merit + abs(f - self.f_start))

    def _mean_slope(self, point: Evaluation) -> float:
        way = float(np.linalg.norm(point.x - np.asarray(self._driver.stopping.x_start)))
        return abs(point.f - self.f_start) / way if way else 0

    def _update_lengths(self, point: Evaluation) -> None:
        if not self.rows.is_linear:
            lengths = self.rows.lengths(point.at)
            np.copyto(self.penalty.lengths, lengths, where=lengths > 0)

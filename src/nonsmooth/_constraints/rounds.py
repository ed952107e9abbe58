"""The outer loop of a run with constraints; docs/constraints.md describes it.

A round minimises the objective plus the exact penalty. That minimum is a lower bound, and the best
feasible point an upper one. If they do not meet, the weights change for another round.
"""

import math
from enum import IntEnum
from typing import ClassVar

import numpy as np

from nonsmooth._constraints.incumbent import Incumbent
from nonsmooth._constraints.penalty import Evaluation, Penalty
from nonsmooth._constraints.restoration import OutOfTime, Restoration, Restored
from nonsmooth._constraints.scaling import column_units
from nonsmooth._constraints.stages import Stage
from nonsmooth._constraints.watch import Watch
from nonsmooth._constraints.weights import Weights
from nonsmooth._core.box import Box
from nonsmooth._core.driver import Driver
from nonsmooth._core.method import Outcome
from nonsmooth._core.state import Part
from nonsmooth._input.arrays import Array
from nonsmooth._values.differences import Differences

_MOST_ROUNDS = 12  # by then a weight has grown by 17 decades
_GAP = 10  # negligible gains between the bounds: a tenth of what a round's evidence leaves open
_NEAR = 10  # gaps; a point with no greater penalty is restored, since that may close the gap
_FIRST_ASIDE = 300  # evaluations, and each doubling of them
_ASIDE_SHARE = 6  # of the evaluations at the next such time, for calls of the rows alone


class Phase(IntEnum):
    """What the point that waits for its value is for. Checkpoints hold these numbers."""

    RUNNING = 0  # the method's own
    STEPPING_ASIDE = 1  # the best so far, while the method's own waits
    ASIDE = 2  # near that, and perhaps feasible
    HANDING_OVER = 3  # the best of the opening stage
    CLOSING = 4  # the best of a round that has not closed the gap
    RESTORED = 5  # near one of those two, and feasible if that was possible
    RESTARTING = 6  # where the next round begins
    ENDED = 7


class Rounds(Part):
    """It stands before the driver, and is told the objective without the penalty."""

    STORED: ClassVar = {
        "rows": "rows",
        "penalty": "penalty",
        "incumbent": "incumbent",
        "weights": "weights",
        "watch": "watch",
        "phase": "phase",
        "ending": "ending",
        "count": "count",
        "anchor": "anchor",
        "waiting": "waiting",
        "next_aside": "next_aside",
        "conflict": "conflict",
        "involves_bounds": "involves_bounds",
    }

    def __init__(
        self, driver: Driver, box: Box, penalty: Penalty, stage: Stage, tol: float
    ) -> None:
        self._driver, self._box, self._stage, self._tol = driver, box, stage, tol
        self._start = np.asarray(driver.stopping.x_start)
        self._start[:] = self._trial()  # the first differences of a row need it already
        self.penalty, self.rows, n = penalty, penalty.residuals, self._start.size
        self.incumbent, self.watch = Incumbent(penalty, n), Watch(penalty)
        self.weights = Weights(penalty, self._start)
        self.phase = int(Phase.RUNNING)
        self.ending = int(Outcome.PROPOSED)  # of the last round, unless that was cut short
        self.count = 0  # of rounds that have failed
        self.anchor = np.zeros(n)  # to go back to, if a round goes astray
        self.waiting, self.next_aside = np.zeros(n), _FIRST_ASIDE
        self.conflict, self.involves_bounds = np.zeros(penalty.size), False

    def valid(self) -> bool:
        region = self.rows.region
        kept = self.anchor, self.incumbent.x, self.waiting
        is_inside = all(((region.lower <= x) & (x <= region.upper)).all() for x in kept)
        is_known = 0 <= self.phase <= Phase.ENDED and 0 <= self.ending <= Outcome.VIOLATED
        is_new = not self._driver.evaluations
        return is_known and 0 <= self.count <= _MOST_ROUNDS and (is_new or is_inside)

    def resume(self) -> None:
        """Go on from a saved state."""
        if self._driver.evaluations:
            self._driver.show(self.incumbent.f)

    def tell(
        self, f: float, g: Array, calls: int = 1, afresh: bool = False, own: Array | None = None
    ) -> bool:
        """As Driver.tell. `own` is the subgradient to keep with a best point, if that is not g."""
        point = Evaluation(self._trial(), f, g, self.rows.at(self._trial()))
        if afresh:
            point = self.penalty.subtracted_from(point)
        with np.errstate(all="ignore"):
            is_finite = math.isfinite(point.f + g @ g) and self.rows.are_finite(point.at)
        if not self._driver.evaluations:
            if not is_finite:
                self.rows.require_finite_start(point.at)
                return False
            self._begin(point)
        if is_finite:
            self.incumbent.offer(point.x, point.f, point.g if own is None else own, point.at.r)
            self._driver.show(self.incumbent.f)
        if self.phase != Phase.RUNNING:
            self._go_on_from(point, is_finite, calls)
            return True
        if not is_finite:
            return self._driver.tell(math.nan, g, calls, afresh)
        if self._stage.method.is_over or afresh:
            return self._tell_round(point, calls, afresh)
        return self._tell_stage(point, calls)

    def consider(self) -> bool:
        """Call it after each evaluation. Returns whether it has put another point in the trial."""
        driver = self._driver
        if self.phase == Phase.RUNNING:
            if self._stage.method.is_handing_over:
                self._ask_again(Phase.HANDING_OVER)
            elif not self._is_under_way():
                self._judge_round()
            elif driver.evaluations >= self.next_aside:
                self._step_aside()
            if self.phase not in (Phase.RUNNING, Phase.ENDED):
                return True
        if self.phase == Phase.ENDED:
            driver.outcome = self.ending
        return False

    def seen_by_differences(self, x: Array, differences: Differences | None) -> float:
        """Differences are of the objective alone, since the rows have their own Jacobian. Only when
        they examine the end of a round do they see the penalty too, and then tell it afresh. What
        must be smooth there is the Lagrangian."""
        centre = self.rows.at(self._trial()).r  # if it raises, nothing has changed
        if differences is None or not differences.claim:
            return 0
        if not differences.replay.tests_smoothness:
            return self.penalty.value(self.rows.values(x))
        return self.penalty.value(centre) + float(
            self.multipliers() @ (self.rows.values(x) - centre)
        )

    def settle(self, f: float, g: Array) -> bool:
        """As Driver.settle, once the rounds have ended."""
        x, bonus = self._trial(), self._driver.stopping.negligible()
        values = self.rows.values(x)
        self._driver.pass_over(1)
        return math.isfinite(f + values.sum()) and self.incumbent.offer(x, f, g, values, bonus)

    def multipliers(self) -> Array:
        """The aggregate of the penalty's slopes, under the weights of the certificate."""
        return np.array(self._driver.certificate()[2])[-self.penalty.size :]

    # Within the opening stage, or a round.

    def _begin(self, point: Evaluation) -> None:
        self.anchor[:] = self.waiting[:] = point.x
        self.rows.units[:] = column_units(point.g, self._stage.jacobians(point))
        self.penalty.begin(point)
        self.weights.begin(point)
        self.incumbent.f = math.inf
        if self._stage.method.is_over:
            self.watch.begin(point, self._start)
        else:
            self._stage.begin(point, self.weights.first_slope)

    def _tell_stage(self, point: Evaluation, calls: int) -> bool:
        stage, penalty = self._stage, self.penalty
        held = stage.prepare(point, penalty.is_met(point.at.r))
        if not self._tell_driver(point, calls, False, held):
            return False
        if stage.has_reweighed(point, self.weights):
            self._driver.stopping.revalue(penalty.merit(point), self.weights.start_merit(point))
        if stage.method.is_handing_over:  # before differences take that for a claim
            self._ask_again(Phase.HANDING_OVER)
        return True

    def _tell_round(self, point: Evaluation, calls: int, afresh: bool) -> bool:
        points, watch = self._driver.points, self.watch
        is_best = self.penalty.merit(point) < points.best_f
        is_astray = is_best and watch.is_astray(point)
        if is_best:
            watch.note_best(point, self.weights.slope(point))
        if not self._tell_driver(point, calls, afresh):
            return False
        if is_astray:
            self._close(Outcome.UNBOUNDED)
        elif watch.ends_window() and self._is_under_way() and self._needs_other_weights():
            self._close(Outcome.PROPOSED)
        return True

    def _needs_other_weights(self) -> bool:
        best_f = self._driver.points.best_f
        return self.watch.stays_outside(best_f, self._gap()) or self._is_too_steep()

    def _tell_driver(
        self, point: Evaluation, calls: int, afresh: bool, held: Array | None = None
    ) -> bool:
        """`held` are the slopes of the penalty, unless they are still to be added to g."""
        z, g = held, point.g
        with np.errstate(all="ignore"):
            if z is None:
                z = self.penalty.subgradient(point.at.r)
                g = g + self.rows.pull_back(point.at, z)
            merit = self.penalty.merit(point)
        np.asarray(self._driver.points.trial.payload)[-z.size :] = z
        return self._driver.tell(merit, g, calls, afresh)

    def _step_aside(self) -> None:
        """A long run hovers just outside the feasible set, so a limit would find its best feasible
        point far behind."""
        driver = self._driver
        self.next_aside = 2 * driver.evaluations
        is_behind = self.incumbent.merit > driver.points.best_f + _NEAR * self._gap()
        if is_behind or not self.incumbent.is_feasible:
            self.phase, self.waiting[:] = int(Phase.STEPPING_ASIDE), self._trial()
            self._trial()[:] = driver.points.best_point().x

    # At the end of one.

    def _judge_round(self) -> None:
        self.ending = self._driver.outcome
        if self._has_run_away() or (self._has_closed_the_gap() and not self._is_too_steep()):
            self.phase = int(Phase.ENDED)
        elif self._stage.method.has_handed_over:
            self._close(self.ending)
        else:
            self._stage.method.end()
            self._ask_again(Phase.HANDING_OVER)

    def _close(self, ending: int) -> None:
        self.ending = int(ending)
        self._stage.method.end()
        self._ask_again(Phase.CLOSING)

    def _ask_again(self, phase: Phase) -> None:
        """For the best point. What follows may call the constraints' functions, and if they raise,
        that evaluation can be told once more."""
        self.phase = int(phase)
        self._driver.reopen()

    def _has_closed_the_gap(self) -> bool:
        incumbent, lower, gap = self.incumbent, self._driver.points.best_f, self._gap()
        is_bound = self.ending not in (Outcome.PROPOSED, Outcome.UNBOUNDED)
        is_close = lower - gap <= incumbent.f and incumbent.merit <= lower + gap
        return is_bound and incumbent.is_feasible and is_close

    def _has_run_away(self) -> bool:
        """Whether the objective itself is unbounded."""
        if self.ending != Outcome.UNBOUNDED or not self.incumbent.is_feasible:
            return False
        x = np.asarray(self._driver.points.best_point().x)
        return self.penalty.is_met_but_for_rounding(x, self.rows.values(x))

    def _is_too_steep(self) -> bool:
        """Later weights than the first have been raised because they had to be. They count only
        if their rounding would widen the tolerance, as it does after a slope at a pole."""
        if not self._stage.method.has_handed_over:
            return False
        if self.count and self._rounding() <= _GAP * self._tol * self._driver.stopping.scale():
            return False
        return self.weights.are_too_steep(self.multipliers(), self.watch.best_slope)

    # Between rounds. Each step returns the point to evaluate next, or None to begin one here.

    def _go_on_from(self, point: Evaluation, is_finite: bool, calls: int) -> None:
        try:
            next_point = self._next_point(point, is_finite)
        except OutOfTime:  # nothing has changed, so a later run can try again
            next_point = point.x
        if next_point is None:
            self._begin_round(point, calls)
        else:
            self._driver.pass_over(calls)
            self._trial()[:] = next_point

    def _next_point(self, point: Evaluation, is_finite: bool) -> Array | None:
        if self.phase == Phase.STEPPING_ASIDE and is_finite:
            x = self._restoration().approach(point.x.copy(), self.next_aside // _ASIDE_SHARE)
            self.phase = int(Phase.ASIDE)
            return x
        if self.phase in (Phase.STEPPING_ASIDE, Phase.ASIDE):
            self.phase = int(Phase.RUNNING)
            return self.waiting
        if self.phase == Phase.RESTORED:
            return self._after_restoration(is_finite)
        if not is_finite:  # it was finite there before
            return self._end(Outcome.NOT_FINITE)
        if self.phase == Phase.HANDING_OVER:
            return self._after_stage(point)
        return self._after_round(point) if self.phase == Phase.CLOSING else None

    def _after_stage(self, point: Evaluation) -> Array | None:
        has_strayed = self.ending == Outcome.UNBOUNDED
        x = self.anchor if has_strayed else point.x
        restored = None if self.incumbent.is_feasible else self._restore(x)
        self.ending = int(Outcome.PROPOSED)
        if has_strayed:
            self.penalty.set_forces(self.weights.first_slope)
        else:
            self.penalty.update_lengths(point.at)
            sizes = self._stage.multiplier_sizes(self.multipliers())
            self.weights.cover(sizes, self.weights.slope(point))
        if restored is not None:
            return self._try(restored, x)
        return self._restart_at(self.incumbent.x) if has_strayed else None

    def _after_round(self, point: Evaluation) -> Array | None:
        penalty, incumbent, gap = self.penalty, self.incumbent, self._gap()
        has_strayed = self.ending == Outcome.UNBOUNDED
        if self.count == _MOST_ROUNDS:
            return self._end(Outcome.VIOLATED)
        if not has_strayed and self._is_too_steep():
            self.weights.lower_to(self.multipliers(), self.watch.best_slope)
            self.count += 1
            return None
        x = self.anchor if has_strayed else point.x
        is_beaten = incumbent.is_feasible and incumbent.merit < self._driver.points.best_f - gap
        is_near = penalty.value(point.at.r) <= _NEAR * gap or penalty.is_met(point.at.r)
        is_worth = is_near and not (has_strayed or is_beaten)
        restored = self._restore(x) if is_worth or not incumbent.is_feasible else None
        is_violated = (penalty.excess(point.at.r) != 0) | (penalty.excess(incumbent.values) != 0)
        self.weights.raise_for(is_violated, self.count)
        self.count += 1
        if restored is not None:
            return self._try(restored, x)
        if has_strayed or is_beaten:
            return self._restart_at(x if has_strayed else incumbent.x)
        return None

    def _restore(self, x: Array) -> Restored:
        """The start gets a try too, since x may be too far out for rounding, and a conflict of
        nonlinear rows only local."""
        restoration = self._restoration()
        found = [restoration.run(x.copy())]
        is_settled = found[0].conflict is not None and self.rows.is_linear
        if not (is_settled or self.penalty.is_met(found[0].values)):
            found.append(restoration.run(self._start.copy()))
        return min(found, key=lambda each: self.penalty.violation(each.values))

    def _restoration(self) -> Restoration:
        return Restoration(self.penalty, self._box, self._gap() / _NEAR, self._driver.seconds_left)

    def _try(self, restored: Restored, otherwise: Array) -> Array:
        self.phase, self.anchor[:] = int(Phase.RESTORED), otherwise
        if restored.conflict is None:
            return restored.x
        if self.penalty.is_met(restored.values):
            self.penalty.admit(restored.values)
            self.penalty.set_forces(self.weights.first_slope)  # the conflict had driven them up
        elif not self.incumbent.is_feasible:
            self.conflict[:], self.involves_bounds = restored.conflict, restored.involves_bounds
            self.ending = int(Outcome.INFEASIBLE)
        return restored.x

    def _after_restoration(self, is_finite: bool) -> Array | None:
        if self.ending == Outcome.INFEASIBLE or self._has_closed_the_gap():
            return self._end(self.ending)
        self._stage.method.claims = False
        return None if is_finite else self._restart_at(self.anchor)

    def _restart_at(self, x: Array) -> Array:
        self.phase = int(Phase.RESTARTING)
        return x

    def _end(self, outcome: int) -> Array:
        self.phase, self.ending = int(Phase.ENDED), int(outcome)
        return self.incumbent.x

    def _begin_round(self, point: Evaluation, calls: int) -> None:
        """Where the stage claims a smooth minimum, the first cut is the Lagrangian. Its slope is
        nearly zero, so the claim takes only a few evaluations to verify."""
        held = self.multipliers() if self._stage.method.claims else None
        self.phase, self.anchor[:] = int(Phase.RUNNING), point.x
        self.watch.begin(point, self._start)
        self.watch.note_best(point, self.weights.slope(point))
        self._driver.forget_values(self.weights.start_merit(point))
        if held is not None:
            point = self.penalty.as_lagrangian(point, held)
        self._tell_driver(point, calls, True, held)

    def _trial(self) -> Array:
        return np.asarray(self._driver.points.trial.x)

    def _is_under_way(self) -> bool:
        return self._driver.outcome == Outcome.PROPOSED or self._driver.is_cut_short()

    def _gap(self) -> float:
        stopping = self._driver.stopping
        return _GAP * max(stopping.negligible(), self._tol * stopping.scale(), self._rounding())

    def _rounding(self) -> float:
        """Of the penalty, at the best feasible point."""
        penalty, incumbent = self.penalty, self.incumbent
        return float(penalty.weights @ penalty.rounding(incumbent.x, incumbent.values))

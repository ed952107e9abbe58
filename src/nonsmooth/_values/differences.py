"""Serving a driver from values alone, one call at a time."""

import math
from collections.abc import Iterator
from typing import ClassVar, Protocol

import numpy as np

from nonsmooth._core.box import Box
from nonsmooth._core.driver import Driver
from nonsmooth._core.method import Outcome
from nonsmooth._core.state import Part
from nonsmooth._input.arrays import Array, require_finite
from nonsmooth._values.ending import CLAIMS, Answer, examine
from nonsmooth._values.goal import Goal
from nonsmooth._values.knowledge import Knowledge
from nonsmooth._values.plan import Plan, Region, value_at
from nonsmooth._values.replay import Replay
from nonsmooth._values.slopes import subgradient

# Subgradients without a gain. A large bundle would go on for thousands, in search of evidence that
# may be finer than differences can give.
_PATIENCE = 1000


class Gate(Protocol):
    """The driver, or what stands before it."""

    def tell(self, f: float, g: Array, calls: int = 1, afresh: bool = False) -> bool: ...


class Differences(Part):
    """For each point that the driver proposes, a plan finds f and g. When the method claims an
    end, another plan examines that claim first."""

    STORED: ClassVar = {
        "known": "known",
        "replay": "replay",
        "point": "point",
        "calls": "calls",
        "f_start": "f_start",
        "claim": "claim",
        "f_resumed": "f_resumed",
        "f_mark": "f_mark",
        "idle": "idle",
    }

    def __init__(
        self, driver: Driver, box: Box, step: float | None, tol: float, gate: Gate | None = None
    ) -> None:
        n = len(driver.points.trial.x)
        self._lower = np.asarray(box.lower) if box.bounded else np.full(n, -math.inf)
        self._upper = np.asarray(box.upper) if box.bounded else np.full(n, math.inf)
        self._driver, self._tol, self._gate = driver, tol, gate or driver
        self._movable = self._lower < self._upper
        region = Region(self._lower[self._movable], self._upper[self._movable], box.bounded)
        self.known = Knowledge(region, step)
        self.replay = Replay(self._plan)
        self.calls = 0  # that the driver has not yet counted
        self.f_start = math.inf
        self.claim = int(Outcome.PROPOSED)  # the method's end, while it is examined
        self.f_resumed = math.inf  # where the method last went on after such an end
        self.f_mark, self.idle = math.inf, 0  # the last gain, and the subgradients since
        self.point: Array  # which waits for its value
        self._begin()

    def valid(self) -> bool:
        inside = (self._lower <= self.point) & (self.point <= self._upper)
        may_claim = self.claim in CLAIMS and self._driver.evaluations > 0 < self.known.n
        if self._is_under_way() and not inside.all():
            return False
        return self.calls >= 0 and (may_claim or not self.claim)

    def resume(self) -> None:
        """Go on from a saved state. Where another release or other linear algebra leads the plan
        elsewhere, it starts again, once the point that the caller may hold has been told."""
        if not self._is_under_way():
            return
        saved, self._x = self.point, np.array(self._driver.points.trial.x)
        if not (self.replay.replay() and np.array_equal(self._planned(), saved)):
            self._begin()
        self.point, self._in_step = saved, np.array_equal(self._planned(), saved)

    def upcoming(self, most: float) -> Iterator[Array]:
        """Up to so many of the points that will be asked for whatever their values are."""
        yield self.point.copy()
        for ahead in range(1, int(min(self.waiting, most))):
            yield self._planned(ahead).copy()

    @property
    def waiting(self) -> int:
        """The number of those points."""
        return self.replay.waiting if self._in_step else 1

    def tell(self, f: float) -> None:
        """Take the value at `point`. It raises only if the start has no subgradient."""
        answer = self.replay.tell(f) if self._in_step else None
        if self.calls == 0 == self._driver.evaluations:
            self.f_start = f
        self.calls += 1
        if answer is None:
            self.point, self._in_step = self._planned(), True
            return
        try:
            self._deliver(answer)
        except BaseException:  # from the gate, so the plan must start again
            waiting = self.point
            self._begin()
            self.point, self._in_step, self.calls = waiting, False, self.calls - 1
            raise

    def begin_again(self) -> None:
        """The run has been reopened, for another function."""
        self.f_resumed = math.inf
        self._begin()

    def _is_under_way(self) -> bool:
        return self._driver.outcome == Outcome.PROPOSED or self._driver.is_cut_short()

    def _begin(self) -> None:
        self._x = np.array(self._driver.points.trial.x)
        self.replay.begin()
        self.point = self._planned()
        self._in_step = True  # and is the plan's own

    def _planned(self, ahead: int = 0) -> Array:
        return self._whole(self.replay.point(ahead))

    def _whole(self, part: Array) -> Array:
        """With the fixed variables."""
        if part.size == self._x.size:
            return part
        whole = self._x.copy()
        whole[self._movable] = part
        return whole

    def _plan(self) -> Plan[Answer]:
        x, known = self._x[self._movable], self.known.copy()
        if self.claim:
            return (yield from examine(x, self.claim, known, self._goal(), self.f_resumed))
        f = yield from value_at(x)
        g = np.zeros(x.size)
        if math.isfinite(f) and x.size:
            g = yield from subgradient(x, f, known, self._goal(f))
        return Answer(known, Outcome.PROPOSED, x, f, g)

    def _goal(self, f: float = math.inf) -> Goal:
        """With a new value, which may be the best."""
        driver, stopping = self._driver, self._driver.stopping
        best_f, decrease = min(driver.points.best_f, f), stopping.earlier_decrease
        if driver.evaluations:
            decrease = max(decrease, stopping.f_start - best_f, stopping.scale())
        return Goal(best_f, decrease, self._tol, driver.method.measure, stopping.nonconvex)

    def _deliver(self, answer: Answer) -> None:
        driver, goes_on = self._driver, answer.outcome == Outcome.PROPOSED
        if goes_on:
            self._tell_driver(answer)
        else:
            driver.evaluations += self.calls
            driver.outcome = answer.outcome
        self.known, self.calls, self.claim = answer.known, 0, int(Outcome.PROPOSED)
        if goes_on and self._has_long_been_idle():
            driver.outcome = Outcome.STALLED
        if goes_on and driver.outcome in CLAIMS and self.known.n:
            self.claim = driver.outcome
            driver.reopen()
        if self._is_under_way():
            self._begin()

    def _has_long_been_idle(self) -> bool:
        """Call it after each subgradient. It does not overrule the method's own end."""
        goal = self._goal()
        self.idle += 1
        if abs(self.f_mark - goal.best_f) > goal.negligible(self.known.first_scale):
            self.f_mark, self.idle = goal.best_f, 0
        if self.idle < _PATIENCE or not self._is_under_way():
            return False
        self.idle = 0
        return True

    def _tell_driver(self, answer: Answer) -> None:
        driver, g = self._driver, np.zeros(self._x.size)
        g[self._movable] = answer.g
        driver.stopping.noise = answer.known.least_gain(self._goal(answer.f))
        if self.claim:
            np.asarray(driver.points.trial.x)[:] = self._whole(answer.x)
            self.f_resumed = answer.f
        if not self._gate.tell(answer.f, g, self.calls, afresh=bool(self.claim)):
            driver.stopping.noise = 0
            require_finite(g, "the finite difference g", " at x0")
            raise ValueError("the finite difference g at x0 is too large to square; scale f down")

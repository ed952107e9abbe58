"""One run: a driver, with what lies between it and the caller's own arrays."""

import math
import time
from typing import Any

import numpy as np

from nonsmooth._constraints.rounds import Rounds
from nonsmooth._core.driver import Abandoned
from nonsmooth._core.method import Outcome
from nonsmooth._core.untrapped import Untrapped
from nonsmooth._input.arrays import Array, Shape, real_array, require_finite
from nonsmooth._input.options import Limits, Settings, require_feature
from nonsmooth._run.binding import NOTHING, Declarations, bind, bind_rows, constrain, declare
from nonsmooth._run.declared import Declared
from nonsmooth._run.objective import read_subgradient, read_value
from nonsmooth._run.ranks import Ranks
from nonsmooth._run.setup import build
from nonsmooth._run.thinning import Thinning
from nonsmooth._values.differences import Differences

_PROPOSED = int(Outcome.PROPOSED)


class Run:
    """The first evaluation decides whether there are payloads or finite differences."""

    def __init__(
        self,
        x0: object,
        bounds: object,
        settings: Settings,
        limits: Limits,
        threads: int | None,
        ranks: Ranks,
        given: Declarations = NOTHING,
    ) -> None:
        with Untrapped():
            self.driver, self.box, self.shape = build(x0, bounds, settings, threads, ranks)
        self.given = given
        self.declared: Declared | None = None
        self.thinning: Thinning | None = None
        self.rounds: Rounds | None = None
        self.settings, self.ranks, self.n = settings, ranks, math.prod(self.shape)
        if ranks.size > 1:
            kinds = [type(each).__name__ for each in (*given.terms, *given.constraints)]
            ranks.require_same(kinds, "the kinds of terms")
        if given.terms or given.constraints:
            self._declare(threads)
        self.payload_shape: Shape | None = None
        self.differences: Differences | None = None
        self.set_limits(limits)

    def _declare(self, threads: int | None) -> None:
        given, driver, box, settings = self.given, self.driver, self.box, self.settings
        with self.ranks.together(), Untrapped():
            rows = (
                bind_rows(given, driver, box, self.shape, settings) if given.constraints else None
            )
            forms = bind(given, driver, self.shape, threads)
            if rows is not None and rows.size:
                self.declared = constrain(driver, forms, settings, box, rows)
            else:
                self.declared = declare(driver, forms, settings, box.bounded)
        self.driver, self.rounds = self.declared.driver, self.declared.rounds
        if not settings.as_published:
            self.thinning = Thinning(self.driver, box, forms, self.ranks, self.rounds)

    @property
    def done(self) -> bool:
        return self.driver.outcome != _PROPOSED

    @property
    def evaluations(self) -> int:
        return self.driver.evaluations + (self.differences.calls if self.differences else 0)

    def set_limits(self, limits: Limits) -> None:
        """Set the limits and start the clock. A run that a limit or a stop ended goes on."""
        if self.ranks.size > 1:
            limits = Limits(*map(min, *self.ranks.gather(limits)))
        self.limits = limits
        self.driver.set_limits(*limits)
        self._clock_origin = time.monotonic() - self.driver.seconds
        if self.differences:
            self._limit_differences()

    @property
    def is_thinning(self) -> bool:
        return self.thinning is not None and self.thinning.ending != _PROPOSED

    def point(self) -> Array:
        """A copy of the point that waits for its value."""
        if self.differences and not self.is_thinning:
            return self.differences.point.reshape(self.shape).copy()
        return np.array(self.driver.points.trial.x).reshape(self.shape)

    def tell(self, f: Any, g: Any = None, payload: Any = None) -> None:
        """Take an evaluation in any accepted form. After an error nothing has changed."""
        with Untrapped():
            self._tell(f, g, payload)

    def _tell(self, f: Any, g: Any, payload: Any) -> None:
        value, first, was_thinning = read_value(f), self.evaluations == 0, self.is_thinning
        if first and not math.isfinite(value):
            raise ValueError(f"the objective's value f is {value} at x0; it must be finite")
        if self.differences or (first and g is None):
            if g is not None or payload is not None:
                raise ValueError("the objective must return f alone, or g at every point")
            self._tell_value(value)
        elif not math.isfinite(value):
            self._tell_driver(value, np.zeros(self.n))
        elif g is None:
            raise ValueError("the subgradient g is missing, though it was there at x0")
        else:
            subgradient = read_subgradient(g, self.shape)
            if payload is not None or self.payload_shape is not None:
                self._store_payload(payload, first)
            self._tell_driver(value, subgradient)
        if self.rounds and not was_thinning and self.rounds.consider() and self.differences:
            self.differences.begin_again()
        if self.differences and not was_thinning:
            self._limit_differences()
        if self.thinning and self.declared and not self.declared.has_exact_prox:
            self.thinning.consider()

    def share_failure(self, error: BaseException) -> None:
        """Call it on an exception between a point and the end of its `tell`, then raise that
        again. A rank that was merely left waiting raises here, with the other's reason."""
        if isinstance(error, Abandoned):
            self.ranks.share(None)
        elif self.driver.space.failure is not None:  # its state is spoiled, and must not be saved
            self.ranks.abort("failed in the middle of a step", error)
        elif self.ranks.size > 1 and not self.done:
            seconds_each = self.driver.seconds / max(self.evaluations, 1)
            with self.ranks.watchdog(error, seconds_each):
                self.driver.abandon()
                self.ranks.share(error)

    def _tell_driver(self, f: float, g: Array) -> None:
        if self.declared and self.ranks.size > 1:
            self.driver.check_in()
        if self.is_thinning:
            self._tell_thinning(f, g)
        elif not (self.declared or self.driver).tell(f, g):
            require_finite(g.reshape(self.shape), "the subgradient g", " at x0")
            fault = "too large to square; scale f down"
            if self.ranks.size > 1:
                fault = f"not finite on another rank, or {fault}"
            raise ValueError(f"the subgradient g at x0 is {fault}")

    def _tell_thinning(self, f: float, g: Array | None) -> None:
        """From values alone, the best point's subgradient has to do."""
        assert self.declared and self.thinning
        points = self.driver.points
        whole, subgradient = self.declared.exactly(np.asarray(points.trial.x), f, g)
        if g is None:
            subgradient[:] = self.rounds.incumbent.g if self.rounds else points.best_point().g
        if self.thinning.tell(whole, subgradient, g) and g is not None:
            self.declared.keep_best_slope(g)

    def _store_payload(self, payload: Any, first: bool) -> None:
        array = None if payload is None else real_array(payload, "the payload")
        shape = None if array is None else array.shape
        if array is not None:
            require_feature(self.settings.method, "payloads", "a payload")
            require_finite(array, "the payload")
        if first and shape != self.payload_shape:
            self.carry_payloads(shape)
            if self.declared:
                self.declared.take_as_black_box()
        if shape != self.payload_shape:
            raise ValueError(f"the payload's shape is {shape}, but was {self.payload_shape} at x0")
        if array is not None:
            np.asarray(self.driver.points.trial.payload)[: array.size] = array.reshape(-1)

    def carry_payloads(self, shape: Shape | None) -> None:
        self.payload_shape = shape
        self.driver.points.carry_payloads(0 if shape is None else math.prod(shape))

    def begin_differences(self) -> Differences:
        if self.ranks.size > 1:
            raise ValueError("with comm, the objective must give a subgradient g")
        if self.settings.as_published:
            raise ValueError("with as_published, the objective must give a subgradient g")
        if self.declared:
            self.declared.take_as_black_box()
        step, tol = self.settings.difference_step, self.settings.tol
        self.differences = Differences(self.driver, self.box, step, tol, self.rounds)
        return self.differences

    def _tell_value(self, f: float) -> None:
        if self.is_thinning:
            self._tell_thinning(f, None)
            return
        if self.declared:
            f = self.declared.whole_value(self.point().ravel(), f, self.evaluations == 0)
        if self.rounds:
            f += self.rounds.seen_by_differences(self.point().ravel(), self.differences)
        differences = self.differences or self.begin_differences()
        try:
            differences.tell(f)
        except ValueError:
            if self.driver.evaluations == 0:
                self.differences = None  # the start is refused, and the run is as new
            raise

    def _limit_differences(self) -> None:
        """The driver sees only whole subgradients, but the limits bind each call."""
        if self.done:
            return
        self.driver.seconds = time.monotonic() - self._clock_origin
        if self.evaluations >= self.limits.max_evaluations:
            self.driver.outcome = Outcome.MAX_EVALUATIONS
        elif self.driver.seconds >= self.limits.max_seconds:
            self.driver.outcome = Outcome.MAX_SECONDS

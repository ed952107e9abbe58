"""Feeding a run with the values of an objective."""

from functools import partial
from typing import Any

from nonsmooth._core.method import Outcome
from nonsmooth._run.loop import CompiledLoop, CompiledObjective, Loop, PythonLoop
from nonsmooth._run.objective import Objective, unpack
from nonsmooth._run.run import Run
from nonsmooth._run.workers import Workers
from nonsmooth._values.differences import Differences

_BATCH_NUMBERS = 2**23  # in the points that go to the workers at once


class Evaluator:
    """A compiled loop serves for as long as the objective returns just (f, g)."""

    def __init__(
        self,
        run: Run,
        fun: Objective,
        args: tuple[Any, ...],
        insist_on_g: bool,
        workers: Workers | None,
    ) -> None:
        self._run, self._fun, self._args, self._workers = run, fun, args, workers
        self._tell = partial(_tell, run, insist_on_g)
        self._loop: Loop | None = None

    def advance(self, pause: bool, seconds: float) -> None:
        """Evaluate at least once, and at most as far as `Loop.advance`."""
        run = self._run
        try:
            if run.differences and not run.is_thinning:
                self._evaluate_batch(run.differences, seconds)
            elif run.declared or run.payload_shape is not None or self._starts_on_ranks():
                self._evaluate_once()
            else:
                self._loop = self._loop or self._new_loop()
                self._loop.advance(pause, seconds)
        except BaseException as error:
            run.share_failure(error)
            raise

    def _starts_on_ranks(self) -> bool:
        """A loop tells a start that is refused a second time, which the ranks would not follow."""
        return self._run.ranks.size > 1 and self._run.evaluations == 0

    def _evaluate_once(self) -> None:
        self._tell(self._fun(self._run.point(), *self._args))

    def _evaluate_batch(self, differences: Differences, seconds: float) -> None:
        """The points that do not depend on each other, as far as the limits allow."""
        run = self._run
        if self._workers and self._workers.are_parallel:
            left = run.limits.max_evaluations - run.evaluations
            points = differences.upcoming(min(left, max(_BATCH_NUMBERS // run.n, 1)))
            for returned in self._workers.map([point.reshape(run.shape) for point in points]):
                if run.driver.outcome == Outcome.MAX_SECONDS:  # the call is made, and counts
                    run.driver.outcome = Outcome.PROPOSED
                run.tell(*unpack(returned))
            return
        for _ in range(differences.waiting):
            self._evaluate_once()
            if run.done or run.driver.seconds >= seconds:
                break

    def _new_loop(self) -> Loop:
        run = self._run
        if isinstance(self._fun, CompiledObjective):
            return CompiledLoop(run.driver, self._fun, self._tell)
        return PythonLoop(run.driver, self._fun, self._args, run.shape, self._tell)


def _tell(run: Run, insist_on_g: bool, returned: Any) -> None:
    evaluation = unpack(returned)
    if insist_on_g and len(evaluation) == 1 and run.evaluations == 0:
        raise ValueError("with jac=True, fun must return (f, g)")
    run.tell(*evaluation)

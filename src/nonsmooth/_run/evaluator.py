"""Feeding a run with the values of an objective."""

from functools import partial
from typing import Any

from nonsmooth._run.loop import CompiledLoop, CompiledObjective, Loop, PythonLoop
from nonsmooth._run.objective import Objective, unpack
from nonsmooth._run.run import Run


class Evaluator:
    """A compiled loop takes over once the objective has shown that it returns just (f, g)."""

    def __init__(self, run: Run, fun: Objective, args: tuple[Any, ...], insist_on_g: bool) -> None:
        self._run, self._fun, self._args, self._insist_on_g = run, fun, args, insist_on_g
        self._loop: Loop | None = None

    def advance(self, pause: bool, seconds: float) -> None:
        """Evaluate at least once, and at most as far as `Loop.advance`."""
        run = self._run
        try:
            if run.evaluations == 0 or run.differences or run.payload_shape is not None:
                self._evaluate_once()
            else:
                self._loop = self._loop or self._new_loop()
                self._loop.advance(pause, seconds)
        except BaseException as error:
            run.share_failure(error)
            raise

    def _evaluate_once(self) -> None:
        evaluation = unpack(self._fun(self._run.point(), *self._args))
        if self._insist_on_g and len(evaluation) == 1 and self._run.evaluations == 0:
            raise ValueError("with jac=True, fun must return (f, g)")
        self._run.tell(*evaluation)

    def _new_loop(self) -> Loop:
        run = self._run
        if isinstance(self._fun, CompiledObjective):
            return CompiledLoop(run.driver, self._fun)
        return PythonLoop(run.driver, self._fun, self._args, run.shape, partial(_tell, run))


def _tell(run: Run, returned: Any) -> None:
    run.tell(*unpack(returned))

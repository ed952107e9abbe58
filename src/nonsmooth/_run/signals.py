"""Ctrl-C and a queue's signals on several ranks.

Each rank gets its signal at another moment. An exception raised there and then would leave it
halfway through a step, or the others waiting for it. So the handlers run later, on all ranks after
the same evaluation.
"""

import signal
import threading
import time
from collections.abc import Callable
from types import FrameType, TracebackType
from typing import Any, Self

from nonsmooth._core.driver import Driver
from nonsmooth._run.ranks import Ranks

# Not the timers' signals, with which an objective may limit its own time.
_NAMES = ("SIGINT", "SIGTERM", "SIGHUP", "SIGUSR1", "SIGUSR2", "SIGXCPU")
_HELD = [getattr(signal, name) for name in _NAMES if hasattr(signal, name)]

# A Ctrl-C this long after the first ends the job. A sooner one may be the launcher's echo.
INSISTENCE_SECONDS = 1.0


class HeldSignals:
    """A block in which Python's handlers wait for `deliver`, or for its end."""

    def __init__(self, ranks: Ranks) -> None:
        self._ranks = ranks
        self._driver: Driver | None = None
        self._handlers: dict[int, Callable[..., Any]] = {}
        self._arrivals: dict[int, float] = {}

    def __enter__(self) -> Self:
        if self._ranks.size > 1 and threading.current_thread() is threading.main_thread():
            for number in _HELD:
                if callable(handler := signal.getsignal(number)):
                    self._handlers[number] = handler
                    signal.signal(number, self._hold)
        return self

    def __exit__(
        self, kind: type | None, error: BaseException | None, traceback: TracebackType | None
    ) -> None:
        for number, handler in self._handlers.items():
            if signal.getsignal(number) == self._hold:
                signal.signal(number, handler)
        if error is not None:  # the run has stopped already, and that exception has its result
            self._arrivals.pop(signal.SIGINT, None)
        self._run_handlers()

    def pause(self, driver: Driver) -> None:
        """From now on a signal pauses this driver's loop."""
        self._driver = driver
        if self._arrivals:
            driver.request_pause()

    def deliver(self) -> None:
        """Collective. If a handler raises on one rank, all do."""
        if self._driver is not None and self._driver.end_pause():
            with self._ranks.together():
                self._run_handlers()

    def _hold(self, number: int, _frame: FrameType | None) -> None:
        waited = time.monotonic() - self._arrivals.setdefault(number, time.monotonic())
        if number == signal.SIGINT and waited > INSISTENCE_SECONDS:
            self._ranks.abort("was interrupted again", None)
        if self._driver is not None:
            self._driver.request_pause()

    def _run_handlers(self) -> None:
        for number in list(self._arrivals):
            del self._arrivals[number]
            self._handlers[number](number, None)

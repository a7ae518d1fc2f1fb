"""The two things that end a proof early: the clock and Ctrl-C."""

import math
import signal
import threading
import time
from typing import Any

from moaco_pymoo.problems.fronts import Status


class Stopped(Exception):
    """The proof cannot go on."""

    def __init__(self, status: Status) -> None:
        super().__init__(status)
        self.status = status


class Budget:
    """A time limit. Inside its `with` block, Ctrl-C ends the budget instead of raising.

    An exception could not pass through the solver, and might leave a proof half recorded.
    """

    def __init__(self, seconds: float | None) -> None:
        if seconds is not None and not seconds > 0:
            raise ValueError(f"time_limit must be a number of seconds above 0, not {seconds!r}")
        self.seconds = math.inf if seconds is None else seconds
        self.interrupted = False
        self._end = time.monotonic() + self.seconds
        self._listening = False

    def __enter__(self) -> "Budget":
        self._listening = (
            threading.current_thread() is threading.main_thread()
            and signal.getsignal(signal.SIGINT) is signal.default_int_handler
        )
        if self._listening:
            signal.signal(signal.SIGINT, self._interrupt)
        return self

    def __exit__(self, *exception: Any) -> None:
        if self._listening:
            signal.signal(signal.SIGINT, signal.default_int_handler)

    def _interrupt(self, *arguments: Any) -> None:
        self.interrupted = True
        signal.signal(signal.SIGINT, signal.default_int_handler)  # a second one is not put off

    def left(self) -> float:
        """The seconds that are left. Raises `Stopped` if there are none."""
        if self.interrupted:
            raise Stopped("interrupted")
        if (left := self._end - time.monotonic()) <= 0:
            raise Stopped("time limit")
        return left

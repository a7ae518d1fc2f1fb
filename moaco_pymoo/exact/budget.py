"""The two things that end a proof early: the clock and Ctrl-C."""

import math
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from numbers import Real
from typing import Any

from moaco_pymoo.core.clock import now
from moaco_pymoo.problems.fronts import Status


class Stopped(Exception):
    """Raised when a proof cannot go on. Its `status` says why."""

    def __init__(self, status: Status) -> None:
        super().__init__(status)
        self.status = status


class Budget:
    """A time limit that does not count compiling, for use in a `with` block.

    The clock starts when the budget is made. `seconds` must be above 0, or None for no limit. The
    block ends without an error when `Stopped` or `KeyboardInterrupt` is raised in it, and `status`
    then says why. If neither is raised, `status` stays "complete". `was_cut_short` says whether the
    budget has raised `Stopped` for the time or Ctrl-C, if only in a `portion`.

    In the main thread, unless another handler is set, the first Ctrl-C inside the block uses up the
    budget instead of raising `KeyboardInterrupt`. An exception could not pass through the solver,
    and might leave a proof half recorded.
    """

    def __init__(self, seconds: float | None) -> None:
        """Check `seconds` and start the clock. Ctrl-C is taken over only in the `with` block."""
        if seconds is not None and not (isinstance(seconds, Real) and seconds > 0):
            raise ValueError(f"time_limit must be a number of seconds above 0, not {seconds!r}")
        self.status: Status = "complete"
        self.interrupted = False
        self._end = now() + (math.inf if seconds is None else float(seconds))
        self._listening = False
        self.was_cut_short = False

    def __enter__(self) -> "Budget":
        """Take over Ctrl-C, if this is the main thread and nobody else has a handler for it."""
        self._listening = (
            threading.current_thread() is threading.main_thread()
            and signal.getsignal(signal.SIGINT) is signal.default_int_handler
        )
        if self._listening:
            signal.signal(signal.SIGINT, self._interrupt)
        return self

    def __exit__(self, error_type: Any, error: BaseException | None, traceback: Any) -> bool:
        """Give Ctrl-C back. Swallow a `Stopped` or `KeyboardInterrupt`, and set `status` by it."""
        if self._listening:
            signal.signal(signal.SIGINT, signal.default_int_handler)
        if not isinstance(error, Stopped | KeyboardInterrupt):
            return False
        self.status = error.status if isinstance(error, Stopped) else "interrupted"
        return True

    def _interrupt(self, *arguments: Any) -> None:
        """Handle Ctrl-C by noting it, so that the next call of `left` stops the work.

        The usual handler is restored, so that a second Ctrl-C raises `KeyboardInterrupt` at once.
        """
        self.interrupted = True
        signal.signal(signal.SIGINT, signal.default_int_handler)

    @property
    def is_timed(self) -> bool:
        """Whether there is a time limit."""
        return self._end < math.inf

    @contextmanager
    def portion(self, fraction: float) -> Iterator[None]:
        """Give a `with` block a fraction of the time that is left.

        The block is not interrupted from outside: it must call `left`. The `Stopped` that this
        raises at the portion's end only ends the block. One for Ctrl-C passes on.
        """
        end, started = self._end, now()
        self._end = started + fraction * (end - started)
        try:
            yield
        except Stopped as stop:
            if stop.status != "time limit":
                raise
        finally:
            self._end = end

    def left(self) -> float:
        """Return the seconds that are left. Raise `Stopped` if there are none, or after Ctrl-C."""
        if self.interrupted or (left := self._end - now()) <= 0:
            raise self.stop()
        return left

    def stop(self) -> Stopped:
        """Set `was_cut_short`, and return the `Stopped` to raise: for Ctrl-C, or else for time."""
        self.was_cut_short = True
        return Stopped("interrupted" if self.interrupted else "time limit")

"""Time without the compiler, so that no limit or measurement depends on numba's cache."""

import sys
import threading
import time

from numba.core import event

# Windows charges CPU time to a thread only at each timer interrupt, 64 times a second.
_CPU_TICK = 1 / 64 if sys.platform == "win32" else 0.0


class _Compiling(threading.local):
    """The seconds that one thread has spent in compiling kernels or loading them."""

    wall = cpu = 0.0
    depth = 0

    def read(self, sign: int) -> None:
        """Subtract the present times when compiling starts (-1), and add them when it ends (1)."""
        self.wall += sign * time.perf_counter()
        self.cpu += sign * time.thread_time()


class _Listener(event.Listener):
    """Is told by numba when a thread starts and ends compiling, which may be nested."""

    def on_start(self, _: event.Event) -> None:
        """Start counting the time, unless this thread was compiling already."""
        _compiling.depth += 1
        if _compiling.depth == 1:
            _compiling.read(-1)

    def on_end(self, _: event.Event) -> None:
        """Stop counting the time, if this ends the outermost compiling."""
        _compiling.depth -= 1
        if _compiling.depth == 0:
            _compiling.read(1)


_compiling = _Compiling()
event.register("numba:compiler_lock", _Listener())


def now() -> float:
    """Return the seconds on a clock that stands still while this thread compiles."""
    return time.perf_counter() - _compiling.wall


class Clock:
    """A stopwatch that sums the `wall` and `cpu` seconds of its `with` blocks, less compiling."""

    wall = _charged_cpu = 0.0

    @property
    def cpu(self) -> float:
        """The CPU seconds that the `with` blocks took on the thread that ran them.

        Windows counts them in ticks of 1/64 second. There the result is the wall time, but at most
        one tick more than the count. So a short run takes neither no time nor a whole tick.
        """
        return min(self.wall, self._charged_cpu + _CPU_TICK) if _CPU_TICK else self._charged_cpu

    def minus(self, inner: "Clock") -> "Clock":
        """Return a stopped clock with this one's time, less that of a clock which ran within it."""
        rest = Clock()
        rest.wall = max(self.wall - inner.wall, 0.0)
        rest._charged_cpu = max(self._charged_cpu - inner._charged_cpu, 0.0)
        return rest

    def __enter__(self) -> None:
        """Start timing. Until the block ends, `wall` and `cpu` are meaningless."""
        self._read(-1)

    def __exit__(self, *exception: object) -> None:
        """Add the block's time, even if it raised."""
        self._read(1)

    def _read(self, sign: int) -> None:
        """Subtract the present times when a block starts (-1), and add them when it ends (1)."""
        self.wall += sign * now()
        self._charged_cpu += sign * (time.thread_time() - _compiling.cpu)

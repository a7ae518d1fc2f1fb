"""Timing a search without the compiler."""

import threading
import time

from numba.core import event


class Clock(event.Listener):
    """Times its `with` blocks. As numba's listener, it stands still while a kernel is compiled."""

    def __init__(self) -> None:
        self.wall = self.cpu = 0.0
        self._thread = threading.get_ident()
        self._running = False
        self._depth = 0

    def __enter__(self) -> None:
        self._running = True
        self._read(-1)

    def __exit__(self, *exception: object) -> None:
        self._read(1)
        self._running = False

    def on_start(self, _: event.Event) -> None:
        if self._running and threading.get_ident() == self._thread:
            self._depth += 1
            if self._depth == 1:
                self._read(1)

    def on_end(self, _: event.Event) -> None:
        if self._running and threading.get_ident() == self._thread:
            self._depth -= 1
            if self._depth == 0:
                self._read(-1)

    def _read(self, sign: int) -> None:
        self.wall += sign * time.perf_counter()
        self.cpu += sign * time.thread_time()

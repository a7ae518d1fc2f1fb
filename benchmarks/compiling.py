"""Profile what a command compiles on its first run, kernel by kernel.

    python benchmarks/compiling.py solve order-02

The command runs in this process with an empty cache, in a scratch folder. A kernel is charged
for the parts of numba's own library that it is the first to need, such as `np.argsort`, but not
for other kernels and subroutines. Workers are not seen, so give a study `--jobs 1`.
"""

import contextlib
import io
import os
import sys
import tempfile
import time
from collections import Counter, defaultdict
from typing import Any

from markdown_tables import print_table

N_ROWS = 25
# Parts of numba's library that take at least this long are named beside the kernel.
NOTABLE_SECONDS = 0.15


def profile(arguments: list[str]) -> None:
    from numba.core import event

    seconds = Counter()
    signatures = Counter()
    library_seconds = defaultdict(Counter)

    class Profiler(event.Listener):
        def __init__(self) -> None:
            self.compiling: list[Any] = []  # the functions in progress, the outermost first
            self.last_reading = 0.0

        def on_start(self, started: event.Event) -> None:
            self.charge()
            function = started.data["dispatcher"].py_func
            self.compiling.append(function)
            signatures[name_of(function)] += 1

        def on_end(self, _: event.Event) -> None:
            self.charge()
            self.compiling.pop()

        def charge(self) -> None:
            """Add the time since the last event to the innermost kernel that is in progress."""
            now = time.process_time()
            elapsed, self.last_reading = now - self.last_reading, now
            ours = [f for f in self.compiling if f.__module__.startswith("moaco_pymoo")]
            if ours:
                seconds[name_of(ours[-1])] += elapsed
                for function in self.compiling[self.compiling.index(ours[-1]) + 1 :][:1]:
                    library_seconds[name_of(ours[-1])][name_of(function)] += elapsed

    from moaco_pymoo.cli import main

    with (
        event.install_listener("numba:compile", Profiler()),
        contextlib.redirect_stdout(io.StringIO()),
    ):
        main(arguments, standalone_mode=False)

    rows = []
    for name, total in seconds.most_common(N_ROWS):
        parts = library_seconds[name].most_common()
        notable = ", ".join(f"{part} {s:.1f}" for part, s in parts if s >= NOTABLE_SECONDS)
        rows.append([name, f"{total:.2f}", signatures[name], notable])
    header = ["kernel", "CPU seconds", "signatures", "of which in numba's library"]
    print_table(f"moaco {' '.join(arguments)}", header, rows)
    print(
        f"{len(seconds)} kernels and subroutines took {seconds.total():.1f} s of the command's "
        f"{time.process_time():.1f} s of CPU."
    )


def name_of(function: Any) -> str:
    if function.__module__.startswith("moaco_pymoo"):
        return f"{function.__module__.removeprefix('moaco_pymoo.')}.{function.__name__}"
    return function.__qualname__.partition(".")[0]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        os.environ["NUMBA_CACHE_DIR"] = scratch
        profile(sys.argv[1:])

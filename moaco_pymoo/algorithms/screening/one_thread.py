"""Keeping SciPy's linear algebra on one thread.

The regression's matrices are too small to gain from more. Where other work shares the processor,
OpenBLAS's threads wait for each other, and a run takes ten times as long.
"""

import ctypes
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import NamedTuple

import scipy
from scipy.linalg import cython_blas

# The number of threads belongs to the whole process, so runs in several threads take turns.
_lock = threading.RLock()


class ThreadCount(NamedTuple):
    """OpenBLAS's functions that read and set its number of threads."""

    get: Callable[[], int]
    set: Callable[[int], None]


@cache
def thread_count() -> ThreadCount | None:
    """Return the functions of the OpenBLAS that SciPy uses, or None if it uses another BLAS."""
    # On Linux and macOS a module also finds the functions of the libraries that it links to.
    # On Windows, the library in SciPy's wheel must itself be opened.
    bundled = Path(scipy.__file__).parent.with_suffix(".libs").glob("*openblas*.dll")
    for path in (cython_blas.__file__, *bundled):
        for prefix in ("scipy_openblas", "openblas"):
            with suppress(OSError, AttributeError):
                library = ctypes.CDLL(str(path))
                get, set_ = (library[f"{prefix}_{verb}_num_threads"] for verb in ("get", "set"))
                return ThreadCount(get, set_)
    return None


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Within this block, have SciPy's OpenBLAS use one thread. Any other BLAS is left as it is."""
    count = thread_count()
    if count is None:
        yield
        return
    with _lock:
        before = count.get()
        count.set(1)
        try:
            yield
        finally:
            count.set(before)

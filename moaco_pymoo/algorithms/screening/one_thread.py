"""Keeping linear algebra on one thread.

The regression's matrices are too small to gain from more. Where other work shares the processor,
OpenBLAS's threads wait for each other, and a run takes ten times as long.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

import scipy.linalg  # noqa: F401 (threadpoolctl finds only libraries that are loaded)
from threadpoolctl import ThreadpoolController

# The number of threads belongs to the whole process, so runs in several threads take turns.
_lock = threading.RLock()


@cache
def _blas_libraries() -> ThreadpoolController:
    """Return the BLAS libraries that were loaded at the first call. Finding them is slow."""
    return ThreadpoolController().select(user_api="blas")


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Within this block, have NumPy's and SciPy's BLAS use one thread.

    A BLAS library that threadpoolctl does not know is left as it is. Other threads that enter such
    a block wait until this one has ended.
    """
    with _lock, _blas_libraries().limit(limits=1):
        yield

"""Getting joblib's worker processes ready for a study."""

import gc
import importlib
import os
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache

import joblib


@contextmanager
def importing_in_workers(module: str, jobs: int) -> Iterator[None]:
    """Start `jobs` workers (one per core for -1), which import a module while this block runs.

    joblib hands the same workers to later calls with the same number of jobs. They would otherwise
    begin their imports only after this process has finished its own, with the other cores idle
    meanwhile.

    Leaving the block waits for the imports, and ignores their errors. For one job, nothing starts.
    """
    jobs = joblib.cpu_count() if jobs == -1 else jobs
    if jobs <= 1:
        yield
        return
    calls = [joblib.delayed(_import)(module, os.getpid())] * jobs
    importing = joblib.Parallel(jobs, "loky", return_as="generator", batch_size=1)(calls)
    try:
        yield
    finally:
        with suppress(Exception):  # the work that needs the module reports any fault in it
            list(importing)


def _import(module: str, parent: int) -> None:
    """Prepare a worker of the process `parent` (see `prepare_worker`), and import a module."""
    prepare_worker(parent)
    importlib.import_module(module)
    gc.freeze()


@cache
def prepare_worker(parent: int) -> None:
    """Make this worker collect garbage less often, and exit when the process `parent` is gone.

    It exits that way only on POSIX systems. A repeated call, or one in `parent`, does nothing.
    """

    def watch() -> None:
        """End this process at once when `parent` is gone, checking twice a second."""
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    if os.getpid() == parent:
        return
    # Searching the libraries' objects for garbage would take a tenth of the worker's time.
    gc.freeze()
    gc.set_threshold(50_000)
    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()

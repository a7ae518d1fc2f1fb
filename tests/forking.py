"""New processes that need not load the libraries, because they are copies of one that has."""

import multiprocessing
from multiprocessing import forkserver

_LOADED = ["moaco_pymoo.report.page", "moaco_pymoo.report.solution.output", "tests.pages"]


def context():
    """Return multiprocessing's context for such processes."""
    forkserver.set_forkserver_preload(_LOADED)
    forkserver.ensure_running()  # now, before dask asks for other modules
    return multiprocessing.get_context("forkserver")

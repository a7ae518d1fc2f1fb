"""Problems that hold what cannot be copied or pickled run as any other does."""

import sqlite3
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from moaco_pymoo.study import Study, run_study
from tests.study.running.test_fingerprints import ring
from tests.study.toys import Line, Offset, runs_done


class Guarded(Line):
    """Its values drift if one run sees the list `calls` of another."""

    def __init__(self, pool=None, database=None):
        super().__init__()
        self.tools = {"lock": threading.Lock(), "pool": pool, "database": database, "calls": []}

    def _evaluate(self, X, out, *args, **kwargs):
        tools = self.tools
        with tools["lock"]:
            if tools["pool"]:
                X = tools["pool"].submit(lambda: X).result(timeout=60)
                X = X * tools["database"].execute("select 1").fetchone()[0]
            super()._evaluate(X + len(tools["calls"]), out)
            tools["calls"].append(X)


def study(problem, algorithm=None):
    return Study({"p": problem}, {"a": algorithm or Offset()}, seeds=2, evaluations=3)


def check_fronts(results):
    assert results.runs["error"].tolist() == ["", ""]
    for seed in (1, 2):
        assert results.front("p", "a", seed).values.tolist() == [[0, 10], [5, 5], [10, 0]]


def test_locks_pools_and_connections_are_shared_and_the_rest_is_copied():
    algorithm = Offset()
    algorithm.lock = threading.RLock()
    with ThreadPoolExecutor(1) as pool, closing(sqlite3.connect(":memory:")) as database:
        check_fronts(run_study(study(Guarded(pool, database), algorithm)))


def test_what_cannot_be_sent_to_a_worker_runs_here_and_resumes(tmp_path):
    with pytest.warns(UserWarning, match="runs on p cannot be sent to a worker.*lock"):
        check_fronts(run_study(study(Guarded), tmp_path, jobs=2))
    assert runs_done(run_study, study(Guarded), tmp_path, jobs=2) == 0


def test_objects_that_are_linked_too_deeply_to_copy_are_shared_with_a_warning():
    problem = Line()
    problem.cities = ring(range(3000))
    with pytest.warns(UserWarning, match="Line cannot be copied"):
        check_fronts(run_study(study(problem)))
    assert problem.callback is None

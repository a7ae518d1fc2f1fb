"""Runs repeat anywhere, resume anywhere, and leave all else alone."""

import copy
import os
import pickle
import random
import subprocess
import sys
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from pymoo.core.evaluator import Evaluator
from pymoo.core.population import Population
from pymoo.optimize import minimize
from pymoo.problems import get_problem
from pymoo.util.archive import MultiObjectiveArchive

from moaco_pymoo.core import saving
from tests.conformance.cases import (
    ALGORITHMS,
    SIZE,
    Hinted,
    Logged,
    Mixed,
    NoTwins,
    outcome,
    solve,
    started,
)

BUDGET = ("n_eval", 180)
PROBLEMS = [Hinted(), Mixed(), get_problem("dtlz2")]

# The other process has another hash seed, and another global random state.
FINISH = """
import pickle, sys
from tests.conformance.cases import outcome
outcomes = {}
for key, saved in pickle.load(sys.stdin.buffer).items():
    algorithm, asked = pickle.loads(saved)
    if asked is not None:
        algorithm.tell(infills=algorithm.evaluator.eval(algorithm.problem, asked))
    outcomes[key] = outcome(algorithm.run())
pickle.dump(outcomes, sys.stdout.buffer)
"""


def test_a_run_starts_or_resumes_in_another_process_to_the_same_end():
    saved, expected = {}, {}
    for k, kind in enumerate(ALGORITHMS):
        # The problem with hints has the most state. The other two take turns.
        for problem in (PROBLEMS[0], PROBLEMS[1 + k % 2]):
            key = kind.__name__, problem.name()
            algorithm = started(kind, problem, BUDGET)
            saved[*key, "from the start"] = pickle.dumps((algorithm, None))
            for _ in range(3):
                algorithm.next()
            saved[*key, "between steps"] = pickle.dumps((algorithm, None))
            saved[*key, "between ask and tell"] = pickle.dumps((algorithm, algorithm.ask()))
            expected[key] = outcome(solve(kind, problem, BUDGET))
    other = subprocess.run(
        [sys.executable, "-c", FINISH],
        input=pickle.dumps(saved),
        capture_output=True,
        cwd=Path(__file__).parents[2],
        env=os.environ | {"PYTHONHASHSEED": "random"},
    )
    assert other.returncode == 0, other.stderr.decode()
    found = pickle.loads(other.stdout)
    assert [key for key in saved if found[key] != expected[key[:2]]] == []


def test_a_copy_and_its_original_run_on_apart(kind):
    original = started(kind, Hinted())
    for _ in range(3):
        original.next()
    twin = copy.deepcopy(original)
    assert outcome(twin.run()) == outcome(original.run()) == outcome(solve(kind, Hinted()))


@pytest.mark.shared_code
def test_an_archive_outlives_a_pickle(kind):
    original = started(kind, Logged(), archive=MultiObjectiveArchive(max_size=77))
    original.next()
    resumed = pickle.loads(pickle.dumps(original)).run().archive
    assert resumed.max_size == 77
    assert resumed.get("X").tolist() == original.run().archive.get("X").tolist()


@pytest.mark.shared_code
def test_a_pickle_of_another_version_is_refused(kind, monkeypatch):
    with monkeypatch.context() as earlier:
        earlier.setattr(saving, "__version__", "0.0.1")
        saved = pickle.dumps(started(kind, Logged()))
    with pytest.raises(ValueError, match=r"saved by moaco-pymoo 0\.0\.1"):
        pickle.loads(saved)


def test_one_algorithm_object_serves_many_problems(kind):
    algorithm = kind(pop_size=SIZE)
    for problem in PROBLEMS:
        result = minimize(problem, algorithm, ("n_eval", 100), seed=1)
        assert outcome(result) == outcome(solve(kind, problem, ("n_eval", 100)))


def global_state():
    numpys = pickle.dumps(np.random.get_state())
    return numpys, random.getstate(), list(warnings.filters), np.geterr(), np.get_printoptions()


@pytest.mark.parametrize("problem", PROBLEMS, ids=lambda problem: problem.name())
def test_no_global_state_is_changed(kind, problem):
    before = global_state()
    solve(kind, problem, ("n_gen", 3))
    assert global_state() == before


@pytest.mark.parametrize("form", ["array", "population", "evaluated"])
def test_no_input_is_changed(kind, form):
    problem, start = Hinted(), np.tile(np.arange(4)[:, None], 10)
    if form != "array":
        start = Population.new(X=start)
    if form == "evaluated":
        Evaluator().eval(problem, start)
    algorithm = kind(pop_size=SIZE, sampling=start, repair=NoTwins())
    before = pickle.dumps((problem, start))
    minimize(problem, algorithm, ("n_gen", 3), seed=1, copy_algorithm=False)
    assert pickle.dumps((problem, start)) == before


def test_a_problem_that_writes_to_its_plans_does_not_disturb_the_run(kind):
    def scribble(X, out):
        X[:] = 0

    assert outcome(solve(kind, Logged(callback=scribble))) == outcome(solve(kind, Logged()))


def test_two_runs_in_two_threads_do_not_disturb_each_other(kind):
    problem, barrier = Hinted(), threading.Barrier(2)

    def run(seed, callback=id):
        return outcome(solve(kind, problem, ("n_gen", 8), seed, callback=callback))

    alone = [run(1), run(2)]
    with ThreadPoolExecutor(2) as pool:
        # The barrier keeps the two in step, so that they do overlap.
        assert list(pool.map(run, (1, 2), [lambda _: barrier.wait(60)] * 2)) == alone


LIST_KERNELS = """
import sys
from numba.core.dispatcher import Dispatcher
from pymoo.optimize import minimize
from moaco_pymoo import *
from tests.conformance.cases import Logged

def print_modules_with_loaded_kernels():
    modules = [module for name, module in sys.modules.items() if name.startswith("moaco_pymoo")]
    values = (v for module in modules for v in vars(module).values())
    kernels = (v for v in values if issubclass(type(v), Dispatcher))
    loaded = {kernel.py_func.__module__ for kernel in kernels if kernel.signatures}
    print(*(name.removeprefix("moaco_pymoo.") for name in loaded))

print_modules_with_loaded_kernels()
minimize(Logged(), GACO(20), ("n_gen", 3), seed=1)
print_modules_with_loaded_kernels()
"""


def test_an_import_compiles_no_kernel_and_a_run_only_those_that_it_uses():
    root = Path(__file__).parents[2]
    output = subprocess.check_output([sys.executable, "-c", LIST_KERNELS], cwd=root, text=True)
    imported, used = (set(line.split()) for line in output.splitlines())
    assert imported == set()
    assert "colony.construction" in used
    idle = ("tree", "crowding", "walking", "permutation", "local_search", "front_aco", "baselines")
    assert [name for name in used if any(part in name for part in idle)] == []

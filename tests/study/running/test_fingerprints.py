import importlib
import inspect
import logging
import pkgutil
import sys
import threading
import types
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from moaco_pymoo import FrontACO
from moaco_pymoo.algorithms import front_aco
from moaco_pymoo.study.running.fingerprints import Fingerprinter
from tests.study.toys import Line

CODE = """
from pymoo.core.problem import Problem
RATE = 2
results = "of an earlier cell"
def helper(X):
    return X * RATE  # comment
class Mine(Problem):
    def _evaluate(self, X, out):
        '''Text.'''
        out["F"] = self.results = helper(X) + 1
"""


def fingerprint(value):
    return Fingerprinter().fingerprint(value)


def problem_from(code, **names):
    namespace = {"__name__": "mine", **names}
    exec(code, namespace)
    return namespace["Mine"]()


def holding(value):
    problem = Line()
    problem.held = value
    return problem


@pytest.mark.parametrize(
    ("old", "new", "same"),
    [
        ("comment", "x", True),
        ("Text", "x", True),
        ("earlier", "later", True),  # a global that merely has the name of an attribute
        ("2", "3", False),
        ("*", "/", False),
    ],
)
def test_edited_code_changes_a_fingerprint_and_edited_words_do_not(old, new, same):
    edited = problem_from(CODE.replace(old, new))
    assert (fingerprint(problem_from(CODE)) == fingerprint(edited)) == same


@pytest.mark.parametrize("line", ["from late import rate", "import late; rate = late.rate"])
def test_code_that_is_imported_inside_a_function_counts(line, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    problem = problem_from(CODE.replace("return X * RATE", f"{line}; return X * rate()"))
    found = set()
    for rate in (2, 30):
        (tmp_path / "late.py").write_text(f"def rate():\n    return {rate}\n")
        importlib.invalidate_caches()
        found.add(fingerprint(problem))
        del sys.modules["late"]
    assert len(found) == 2


def test_every_function_of_front_aco_is_in_its_fingerprint():
    """Otherwise a study could mix the runs of an earlier search with those of a later one."""
    fingerprinter = Fingerprinter()
    fingerprinter.fingerprint(FrontACO())
    reached = {name for _, name in fingerprinter._definitions}
    reached_modules = {getattr(v, "__module__", "") for v in fingerprinter._definitions.values()}
    for found in pkgutil.walk_packages(front_aco.__path__, f"{front_aco.__name__}."):
        members = vars(importlib.import_module(found.name)).values()
        if any(callable(m) and inspect.getmodule(m).__name__ == found.name for m in members):
            assert found.name in reached_modules, sorted(reached)


class City:
    def __init__(self, size):
        self.size, self.neighbours = size, []


def all_linked(sizes, kind=list):
    cities = [City(size) for size in sizes]
    for city in cities:
        city.neighbours = kind(other for other in cities if other is not city)
    return cities


def ring(sizes):
    cities = [City(size) for size in sizes]
    for city, following in zip(cities, [*cities[1:], cities[0]], strict=True):
        city.neighbours.append(following)
    return cities[0]


def doubled(sizes):
    """No cycle, but 2 ** 60 paths to the sizes."""
    for _ in range(60):
        sizes = [sizes, sizes]
    return sizes


@pytest.mark.parametrize(
    ("build", "n"),
    [(all_linked, 60), (lambda sizes: all_linked(sizes, set), 60), (ring, 3000), (doubled, 3)],
    ids=["all linked", "in sets", "long ring", "shared"],
)
def test_objects_that_refer_to_each_other_count_by_their_content(build, n):
    sizes = list(range(n))
    first, again, other = (holding(build(s)) for s in (sizes, list(sizes), [*sizes[:-1], -1]))
    assert fingerprint(first) == fingerprint(again) != fingerprint(other)


def test_the_links_between_objects_count():
    assert fingerprint(ring([0, 1, 1, 1, 2, 1, 1])) != fingerprint(ring([0, 1, 1, 2, 1, 1, 1]))


def test_different_data_never_share_a_fingerprint():
    values = [1, 1.0, True, "1", None, [], [[]], [1, [2]], [[1], 2], [2, [1]], {1: 2}, {2: 1}, {1}]
    values += [{1, 2}, b"1", np.ones(2), np.ones((1, 2)), np.array([1, "a"], object), 1j, City(1)]
    assert len({fingerprint(holding(value)) for value in values}) == len(values)


def test_loggers_pools_and_files_count_for_nothing_as_they_are_used(tmp_path):
    logger = logging.getLogger("toy")
    with ThreadPoolExecutor(1) as pool, open(tmp_path / "log", "w") as file:
        problem = holding([logger, logging.LoggerAdapter(logger), pool, file, threading.Event()])
        before = fingerprint(problem)
        logging.getLogger("toy.another").debug("fills the loggers' caches")
        pool.submit(problem.held[-1].set).result()
        file.write("x")
        assert fingerprint(problem) == before


def test_a_notebooks_shell_counts_for_nothing():
    class Shell:
        def get_ipython(self):
            return self

    Shell.__module__ = "IPython.core.interactiveshell"
    shell = Shell()
    code = CODE.replace("return X", "get_ipython(); return X")
    problem = problem_from(code, get_ipython=types.MethodType(Shell.get_ipython, shell))
    before = fingerprint(problem)
    shell.user_ns = {"In": ["one more cell"]}
    assert fingerprint(problem) == before

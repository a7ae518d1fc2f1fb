"""The protocol: callers do not ask which space they have, so a new space needs no change there."""

import ast
import itertools
from pathlib import Path

import numpy as np
import pytest
from pymoo.core.problem import Problem
from pymoo.optimize import minimize

import moaco_pymoo
from moaco_pymoo import ChoiceProblem, PermutationProblem
from moaco_pymoo.colony import Colony
from moaco_pymoo.core.spaces.any_space import space_of
from moaco_pymoo.core.spaces.space import Space

PACKAGE = Path(moaco_pymoo.__file__).parent


def count_type_tests(source):
    """Count the isinstance calls, comparisons, cases and tables that tell spaces apart by class."""

    def names_a_space(*nodes):
        parts = [part for node in filter(None, nodes) for part in ast.walk(node)]
        names = [getattr(part, "id", None) or getattr(part, "attr", "") for part in parts]
        return any(name.endswith("Space") for name in names)

    count = 0
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Call) and ast.unparse(node.func) in ("isinstance", "issubclass"):
            count += names_a_space(node.args[1])
        elif isinstance(node, ast.Compare):
            count += names_a_space(*node.comparators)
        elif isinstance(node, ast.MatchClass):
            count += names_a_space(node.cls)
        elif isinstance(node, ast.Dict):
            count += names_a_space(*node.keys)
    return count


def test_at_most_four_type_tests_on_a_space_remain_outside_its_package():
    sample = "isinstance(s, A | BSpace); type(s) is m.ASpace; {ASpace: 1}; ASpace(isinstance(s, A))"
    assert count_type_tests(sample) == 3
    files = [
        file for file in PACKAGE.rglob("*.py") if "spaces" not in file.parts[len(PACKAGE.parts) :]
    ]
    counts = {file.name: n for file in files if (n := count_type_tests(file.read_text("utf-8")))}
    assert sum(counts.values()) <= 4, counts


class Pairs(Space):
    """Two different numbers below 6 in ascending order: neither a choice nor a permutation."""

    n_var, n_obj, exact, size = 2, 2, True, 15

    def random(self, n_plans, random_state):
        return np.sort(random_state.random((n_plans, 6)).argsort()[:, :2])

    def encode(self, X):
        return np.array(X, dtype=np.int64)

    def decode(self, plans):
        return plans.copy()

    def contains(self, plans):
        return bool((plans[:, 0] < plans[:, 1]).all())


class PairColony(Colony):
    def _make_space(self, problem):
        return Pairs()

    def _prepare(self):
        self.told = []

    def _construct(self):
        return self.space.random(self.n_ants, self.random_state)

    def _learn(self, ants):
        self.told += map(tuple, ants.X.tolist())


class Widths(Problem):
    def _evaluate(self, X, out, *args, **kwargs):
        out["F"] = np.column_stack((X[:, 1], X[:, 0] - X[:, 1]))


def test_a_colony_runs_in_a_third_space_and_alters_none_of_its_plans():
    result = minimize(Widths(n_var=2, n_obj=2), PairColony(4), ("n_gen", 500), seed=1)
    assert sorted(result.algorithm.told) == list(itertools.combinations(range(6), 2))
    assert result.X.tolist() == [[0, last] for last in range(1, 6)]


ROUND = np.ones((2, 5, 5))
SPACES = {
    "choices": (ChoiceProblem([3, 1, 4]), 12),
    "permutations": (PermutationProblem(4), 24),
    "one-way tours": (PermutationProblem(5, edges=np.triu(ROUND)), 24),
    "symmetric tours": (PermutationProblem(5, edges=ROUND), 12),
}


@pytest.mark.parametrize(("problem", "size"), SPACES.values(), ids=SPACES)
def test_a_space_counts_numbers_and_fingerprints_the_same_plans(problem, size):
    space = space_of(problem)
    plans = space.plans_numbered(np.arange(space.n_enumerated))
    drawn = space.random(1000, np.random.default_rng(0))
    assert space.contains(plans)
    assert plans.tolist() == sorted(plans.tolist())
    assert space.size == len(set(space.fingerprints(plans))) == size
    assert set(space.fingerprints(drawn)) == set(space.fingerprints(plans))
    assert not space.contains(plans + 1)

"""The loop that makes known plans new, alone and in each space."""

import math

import numpy as np
import pytest

from moaco_pymoo import PermutationProblem
from moaco_pymoo.colony.memory import Memory
from moaco_pymoo.core.spaces.any_space import space_of
from moaco_pymoo.core.spaces.fingerprints import put
from moaco_pymoo.core.spaces.moves.making_new import change_until_new


@pytest.mark.parametrize(
    ("n_left", "expected", "n_random", "n_in_turn"),
    [(-1, [1, 1, 1], 150, 0), (0, [1, 1, 1], 0, 0), (2, [2, 3, 1], 100, 3)],
)
def test_plans_go_in_turn_only_after_random_changes_fail(n_left, expected, n_random, n_in_turn):
    calls = []

    def change(form, keys, x, at_random, stream):
        calls.append(at_random)
        if not at_random:
            x += 1
        return int(x[0])

    slots, plans, is_new = np.zeros(8, np.int64), np.ones((3, 1), np.int64), np.zeros(3, bool)
    put(slots, 1)
    n_new = change_until_new(change, None, None, slots, plans, is_new, n_left, None)
    assert plans.ravel().tolist() == expected
    assert is_new.tolist() == [value > 1 for value in expected]
    assert n_new == is_new.sum()
    assert (calls.count(True), calls.count(False)) == (n_random, n_in_turn)


@pytest.mark.parametrize(
    ("edges", "n_plans"),
    [
        (None, math.factorial(6)),
        (np.triu(np.ones((2, 6, 6))), math.factorial(5)),
        (np.ones((2, 6, 6)), math.factorial(5) // 2),
    ],
    ids=["sequence", "directed tour", "symmetric tour"],
)
def test_copies_of_one_permutation_become_every_plan_once(edges, n_plans):
    space = space_of(PermutationProblem(6, edges=edges))
    plans = np.tile(np.arange(6), (n_plans + 5, 1))
    is_new = Memory(space).make_new(plans, np.random.default_rng(0))
    assert is_new.tolist() == [True] * n_plans + [False] * 5
    assert len(np.unique(space.canonical(plans[is_new]), axis=0)) == n_plans

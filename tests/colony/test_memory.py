import itertools

import numpy as np

from moaco_pymoo import ChoiceProblem
from moaco_pymoo.colony.memory import Memory
from moaco_pymoo.core.spaces.choice import ChoiceSpace


def memory(n_options, **keywords):
    return Memory(ChoiceSpace(ChoiceProblem(n_options=n_options, n_obj=2)), **keywords)


def test_it_knows_what_a_set_knows():
    known, seen = memory([4] * 5), set()
    for X in np.random.default_rng(0).integers(0, 4, (30, 40, 5)):
        for x, new in zip(map(tuple, X), known.add(X), strict=True):
            assert new == (x not in seen)
            seen.add(x)
    assert known.count == len(seen)


def test_known_plans_are_changed_until_the_space_runs_out():
    known, rng, built = memory([3, 1, 7, 5]), np.random.default_rng(0), []
    for _ in range(11):
        assert not known.exhausted
        X = np.zeros((10, 4), dtype=np.int64)
        new = known.make_new(X, rng)
        built += map(tuple, X[new])
    assert known.exhausted
    assert sorted(built) == list(itertools.product(range(3), [0], range(7), range(5)))


def test_a_full_memory_starts_afresh_instead_of_growing():
    known = memory([1000] * 3, capacity=64)
    for X in np.random.default_rng(0).integers(0, 1000, (50, 16, 3)):
        assert known.add(X).all()
    assert len(known.table.slots) == 128
    assert not known.exhausted


def test_forgotten_plans_are_unknown_and_all_others_still_known():
    known, rng = memory([32] * 2), np.random.default_rng(0)
    plans = np.array(list(itertools.product(range(32), repeat=2)))
    for _ in range(5):
        known.add(plans)
        is_kept = rng.random(len(plans)) < 0.5
        known.forget(np.repeat(plans[~is_kept], 2, axis=0))
        assert known.knows(plans).tolist() == is_kept.tolist()
        assert known.count == is_kept.sum()

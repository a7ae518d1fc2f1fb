"""The space of a user's operators, and what their sampling tells of a problem."""

import threading

import numpy as np
import pytest
from pymoo.core.problem import Problem
from pymoo.core.sampling import Sampling
from pymoo.core.variable import Choice, Integer, Real
from pymoo.optimize import minimize

from moaco_pymoo import GACO, FrontACO
from moaco_pymoo.core.spaces.operators import OperatorSpace

RANDOM = np.random.default_rng(0)


class Unstated(Problem):
    """It states neither a type nor, by default, bounds, and keeps the plans that it is given."""

    def __init__(self, n_var=6, **stated):
        super().__init__(n_var=n_var, n_obj=2, **stated)
        self.seen = []

    def _evaluate(self, X, out, *args, **kwargs):
        self.seen.extend(X)
        out["F"] = [X @ np.arange(self.n_var), -X.sum(axis=1)]


class Drawn(Sampling):
    def __init__(self, draw):
        super().__init__()
        self.draw = draw

    def _do(self, problem, n_samples, random_state=None, **kwargs):
        return np.array([self.draw(random_state) for _ in range(n_samples)])


def evaluated(colony, draw, **stated):
    problem = Unstated(**stated)
    minimize(problem, colony(pop_size=10, sampling=Drawn(draw)), ("n_gen", 6), seed=1)
    return np.array(problem.seen)


def objects(*things):
    X = np.empty((len(things), 1), dtype=object)
    for row, thing in enumerate(things):
        X[row, 0] = thing
    return X


@pytest.mark.parametrize("colony", [GACO, FrontACO])
class TestTheSamplingTells:
    def test_booleans(self, colony):
        X = evaluated(colony, lambda random: np.arange(6) == random.integers(2))
        assert X.dtype == bool
        assert X.any(axis=0).all()  # also where the sampling never sets one

    def test_whole_numbers_and_each_ones_range(self, colony):
        X = evaluated(colony, lambda random: random.integers(-2, [0, 1, 2, 3, 4, 30]))
        assert X.dtype.kind == "i"
        assert (X >= -2).all()
        assert (X < [0, 1, 2, 3, 4, 30]).all()
        assert len(np.unique(X[:, 5])) > 10  # more than the first generation showed

    def test_permutations(self, colony):
        X = evaluated(colony, lambda random: random.permutation(6))
        assert (np.sort(X) == np.arange(6)).all()
        assert len(X) > 50

    def test_nothing_that_the_problem_states(self, colony):
        X = evaluated(colony, lambda random: random.integers(2, size=6), xl=0, xu=5, vtype=float)
        assert X.max() > 1
        assert (X % 1).any()


def test_a_warm_start_of_whole_numbers_leaves_real_variables_real():
    problem = Unstated(xl=0, xu=5)
    minimize(problem, GACO(10, sampling=np.zeros((1, 6), dtype=int)), ("n_gen", 2), seed=1)
    assert (np.array(problem.seen) % 1).any()


def test_ants_refuse_a_sampling_of_objects():
    with pytest.raises(ValueError, match="not rows of numbers"):
        evaluated(GACO, lambda random: ["a word"], n_var=1)


def test_fingerprints_tell_apart_what_outlines_round_or_clip():
    space = OperatorSpace(Unstated(2, xl=0, xu=1), RANDOM.random((5, 2)))
    plans = space.encode(np.array([[0.0, 1], [-0.0, 1], [1e-12, 1], [0, 7], [0, np.nan]]))
    assert (space.outlines_of(plans)[:4] == [0, 1023]).all()
    assert space.contains(plans)
    hashes = space.fingerprints(plans)
    assert hashes[0] == hashes[1] == space.fingerprints(space.encode([[False, True]]))[0]
    assert len(set(hashes)) == 4


def test_equal_objects_have_one_fingerprint_and_unpicklable_ones_count_as_new():
    word, lock = "ab" * 3, threading.Lock()
    X = objects([word, word], [word, "".join(word)], [word], lock, lock)
    space = OperatorSpace(Unstated(1), X)
    assert space.outlines is None
    hashes = space.fingerprints(space.encode(X))
    assert hashes[0] == hashes[1]
    assert len(set(hashes)) == 4


@pytest.mark.parametrize("sequence_first", [True, False])
def test_a_sequence_beside_an_assignment_is_outlined_by_where_its_items_stand(sequence_first):
    def joined(sequence, assignment):
        return [*sequence, *assignment] if sequence_first else [*assignment, *sequence]

    jobs = [0, 0, 1, 1, 2, 2]
    sample = [joined(RANDOM.permutation(jobs), RANDOM.integers(3, size=3)) for _ in range(20)]
    space = OperatorSpace(Unstated(9), np.array(sample))
    [outline] = space.outlines_of(space.encode([joined([2, 0, 1, 0, 2, 1], [2, 0, 1])]))
    assert outline.tolist() == joined([1, 3, 2, 5, 0, 4], [2, 0, 1])


def test_permutations_of_any_items_are_outlined_as_permutations():
    space = OperatorSpace(Unstated(4), np.array([RANDOM.permutation(4) + 1 for _ in range(9)]))
    assert space.outlines.size == 24
    assert space.outlines_of(space.encode([[3, 1, 4, 2]])).tolist() == [[2, 0, 3, 1]]


def test_subsets_are_no_sequences():
    sample = np.array([RANDOM.permutation(6) < 2 for _ in range(9)])
    space = OperatorSpace(Unstated(), sample)
    np.testing.assert_array_equal(space.outlines_of(space.encode(sample)), sample)


def test_named_variables_are_outlined_by_their_stated_ranges():
    variables = {"a": Choice(options=["x", "y", "z"]), "b": Integer(bounds=(3, 9))}
    problem = Problem(vars=variables | {"c": Real(bounds=(0, 2))}, n_obj=2)
    sample = np.array([{"a": "z", "b": 5, "c": 2.0}])
    space = OperatorSpace(problem, sample)
    assert space.outlines_of(space.encode(sample)).tolist() == [[2, 2, 1023]]
    assert space.outlines.ordered.tolist() == [False, True, True]

"""Paths on problems whose groups are known, with each try evaluated by hand."""

import pickle

import numpy as np
import pytest

from moaco_pymoo import ChoiceProblem, FrontACO
from moaco_pymoo.algorithms.front_aco.ants import PARTY, Parties
from moaco_pymoo.algorithms.front_aco.paths import Path, Paths

N = 12
ZEROS, WEIGHTS = np.zeros(N, np.int64), np.array([1.0, 0.0])
PARTIES = Parties(np.zeros(1, PARTY), ZEROS[None], np.zeros((1, 2)), WEIGHTS[None])


def colony_of(n_options=2, seed=0, **hints):
    """Return a colony that has evaluated only the plan of zeros."""
    colony = FrontACO().setup(ChoiceProblem([n_options] * N, **hints), seed=seed)
    colony._built.add(ZEROS[None])
    return colony


def rounds_of(path, cost):
    """Follow a path to its end, three tries at a time. Return the plan of each round."""
    plans = []
    while len(path.waiting):
        if not plans or (plans[-1] != path.plan).any():
            plans.append(path.plan.copy())
        tries = path.tries[path.waiting[:3]]
        assert path._colony._built.add(tries).all(), "a known plan cannot be evaluated"
        path.tell(np.array([cost(x) for x in tries], float))
    return [np.flatnonzero(x).tolist() for x in plans]


def relinked(kicked, cost):
    path = Path(colony_of(), ZEROS, WEIGHTS)
    path.plan[kicked] = 1
    path.relink()
    return rounds_of(path, cost)


def with_two_groups(x):
    """Every 1 costs. The first two together get some of it back, and the next three gain."""
    return 2 * x.sum() - 3 * x[:2].all() - 9 * x[2:5].all()


def test_relinking_drops_lone_changes_at_once_and_then_the_weaker_group():
    rounds = relinked(list(range(9)), with_two_groups)
    assert rounds[1] == [0, 1, 2, 3, 4]
    assert [2, 3, 4] in rounds


def test_relinking_does_not_invent_a_group_that_the_kick_left_incomplete():
    assert relinked([0, 1, 2, 3, 7], with_two_groups)[1] == [0, 1]


def with_a_minimum(x):
    """Lines 2 to 6 cost 10 each at a supplier with a minimum of 48, and 7 or 4 elsewhere.

    Line 9 pays to change only once that supplier is dropped. Any other change costs 1.
    """
    value = 10 * (x[2:7] == 0).sum()
    others = (x[:2] > 0).sum() + (x[7:] > 0).sum() - 3 * (x[9] == 2 and not value)
    return max(value, 48) * (value > 0) + np.array([0, 7, 4])[x[2:7]].sum() + others


def linked(first):
    path = Path(colony_of(3), ZEROS, WEIGHTS)
    path.plan[0] = 1
    variables = np.roll(np.arange(1, N), 1 - first)
    path.learn_linkage(variables, np.ones_like(variables))
    return path, rounds_of(path, with_a_minimum)


@pytest.mark.parametrize("first", [2, 4, 6])
def test_linkage_learning_moves_all_lines_of_a_supplier_and_descends(first):
    path, rounds = linked(first)
    assert rounds[:3] == [[0], [0, first], [2, 3, 4, 5, 6]]
    assert path.plan.tolist() == [0, 0, 2, 2, 2, 2, 2, 0, 0, 2, 0, 0]


def test_a_change_that_is_linked_to_none_ends_its_path():
    assert linked(8)[1] == [[0], [0, 8]]


def run_paths(colony, values, n_generations, n_ants=7):
    """Return all plans that the paths propose. `values` gives a plan's cost and violation."""
    paths, found = Paths(colony, colony._search.trails), []
    for _ in range(n_generations):
        plans = np.empty((n_ants, N), np.int64)
        paths.propose(PARTIES, plans)
        numbers = np.flatnonzero(colony._built.add(plans))[::-1]
        cost, violation = np.reshape([values(x) for x in plans[numbers]], (-1, 2)).T
        paths.advance(n_ants, numbers, np.column_stack((cost, -cost)), violation)
        found += plans[numbers].tolist()
    return np.array(found)


def test_several_paths_share_the_ants_and_each_gets_its_own_results():
    for seed in range(3):
        X = run_paths(colony_of(3, seed), lambda x: (with_a_minimum(x), 0), 150)
        assert min(map(with_a_minimum, X)) == 5 * 4 - 2


def test_a_return_that_would_violate_a_constraint_is_not_made():
    colony = colony_of()
    paths, path = Paths(colony, colony._search.trails), Path(colony, ZEROS, WEIGHTS)
    path.plan[:4] = 1
    path.relink()
    paths._paths, X = [path], np.empty((5, N), np.int64)
    paths.propose(PARTIES, X)
    paths.advance(5, np.arange(5), np.outer(X.sum(axis=1), [1, -1]), 0.1 * (X[:, 2] == 0))
    assert np.flatnonzero(path.plan).tolist() == [2]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("failure", [np.inf, np.nan])
def test_plans_that_fail_give_no_warning_and_stop_no_path(failure):
    def values(x):
        return (failure, np.inf) if x[11] == 1 else (with_a_minimum(x), 0)

    assert min(map(with_a_minimum, run_paths(colony_of(3), values, 300))) == 5 * 4 - 2


def test_a_new_path_mostly_takes_the_options_that_the_trails_favour():
    colony = colony_of(3, shares=[[[0, 0], [5, 0], [1, 9]]] * N)
    paths = Paths(colony, colony._search.trails)
    _, n_dear, n_cheap = np.bincount(
        np.ravel([paths._start(ZEROS, WEIGHTS).plan for _ in range(400)])
    )
    # The dear option wins if only the cheap one is passed over, and half of the time if both are.
    assert n_dear / (n_dear + n_cheap) == pytest.approx(0.3 * 0.7 + 0.3**2 / 2, abs=0.03)
    # Half of the paths change one variable, and the others from a fifth of them to all.
    assert (n_dear + n_cheap) / 400 == pytest.approx((1 + 0.6 * N) / 2, rel=0.1)


def test_a_pickled_path_goes_on_from_where_it_was():
    path = Path(colony_of(), ZEROS, WEIGHTS)
    path.plan[:9] = 1
    path.relink()
    assert [2, 3, 4] in rounds_of(pickle.loads(pickle.dumps(path)), with_two_groups)
    assert path.plan.sum() == 9

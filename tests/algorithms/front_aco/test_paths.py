"""A relinking path against a naive one, with tries evaluated by hand."""

import numpy as np
import pytest

from moaco_pymoo import ChoiceProblem, FrontACO
from moaco_pymoo.algorithms.front_aco import relinking
from moaco_pymoo.algorithms.front_aco.ants import NOTHING, PARTY, Parties
from moaco_pymoo.core.draws import new_stream

N = 12


class Path:
    """One path that returns to the plan of zeros, under the weights (1, 0)."""

    def __init__(self, seed, n_options=2, **hints):
        problem = ChoiceProblem([n_options] * N, **hints)
        self.data = FrontACO().setup(problem)._search.move_set.data
        self.paths = relinking.new_paths(1, N, 2)
        starts, weights = np.zeros((1, N), np.int64), np.array([[1.0, 0.0]])
        self.parties = Parties(np.zeros(1, PARTY), starts, np.zeros((1, 2)), weights)
        self.stream = new_stream(np.random.default_rng(seed))

    def ask(self, most_kicked=N):
        plans = np.empty((1, N), np.int64)
        relinking.propose(self.paths, self.data, self.parties, most_kicked, plans, self.stream)
        return plans[0]

    def tell(self, cost, violation=0.0):
        F = np.array([[cost, 0.0]])
        relinking.advance(self.paths, np.zeros(1, np.int64), F, np.array([violation]))

    def tries(self, cost, violation=lambda x: 0.0):
        """Return the kicked plan and all tries, until the path starts again."""
        found = [self.ask()]
        while len(found) == 1 or self.paths.about["variable"][0] != NOTHING:
            self.tell(cost(found[-1]), violation(found[-1]))
            found.append(self.ask())
        return found[:-1]


def with_two_groups(x):
    """Every 1 costs. The first two together get some of it back, and the next three gain."""
    return float(2 * x.sum() - 3 * x[:2].all() - 9 * x[2:5].all())


def test_a_path_ends_with_just_the_changes_that_pay_together():
    n_with_both = 0
    for seed in range(60):
        tries = Path(seed).tries(with_two_groups)
        has_group = tries[0][2:5].all()
        n_with_both += tries[0][:5].all()
        assert any(np.flatnonzero(x).tolist() == [2, 3, 4] for x in tries) == has_group
        assert all((x <= tries[0]).all() for x in tries)
    assert n_with_both > 3


def test_a_path_whose_returns_all_gain_tries_each_once_and_stops_short_of_its_member():
    for seed in range(5):
        sizes = [x.sum() for x in Path(seed).tries(lambda x: float(x.sum()))]
        assert sizes == list(range(sizes[0], 0, -1))


def test_a_return_that_violates_comes_last():
    for seed in range(20):
        tries = Path(seed).tries(lambda x: float(x.sum()), violation=lambda x: float(x[0] == 0))
        if tries[0][0]:
            assert any(np.flatnonzero(x).tolist() == [0] for x in tries)


def test_a_try_that_is_told_twice_counts_once():
    path = Path(1)
    n_kicked = path.ask().sum()
    path.tell(9.0)
    path.ask()
    path.tell(8.0)
    path.tell(8.0)
    assert path.paths.about["n_changed"][0] == path.paths.plans.sum() == n_kicked - 1


@pytest.mark.parametrize("most_kicked", [3, N])
def test_a_kick_keeps_to_its_size_and_leans_to_what_the_trails_favour(most_kicked):
    path = Path(0, n_options=3, shares=[[[0, 0], [5, 0], [1, 9]]] * N)
    kicks = []
    for _ in range(300):
        kicks.append(path.ask(most_kicked))
        path.paths.about["n_changed"] = 0
    _, n_dear, n_cheap = np.bincount(np.ravel(kicks))
    assert (n_dear + n_cheap) / 300 == pytest.approx(0.6 * most_kicked, rel=0.1)
    # Half of the kicks are even, and the rest miss the cheaper option only if all four draws do.
    assert n_dear / (n_dear + n_cheap) == pytest.approx((0.5 + 0.5**4) / 2, abs=0.06)

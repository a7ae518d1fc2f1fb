import numpy as np
import pytest

from moaco_pymoo.core.front.dominance import merge, non_dominated, ranks
from tests.algorithms.published import slow


def batches(n_obj):
    """Small whole numbers, so that ties and equal points are common."""
    random = np.random.default_rng(n_obj)
    for violations in ([0], [0, 0, 0, 1, 2, np.inf], [1, 2]) * 8:
        size = random.integers(1, 30)
        yield slow.batch(random.integers(6, size=(size, n_obj)), random.choice(violations, size))


@pytest.mark.parametrize("n_obj", [1, 2, 3, 4])
def test_ranks_agree_with_peeling(n_obj):
    for batch in batches(n_obj):
        assert ranks(batch).tolist() == slow.peel(batch.F, batch.CV).tolist()


@pytest.mark.parametrize("n_obj", [1, 2, 3, 4])
def test_the_front_holds_the_first_of_each_best_point_in_order(n_obj):
    for batch in batches(n_obj):
        least = [(k, f) for k, f in enumerate(batch.F) if batch.CV[k] == batch.CV.min()]
        rows = non_dominated(batch)
        assert sorted(rows) == [k for k, _ in slow.front(least)]
        assert (np.diff(batch.F[rows, 0]) >= 0).all()


def test_merging_names_old_members_and_new_ones():
    old = np.array([[1.0, 9], [4, 6], [8, 2]])
    new = np.array([[9.0, 1], [1, 9], [3, 5], [0, 0]])
    order, entrants = merge(old, new, np.array([0.0, 0, 0, 1]), 0.0)
    assert (order.tolist(), entrants.tolist()) == ([0, 3, 2, 4], [2, 0])

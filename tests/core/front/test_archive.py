import moocore
import numpy as np
import pytest

from moaco_pymoo.colony import Batch
from moaco_pymoo.core.front.archive import Archive


@pytest.mark.parametrize("n_obj", [1, 2, 3])
def test_it_holds_the_first_plan_of_each_best_point_among_the_least_violating(n_obj):
    rng, archive = np.random.default_rng(n_obj), Archive(1, n_obj)
    F = rng.integers(0, 30, (300, n_obj)).astype(float)
    F[:, -1] -= F[:, :-1].sum(axis=1)
    CV = rng.integers(0, 3, 300) + (np.arange(300) < 50) * 1.0
    for end in range(10, 301, 10):
        rows = np.arange(end - 10, end)
        archive.add(Batch(rows[:, None], F[rows], CV[rows], rows, {}))
        least = np.flatnonzero(CV[:end] == CV[:end].min())
        best = [
            k
            for k in least
            if not any((F[j] <= F[k]).all() and (j < k or (F[j] < F[k]).any()) for j in least)
        ]
        kept = archive.plans.X[:, 0]
        assert sorted(kept) == best
        assert np.array_equal(archive.F, F[kept])
        assert (np.diff(archive.F[:, 0]) >= 0).all()


def test_replaced_plans_free_their_room():
    archive, one = Archive(1, 2), np.zeros(1, dtype=np.int64)
    for k in range(500):
        archive.add(Batch(one[:, None] + k, np.full((1, 2), -float(k)), np.zeros(1), one, {}))
    assert archive.plans.X.tolist() == [[499]]
    assert len(archive.plan_table) < 10


@pytest.mark.parametrize("n_obj", [2, 3, 5])
@pytest.mark.parametrize("in_order", [False, True])
def test_a_large_front_is_that_of_moocore(n_obj, in_order):
    rng, archive = np.random.default_rng(n_obj), Archive(1, n_obj)
    F = rng.integers(0, 20_000 if n_obj == 2 else 60, (6000, n_obj)).astype(float)
    F[:, -1] = rng.integers(0, 6, 6000) - F[:, :-1].sum(axis=1)
    F = F[F[:, 0].argsort()] if in_order else F
    F *= 1000.0 ** np.arange(n_obj)
    for rows in np.split(np.arange(6000), [1, 3, 200, 210, 2000, 2001, 2500, 3000, 5000]):
        entrants = archive.add(Batch(rows[:, None], F[rows], rows * 0.0, rows, {"G": -F[rows]}))
        best = np.flatnonzero(moocore.is_nondominated(F[: rows[-1] + 1]))
        assert len(archive) == len(best)
        assert rows[entrants].tolist() == best[best >= rows[0]].tolist()
    best = best[F[best, 0].argsort(kind="stable")]
    assert (
        archive.plan_table[archive.rows, 0].tolist() == archive.plans.ids.tolist() == best.tolist()
    )
    assert np.array_equal(archive.plans.extra["G"], -archive.F)
    assert np.array_equal(archive.rows.argsort(), best.argsort())  # the newer, the higher


@pytest.mark.parametrize(("limit", "least"), [(50, 50), (2000, 1900)])
def test_a_limit_keeps_the_ends_and_forgets_the_points_that_it_drops(limit, least):
    place = np.random.default_rng(0).permutation(3000)
    F, archive = np.column_stack((place, -place)).astype(float), Archive(1, 2, limit)
    for rows in np.split(np.arange(3000), 30):
        archive.add(Batch(rows[:, None], F[rows], rows * 0.0, rows, {}))
        assert min(rows[-1] + 1, least) <= len(archive) == len(archive.F) <= limit
    assert archive.F[[0, -1], 0].tolist() == [0, 2999]
    dropped = np.setdiff1d(np.arange(3000), archive.plans.ids)[:1]
    assert len(archive.add(Batch(dropped[:, None], F[dropped], np.zeros(1), dropped, {}))) == 1


def test_a_front_of_two_objectives_moves_into_a_tree_only_when_it_is_long():
    place = np.random.default_rng(0).permutation(9000)
    F, archive, kinds = np.column_stack((place, -place)).astype(float), Archive(1, 2), []
    for rows in np.split(np.arange(9000), 90):
        archive.add(Batch(rows[:, None], F[rows], rows * 0.0, rows, {}))
        kinds.append(type(archive._index).__name__)
    assert (kinds[15], kinds[-1]) == ("Staircase", "BoxTree")
    assert archive.plans.ids.tolist() == place.argsort().tolist()

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from moaco_pymoo.problems.compromise import best_compromise, knee

both = pytest.mark.parametrize("choose", [best_compromise, knee])


def random_front(seed, size):
    rng = np.random.default_rng(seed)
    return np.column_stack([np.sort(rng.random(size)) * 1e6, -np.sort(rng.random(size)) * 30])


@given(st.integers(0, 10**6), st.integers(3, 30), st.integers(2, 4))
def test_best_compromise_has_the_greatest_membership(seed, size, n_obj):
    F = np.random.default_rng(seed).normal(size=(size, n_obj)) * 10.0 ** np.arange(n_obj)
    sums = [
        sum((max(F[:, i]) - point[i]) / (max(F[:, i]) - min(F[:, i])) for i in range(n_obj))
        for point in F
    ]
    assert sums[best_compromise(F)] == pytest.approx(max(sums))


@given(st.integers(0, 10**6), st.integers(3, 30))
def test_knee_is_furthest_below_the_line_between_the_ends(seed, size):
    F = random_front(seed, size)
    (x0, y0), (x1, y1) = F[0], F[-1]
    below = [y0 + (x - x0) * (y1 - y0) / (x1 - x0) - y for x, y in F]
    assert below[knee(F)] == pytest.approx(max(below), abs=1e-9)


def test_knee_and_compromise_can_differ_with_three_objectives():
    # The ends lie on 2x + 4y + 3z = 5, where row 3 gives 2.8 and row 4 gives 3.1.
    F = [[0, 0.5, 1], [1, 0, 1], [0.5, 1, 0], [0.7, 0.2, 0.2], [0.2, 0.6, 0.1]]
    assert knee(F) == 3
    assert best_compromise(F) == 4


@both
def test_one_point(choose):
    assert choose([[5, 3]]) == 0
    assert choose([5, 3]) == 0


@both
def test_two_points_give_the_cheaper(choose):
    assert choose([[5, 3], [9, 1]]) == 0
    assert choose([[9, 1], [5, 3]]) == 1


@both
def test_a_straight_front_gives_its_middle(choose):
    assert choose([[0.1 * k, 0.7 * (6 - k)] for k in range(7)]) == 3


@both
def test_a_constant_objective_does_not_count(choose):
    assert choose([[3, 7], [1, 7], [2, 7]]) == 1


@both
def test_units_and_order_do_not_matter_and_the_front_is_unchanged(choose):
    F = random_front(1, 20)
    other = (F * [1e-4, 1e3] + [7, -2])[::-1]
    before = other.copy()
    assert choose(other) == 19 - choose(F)
    np.testing.assert_array_equal(other, before)


@both
@pytest.mark.parametrize(
    ("F", "message"),
    [(np.empty((0, 2)), r"shape is \(0, 2\)"), ([[1, 2], [np.nan, 1]], "row 1"), (None, "shape")],
)
def test_bad_fronts_are_refused(choose, F, message):
    with pytest.raises(ValueError, match=message):
        choose(F)

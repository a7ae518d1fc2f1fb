import numpy as np
import pytest
from numpy.testing import assert_allclose

from moaco_pymoo.colony.heuristics import appeal, inverse
from moaco_pymoo.core.spaces.choice import ChoiceSpace
from moaco_pymoo.core.weights import spread_weights
from tests.algorithms.published.slow import Sums

OPTIONS = [[(10.0, 20.0), (14, 0), (30, 10)], [(5, 30), (5, 40), (5, 25)]]


def test_prices_compare_within_a_line_and_days_across_the_order():
    space = ChoiceSpace(Sums(OPTIONS, common_range=[False, True]))
    price, days = appeal(space, np.eye(2))
    assert_allclose(price, [1, 0.8, 0.01, 1, 1, 1])
    assert_allclose(days, [0.5, 1, 0.75, *np.array([0.25, 0.01, 0.375]) / 0.375])
    assert_allclose(
        appeal(space, np.array([[2.0, 1]]))[0, :3], np.array([0.5, 0.64, 7.5e-5]) / 0.64
    )


def test_without_hints_no_option_is_preferred_and_there_is_no_greedy_plan():
    space = ChoiceSpace(Sums(OPTIONS, hinted=False))
    assert appeal(space, np.eye(2)).tolist() == [[1] * 6]
    assert space.greedy_plans().shape == (0, 2)


def test_greedy_plans_break_ties_by_the_other_attribute():
    assert ChoiceSpace(Sums(OPTIONS)).greedy_plans().tolist() == [[0, 2], [1, 2]]


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ([2, 4, 8], [1, 0.5, 0.25]),
        ([0, 4, 8], [1, 0.5, 0.25]),
        ([-3, 1, 5], [1, 0.5, 0.25]),
        ([0, 0, 0], [1, 1, 1]),
    ],
)
def test_inverses_are_free_of_units_and_finite(values, expected):
    assert_allclose(inverse(np.array([*values, 700.0]), np.array([0, 3, 4])), [*expected, 1])


def test_two_objectives_get_the_weights_of_equation_28():
    assert_allclose(spread_weights(4, 2) * 3, [[0, 3], [1, 2], [2, 1], [3, 0]])
    assert spread_weights(1, 2).tolist() == [[0.5, 0.5]]


def test_more_objectives_get_the_corners_and_then_the_centre():
    weights = spread_weights(20, 3)
    assert_allclose(weights.sum(axis=1), 1)
    assert_allclose(weights[:4], [*np.eye(3), [1 / 3] * 3], atol=0.05)
    assert len(np.unique(weights, axis=0)) == 20

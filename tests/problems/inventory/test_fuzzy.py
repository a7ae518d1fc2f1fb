import itertools

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from moaco_pymoo.problems.inventory.fuzzy import IMPORTANCE, RATINGS, centroid, karnik_mendel


@given(st.integers(0, 10**6))
def test_karnik_mendel_is_the_extreme_of_all_choices_of_weights(seed):
    rng = np.random.default_rng(seed)
    points, upper = np.sort(rng.normal(size=7)), rng.uniform(0.1, 1, 7)
    lower = upper * rng.random(7) * rng.integers(0, 2, 7)
    choices = itertools.product(*zip(lower, upper, strict=True))
    means = [np.average(points, weights=weights) for weights in choices if sum(weights)]
    assert karnik_mendel(points, lower, upper) == pytest.approx((min(means), max(means)))


def test_mendels_example_9_4(shared_data):
    table = pd.read_csv(shared_data / "centroids" / "mendel2001_example_9_4.csv")
    points = np.linspace(0, 10, 101)
    assert len(table) == 9
    for m1, m2, left, right in table.to_numpy():
        upper = np.exp(-((points - points.clip(m1, m2)) ** 2) / 2)
        lower = np.exp(-np.maximum((points - m1) ** 2, (points - m2) ** 2) / 2)
        assert karnik_mendel(points, lower, upper) == pytest.approx((left, right), abs=1e-5)


@pytest.mark.parametrize("corners", [(0, 0, 2, 5), (3, 4, 4, 9), (7, 8, 10, 10)])
def test_a_type_1_trapezoid_has_its_centre_of_gravity(corners):
    a, b, c, d = corners
    centre = (d * d + c * c + c * d - a * a - b * b - a * b) / (3 * (d + c - a - b))
    assert centroid(np.array([corners, corners])) == pytest.approx((centre, centre), abs=1e-4)


def test_a_narrow_lower_trapezoid_is_resolved():
    # With the upper function 1 on [0, 1] and the lower a spike of area A at 1/2, the left end c
    # balances the two: c * c / 2 = A * (1/2 - c).
    area = 2e-4
    left = -area + np.sqrt(area * area + area)
    number = np.array([[0.5 - area, 0.5, 0.5, 0.5 + area], [0, 0, 1, 1]])
    assert centroid(number) == pytest.approx((left, 1 - left), abs=1e-4)


def test_the_words_are_those_of_tables_1_and_2():
    assert RATINGS["poor"].tolist() == [[0, 0, 2, 3], [0, 0, 2, 5]]
    assert RATINGS["good"].tolist() == [[3, 4, 4, 5], [1, 4, 4, 7]]
    assert RATINGS["very good"].tolist() == [[5, 6, 6, 7], [3, 6, 6, 9]]
    assert RATINGS["excellent"].tolist() == [[7, 8, 10, 10], [5, 8, 10, 10]]
    np.testing.assert_allclose(np.array([*IMPORTANCE.values()]) * 10, [*RATINGS.values()])

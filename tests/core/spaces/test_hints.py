import numpy as np
import pytest

from moaco_pymoo import ChoiceProblem
from moaco_pymoo.core.spaces.any_space import has_hints, space_of

INF = np.inf


def hints(**given):
    return ChoiceProblem([2, 3], **given).hints


@pytest.mark.parametrize(
    "loads",
    [
        [0, 1, 2, 3, 4],
        [[0], [1], [2], [3], [4]],
        [[0, 1], [2, 3, 4]],
        [[[0], [1]], [[2], [3], [4]]],
    ],
)
def test_one_measure_of_load_may_be_written_in_any_way(loads):
    given = hints(loads=loads, facilities=[0, 1, 0, 1, 2], max_loads=[5, 6, INF], min_loads=1)
    assert given.loads.tolist() == [[0], [1], [2], [3], [4]]
    assert given.max_loads.tolist() == [[5], [6], [INF]]
    assert given.min_loads.tolist() == [[1], [1], [1]]
    assert given.shortfall_costs is None


def test_without_facilities_the_loads_make_one_sum():
    weights = [[[0, 0], [3, 4]], [[0, 0], [5, 6]]]
    given = ChoiceProblem([2, 2], loads=weights, max_loads=[7, 8]).hints
    assert given.loads.tolist() == [[0, 0], [3, 4], [0, 0], [5, 6]]
    assert given.max_loads.tolist() == [[7, 8]]
    assert ChoiceProblem([2, 2], loads=[[0, 3], [0, 5]]).hints.loads.shape == (4, 1)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"max_loads": 3}, "need loads"),
        ({"loads": [1, 2, 3]}, "loads must have the shape"),
        ({"loads": 4}, "loads must have the shape"),
        ({"loads": [1, 2, 3, 4, -5]}, "loads must be 0 or more"),
        ({"loads": [1] * 5, "max_loads": [1, 2]}, "each of the 1 facilities"),
        ({"loads": [1] * 5, "max_loads": np.nan}, "max_loads must be 0 or more"),
        ({"loads": [1] * 5, "min_loads": INF}, "finite"),
        ({"loads": [1] * 5, "shortfall_costs": [1, 2, 3]}, "2 objectives"),
    ],
)
def test_wrong_loads_are_refused(given, message):
    with pytest.raises(ValueError, match=message):
        hints(**given)


def test_loads_alone_are_hints_that_a_black_box_run_does_not_see():
    problem = ChoiceProblem([2, 2], loads=[0, 3, 0, 4], max_loads=5)
    assert has_hints(problem)
    assert space_of(problem).hints.loads.ravel().tolist() == [0, 3, 0, 4]
    assert space_of(problem, hints=False).hints.loads.size == 0

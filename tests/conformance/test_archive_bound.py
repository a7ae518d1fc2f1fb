"""Long runs keep their speed, because the front that a colony keeps is bounded."""

import numpy as np
import pytest

from moaco_pymoo import ChoiceProblem, FrontACO
from tests.conformance.cases import MOEAD, Logged, solve


def on_a_line(X):
    place = X @ 101.0 ** np.arange(X.shape[1])
    return np.column_stack((place, -place))


def on_a_plane(X):
    return np.column_stack((X[:, 0], X[:, 1], -X[:, 0] - X[:, 1]))


@pytest.mark.parametrize(
    ("vtype", "high", "objectives", "is_bounded"),
    [
        (int, 100, on_a_line, False),
        (int, 10**6, on_a_line, True),
        (float, 100, on_a_line, True),
        (int, 100, on_a_plane, False),
        (float, 100, on_a_plane, True),
    ],
    ids=["discrete", "wide", "real", "three objectives", "three on reals"],
)
@pytest.mark.shared_code
def test_the_default_bound(colony, vtype, high, objectives, is_bounded):
    problem = Logged(2, xu=high, vtype=vtype, F=objectives)  # no plan dominates another
    result = solve(colony, problem, ("n_eval", 700), options={"pop_size": 100})
    assert len(result.F) == (500 if is_bounded else len(problem.log))


@pytest.mark.parametrize(("n_var", "limit"), [(2, 20_000), (2_000, 5_000)])
def test_a_discrete_front_of_three_objectives_is_bounded_too(n_var, limit):
    assert FrontACO().setup(ChoiceProblem([2] * n_var, 3)).front.limit == limit


def test_a_bounded_front_keeps_its_ends(kind):
    problem = Logged(2, xu=100, F=on_a_line)
    if kind is MOEAD:
        with pytest.raises(ValueError, match="archive_size has no effect in MOEA/D"):
            kind(archive_size=12)
        return
    result = solve(kind, problem, options={"archive_size": 12})
    assert len(result.F) == 12
    if kind.__name__ != "IBEA":  # its indicator gives the ends no special place
        assert result.F.min(axis=0).tolist() == on_a_line(problem.log).min(axis=0).tolist()

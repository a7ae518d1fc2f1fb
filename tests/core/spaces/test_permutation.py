import itertools

import numpy as np
import pytest

from moaco_pymoo import ChoiceProblem, PermutationProblem
from moaco_pymoo.core.spaces.any_space import has_hints, space_of, without_hints
from moaco_pymoo.core.spaces.starting import weighted_plans
from tests.orders import KINDS, Orders


@pytest.mark.parametrize("kind", KINDS)
def test_plans_are_the_same_where_they_have_the_same_edges(kind):
    problem, X = Orders(5, kind), np.array(list(itertools.permutations(range(5))))
    written = list(map(tuple, space_of(problem).canonical(X).tolist()))
    same = list(map(problem.same, X.tolist()))
    assert len(set(zip(written, same, strict=True))) == len(set(written)) == len(set(same))
    assert space_of(problem).size == len(set(same))


@pytest.mark.parametrize("x", [[0, 1, 1], [0, 1, 3], [0, 1, -1], [0, 1.5, 2], [0, 1, np.nan]])
def test_what_is_no_permutation_is_not_evaluated(x):
    with pytest.raises(ValueError, match="from 0 to 2 once"):
        Orders(3, "tour").evaluate(np.array(x))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"edges": np.ones((3, 3))}, r"shape \(2, 3, 3\).*\(3, 3\)"),
        ({"positions": np.full((2, 3, 3), np.inf)}, "must be finite"),
        ({"edge": 1}, "Did you mean 'edges'"),
        ({"closed": "no"}, "true or false"),
    ],
)
def test_bad_hints_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        PermutationProblem(3, **options)


def test_one_objective_takes_a_plain_matrix_with_any_diagonal():
    edges = np.where(np.eye(3), np.inf, 2)
    assert PermutationProblem(3, 1, edges).hints.edges.tolist() == [(2 - 2 * np.eye(3)).tolist()]


@pytest.mark.parametrize("problem", [Orders(6, "both"), ChoiceProblem([2, 2], shares=np.eye(4, 2))])
def test_a_black_box_gives_no_starting_plans_and_leaves_the_problem_its_hints(problem):
    blind = without_hints(problem)
    assert (has_hints(problem), has_hints(blind)) == (True, False)
    assert len(weighted_plans(space_of(problem))) > len(weighted_plans(space_of(blind))) == 0


def test_the_best_plans_for_positions_and_for_choices_are_the_optima():
    problem, X = Orders(6, "positions"), np.array(list(itertools.permutations(range(6))))
    ends = problem.evaluate(space_of(problem).best_plans(np.eye(2)))
    assert ends.diagonal().tolist() == problem.evaluate(X).min(axis=0).tolist()
    choices = ChoiceProblem([2, 3], shares=[[1, 9], [9, 1], [0, 8], [3, 3], [8, 0]])
    weights = np.array([[1, 0], [0.55, 0.45], [0, 1]])
    assert space_of(choices).best_plans(weights).tolist() == [[0, 0], [0, 1], [1, 2]]


def exchanges(x, reversals):
    """All that moving one stretch gives, and with `reversals` all other exchanges of 3 edges."""
    for i, j, k in itertools.combinations(range(len(x) + 1), 3):
        for b, c in itertools.product(
            *([part, part[::-1]][: 1 + reversals] for part in (x[i:j], x[j:k]))
        ):
            yield x[:i] + b + c + x[k:]
            yield x[:i] + c + b + x[k:]


@pytest.mark.parametrize("kind", ["tour", "directed", "path"])
@pytest.mark.parametrize("seed", range(5))
def test_the_local_search_ends_where_no_exchange_gains(kind, seed):
    problem, random = Orders(8, kind, seed=seed), np.random.default_rng(seed)
    search = (space := space_of(problem)).local_search()
    X = space.random(10, random)
    lengths = [problem.evaluate(X)[:, 1]]
    while len(lengths) < 2 or (lengths[-1] != lengths[-2]).any():  # a pass lets some cities sleep
        search.improve(X, np.array([0.0, 1.0]), random)
        lengths.append(problem.evaluate(X)[:, 1])
    assert (np.diff(lengths, axis=0) <= 0).all()
    for x, length in zip(X.tolist(), lengths[-1], strict=True):
        assert problem.evaluate(np.array(list(exchanges(x, kind == "tour"))))[:, 1].min() == length

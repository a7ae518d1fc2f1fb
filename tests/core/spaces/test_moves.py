import itertools

import numpy as np
import pytest

from moaco_pymoo import ChoiceProblem
from moaco_pymoo.core.spaces.any_space import space_of
from moaco_pymoo.core.spaces.moves.permutations import ORDERINGS, PermutationNeighbourhood
from tests.algorithms.baselines.orders import Orders
from tests.conformance.cases import Hinted


def moves_of(problem, ordering=None, **options):
    return space_of(problem).neighbourhood(ordering, **options)


def after(moves, x, numbers):
    plans = np.tile(x, (len(numbers), 1))
    changed = moves.apply(plans, np.array(numbers), np.random.default_rng(0))
    assert changed.tolist() == (plans != x).any(axis=1).tolist()
    return plans


def near(moves, x):
    return set(map(tuple, after(moves, x, range(moves.n_near)).tolist())) - {tuple(x)}


def test_the_near_choices_are_all_single_changes():
    x, plans = (2, 0, 1, 0), itertools.product(range(4), range(1), range(3), range(2))
    expected = {y for y in plans if np.count_nonzero(np.subtract(x, y)) == 1}
    assert near(moves_of(ChoiceProblem([4, 1, 3, 2])), x) == expected


def test_an_ordered_variable_moves_by_steps_that_stop_at_its_bounds():
    moves = moves_of(ChoiceProblem([30], ordered=True), step_ratio=3)
    assert sorted(y for (y,) in near(moves, [10])) == [0, 1, 7, 9, 11, 13, 19, 29]


def test_the_far_choices_hold_every_swap():
    moves, x = moves_of(ChoiceProblem([5] * 4)), [3, 0, 4, 1]
    far = after(moves, x, range(moves.n_near, moves.n_near + moves.n_far))
    assert ((far != x).sum(axis=1) == 2).all()
    for i, j in itertools.combinations(range(4), 2):
        swapped = list(x)
        swapped[i], swapped[j] = x[j], x[i]
        assert swapped in far.tolist()


def test_ordered_variables_exchange_an_amount():
    moves = moves_of(ChoiceProblem([101] * 3, ordered=True), step_ratio=20)
    far = after(moves, [50] * 3, range(moves.n_near, moves.n_near + moves.n_far))
    assert (far.sum(axis=1) == 150).all()
    assert len({(y.argmax(), y.argmin()) for y in far}) == 6


@pytest.mark.parametrize("n", [2, 5, 6])
def test_the_near_orders_are_all_inversions_swaps_or_insertions(n):
    x, expected = list(range(n))[::-1], {ordering: set() for ordering in ORDERINGS}
    for i, j in itertools.permutations(range(n), 2):
        low, high, swapped, inserted = min(i, j), max(i, j) + 1, list(x), list(x)
        swapped[i], swapped[j] = x[j], x[i]
        inserted.insert(j, inserted.pop(i))
        expected["tour"].add((*x[:low], *x[low:high][::-1], *x[high:]))
        expected["assignment"].add(tuple(swapped))
        expected["schedule"].add(tuple(inserted))
    assert {kind: near(moves_of(Orders(n), kind), x) for kind in ORDERINGS} == expected


@pytest.mark.parametrize("n", [2, 3, 7])
@pytest.mark.parametrize(("kind", "closed"), [("tour", True), ("tour", False), ("places", True)])
def test_exact_hints_predict_each_move_of_an_order(n, kind, closed):
    problem, weights = Orders(n, kind, symmetric=False, closed=closed), np.array([[0.3, 2.0]])
    moves = PermutationNeighbourhood(n, problem.hints, tuple(ORDERINGS))
    x, numbers = np.random.default_rng(1).permutation(n)[None], np.arange(moves.n_hinted)
    added = (problem.values(after(moves, x[0], numbers)) - problem.values(x)) @ weights[0]
    assert moves.predict(x, weights, numbers[None])[0] == pytest.approx(added)


def test_exact_hints_predict_each_change_with_its_opening_costs():
    problem, weights = Hinted(), np.array([[0.3, 2.0]])
    moves = moves_of(problem)
    numbers = np.arange(moves.n_hinted)
    for x in np.random.default_rng(0).integers(4, size=(30, 1, 10)):
        added = problem.evaluate(after(moves, x[0], numbers))[0] - problem.evaluate(x)[0]
        assert moves.predict(x, weights, numbers[None])[0] == pytest.approx(added @ weights[0])

import itertools

import numpy as np
import pytest
from pymoo.optimize import minimize

from moaco_pymoo import FrontACO
from moaco_pymoo.algorithms.front_aco.permutations import moves
from moaco_pymoo.algorithms.front_aco.permutations.neighbours import explore
from moaco_pymoo.algorithms.front_aco.permutations.offers import Offers
from moaco_pymoo.algorithms.front_aco.permutations.reserve import SIZE, admit, empty_reserve
from moaco_pymoo.colony.memory import Memory
from moaco_pymoo.core.spaces.any_space import space_of, without_hints
from moaco_pymoo.core.spaces.edges import edges_of
from tests.conformance.cases import front_of, points
from tests.orders import Orders


def run(problem, budget, seed=1, **options):
    return minimize(problem, FrontACO(**options), ("n_eval", budget), seed=seed)


def true_front(problem):
    F = problem.evaluate(np.array(list(itertools.permutations(range(problem.n_var)))))
    F = F[np.lexsort(F.T[::-1])]
    return points(F[F[:, 1] < np.minimum.accumulate(np.append(np.inf, F[:-1, 1]))])


@pytest.mark.parametrize(
    ("kind", "budget"),
    [("tour", 1000), ("directed", 1500), ("path", 3000), ("positions", 1500), ("blind", 5000)],
)
def test_it_finds_the_true_front_in_a_small_part_of_the_space(kind, budget):
    assert points(run(Orders(8, kind), budget).F) == true_front(Orders(8, kind))


def test_hints_that_lie_only_cost_time():
    assert points(run(Orders(8, "directed", lie=True), 2500).F) == true_front(Orders(8, "directed"))


def slow_neighbours(x, kind):
    n = len(x)
    for i, j in itertools.combinations(range(n), 2):
        if kind == "positions":
            yield [x[j] if k == i else x[i] if k == j else x[k] for k in range(n)]
        elif kind == "tour":
            yield x[:i] + x[i : j + 1][::-1] + x[j + 1 :]
    for start, length, place in itertools.product(range(n), (1, 2, 3), range(1, n)):
        turned = x[start:] + x[:start]
        rest = turned[length:]
        if kind != "positions":
            yield rest[:place] + turned[:length] + rest[place:]


@pytest.mark.parametrize("kind", ["tour", "directed", "positions"])
def test_the_offers_are_the_best_neighbours_with_their_true_values(kind):
    problem = Orders(9, kind)
    space = space_of(problem)
    X, F = np.empty((500, 9), np.int64), np.empty((500, 2))
    x, count = space.random(1, np.random.default_rng(0)), np.zeros(1, np.int64)
    known = Memory(space).table, space.cyclic, space.mirrored
    offers = Offers(X, F, count, problem.evaluate(x), *known, x[0].copy())
    members, marks = (np.zeros(1, np.int64), x), np.zeros(8, np.int64)
    arguments = edges_of(space.hints), space.hints.positions, *members, marks, 10**9, offers
    assert explore(*arguments, np.ones(1, np.uint64)) > 0
    assert explore(*arguments, np.ones(1, np.uint64)) == 0
    assert problem.evaluate(X[: count[0]]).tolist() == F[: count[0]].tolist()
    neighbours = problem.evaluate(np.array([*slow_neighbours(x[0].tolist(), kind), x[0]]))
    assert front_of(np.vstack((F[: count[0]], offers.front))) == front_of(neighbours)


def test_trails_gather_on_the_edges_of_the_best_tour():
    def lift(**options):
        result = run(Orders(30, "blind", 1), 4000, **options)
        paths, trails = result.algorithm.space.paths, result.algorithm.trails().sum(axis=0)
        x, on_tour = result.X.ravel()[:30], []
        for city, following in zip(x, np.roll(x, -1), strict=True):
            row = slice(*paths.offsets[paths.edges + city :][:2])
            on_tour += list(trails[row][paths.items[row] == following] / trails[row].mean())
        return np.mean(on_tour)

    assert lift() > 3
    assert lift(use_pheromone=False) == pytest.approx(1)


@pytest.mark.parametrize(
    ("suited", "other", "favoured"),
    [("blind", "positions", ("reverse", "turn")), ("positions", "blind", ("swap", "place"))],
)
def test_the_moves_that_suit_the_problem_are_made_more(suited, other, favoured):
    def share(kind):
        chances = run(without_hints(Orders(40, kind)), 4000).algorithm.move_chances()
        assert list(chances) == list(moves.MOVES)
        return sum(chances[move] for move in favoured)

    assert share(suited) > 1.5 * share(other)


def test_the_reserve_keeps_the_nearest_plans_that_are_not_worn_out():
    reserve, gaps = empty_reserve(1, 1), np.arange(SIZE + 50.0)[::-1]
    admit(reserve, gaps.astype(int)[:, None], gaps[:, None], 0 * gaps, gaps, 1.0)
    assert reserve.X[reserve.order, 0].tolist() == list(range(SIZE))
    reserve.wear[reserve.order[0]] = 1
    admit(reserve, np.array([[777]]), np.zeros((1, 1)), np.zeros(1), np.array([1.5]), 1000.0)
    assert reserve.X[reserve.order, 0].tolist() == [1, 777, *range(2, SIZE)]

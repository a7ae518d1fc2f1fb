import itertools
from collections import Counter

import numpy as np
import pytest
from pymoo.optimize import minimize

from moaco_pymoo import CPACO
from moaco_pymoo.colony import Colony, Pheromone, construct
from moaco_pymoo.colony.walking import WalkedSpace
from moaco_pymoo.core.spaces.any_space import space_of, without_hints
from tests.orders import Orders


def walked(n, kind):
    return WalkedSpace(space_of(Orders(n, kind)), 1)


def as_rows(space, values):
    """Values on options as a table of rows by items."""
    return np.where(space.trail_rows.option >= 0, values[space.trail_rows.option], 0)


def slow_chances(rows, by_edges, q0):
    """Of each permutation, summed over the first cities or the orders of filling the positions."""
    n, chances = rows.shape[1], Counter()
    everything = list(itertools.permutations(range(n)))
    for x, slots in itertools.product(everything, everything[:1] if by_edges else everything):
        chance = 1 / n if by_edges else 1 / len(everything)
        for step in range(by_edges, n):
            weights = rows[x[step - 1] if by_edges else slots[step], [x[s] for s in slots[step:]]]
            chance *= (1 - q0) * weights[0] / weights.sum() + q0 * (weights[0] == weights.max())
        chances[x] += chance
    return chances


@pytest.mark.parametrize("kind", ["directed", "positions"])
@pytest.mark.parametrize("q0", [0, 0.6])
def test_ants_draw_among_the_free_items_by_their_weights(kind, q0):
    space, random = walked(4, kind), np.random.default_rng(1)
    weights = random.random(space.offsets[-1]) ** 2
    drawn = Counter(
        map(tuple, construct(weights, np.arange(20_000), space, random, q0=q0).tolist())
    )
    for x, chance in slow_chances(as_rows(space, weights), kind == "directed", q0).items():
        assert drawn[x] / 20_000 == pytest.approx(chance, abs=0.01)


@pytest.mark.parametrize(
    ("kind", "expected"),
    [
        ("directed", [(2, 0), (0, 3), (3, 1), (1, 2)]),
        ("tour", [(2, 0), (0, 3), (3, 1), (1, 2), (0, 2), (3, 0), (1, 3), (2, 1)]),
        ("positions", [(0, 2), (1, 0), (2, 3), (3, 1)]),
        ("path", [(2, 0), (0, 3), (3, 1), (4, 2), (5, 0), (6, 3), (7, 1)]),
    ],
)
def test_a_plan_deposits_on_its_edges_or_its_positions(kind, expected):
    pheromone = Pheromone(space := walked(4, kind), 0)
    pheromone.deposit([2, 0, 3, 1], 1)
    assert np.argwhere(as_rows(space, pheromone.tau[0])).tolist() == sorted(map(list, expected))


def test_a_large_problem_has_trails_on_candidates_with_each_objectives_nearest_cities():
    problem, space = Orders(120, "directed"), walked(120, "directed")
    assert space.offsets[-1] == 120 * 40
    costs = np.where(np.eye(120), np.inf, problem.between)
    on_candidates = np.where(space.trail_rows.option >= 0, costs, np.inf)
    assert (on_candidates.min(axis=2) == costs.min(axis=2)).all()


@pytest.mark.parametrize(("kind", "by_edges"), [("blind", True), ("positions", False)])
def test_without_hints_the_ants_find_out_which_trails_pay(kind, by_edges):
    result = minimize(without_hints(Orders(15, kind, 1)), CPACO(), ("n_eval", 3000), seed=1)
    assert result.algorithm.space.trail_rows.edge_chance[0] == pytest.approx(
        0.1 + 0.8 * by_edges, abs=0.1
    )


def test_a_colony_that_knows_only_choices_is_told_what_to_change():
    class Older(Colony):
        def _prepare(self):
            self.pheromone = Pheromone(self.space.offsets, 1.0)

        def _construct(self):
            return construct(
                self.pheromone.tau, np.arange(9), self.space.offsets, self.random_state
            )

    with pytest.raises(ValueError, match="the space, not its offsets"):
        minimize(Orders(6, "tour"), Older())

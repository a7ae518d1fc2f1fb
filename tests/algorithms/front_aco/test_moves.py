"""Each move against a naive version. The moves run as plain Python, so a wrong index raises."""

from collections import Counter
from itertools import combinations, pairwise, permutations, product

import numpy as np
import pytest

from moaco_pymoo import ChoiceProblem, FrontACO, PermutationProblem
from moaco_pymoo.algorithms.front_aco import choices
from moaco_pymoo.algorithms.front_aco import permutations as orders
from moaco_pymoo.algorithms.front_aco.ants import REPORT, Ant, Front
from moaco_pymoo.algorithms.front_aco.tabu import CHANGE
from moaco_pymoo.core.draws import new_stream
from moaco_pymoo.problems import load_problem


@pytest.fixture(autouse=True)
def moves_in_python(monkeypatch):
    for module, moves in ((choices, choices._MOVES), (orders, [*orders._MOVES.values()])):
        monkeypatch.setattr(module, "_move", lambda k, given, moves=moves: moves[k](*given))


class Scene:
    """A problem's moves, and a made-up front from whose first member an ant starts."""

    def __init__(self, problem, plans, module=choices):
        colony = FrontACO(permutation=module is orders).setup(problem, seed=1)
        self.move_set, self.module, n_obj = colony._search.move_set, module, problem.n_obj
        self.stream, rows = new_stream(np.random.default_rng(0)), np.arange(len(plans))
        F = np.column_stack([rows * (-1.0) ** m for m in range(n_obj)])
        self.front = Front(F, rows, np.array(plans), np.zeros(n_obj), np.ones(n_obj))
        self.memory = np.zeros(self.move_set.n_changes, CHANGE)

    def move(self, name, weights=(1, 1), n_candidates=32, mends=True, kind=None):
        data, start, move = (
            self.move_set.data,
            self.front.plan_table[0],
            self.module.MOVES.index(name),
        )
        weights, change = np.array(weights, float), np.zeros(len(weights))
        if kind is None:
            kind = next((arm.component_kind for arm in self.move_set.arms if arm.name == name), 0)
        self.ant = Ant(
            start.copy(),
            start,
            change,
            weights,
            self.memory.copy(),
            np.zeros(1, REPORT)[0],
            0,
            kind,
            n_candidates,
            mends,
            self.stream,
        )
        self.module._begin(data, move, start, change, weights, self.stream)
        self.violation = self.module._make_move(data, move, self.front, self.ant)
        return tuple(self.ant.plan.tolist())

    def outcomes(self, name, times=100, **keywords):
        return Counter(self.move(name, **keywords) for _ in range(times))


def depots(costs, plan, **hints):
    """Option k of each variable needs facility k, and adds the same to both objectives."""
    n_var, n = np.shape(costs)
    shares = np.stack([costs, costs], axis=2)
    return Scene(
        ChoiceProblem([n] * n_var, shares=shares, facilities=[range(n)] * n_var, **hints), [plan]
    )


@pytest.mark.parametrize("name", choices.MOVES)
def test_a_move_on_choices_stays_in_range_and_expects_what_the_hints_say(name):
    for seed in range(12):
        random = np.random.default_rng(seed)
        n_options, n_obj = np.append(random.integers(1, 5, seed % 6), 3), 1 + seed % 3
        if name == "regroup":  # which a space offers only with equally many options
            n_options[:] = 3
        facilities = np.append(random.integers(-1, 3, n_options.sum() - 1), 3)
        shares, loads = random.normal(size=(len(facilities), n_obj)), random.random(len(facilities))
        is_largest = np.arange(n_obj) == 2
        opening = random.random((5, n_obj)) * ~is_largest
        hints = {"shares": shares, "facilities": facilities, "opening_costs": opening}
        hints |= {"loads": loads, "min_loads": 0.3, "max_loads": 1.0, "bottlenecks": is_largest}
        problem = ChoiceProblem(n_options, n_obj, ordered=seed % 2, **hints)
        scene = Scene(problem, random.integers(0, n_options, (1 + seed % 5, len(n_options))))
        for weights in random.random((4, n_obj)):
            x, totals = problem.choices(scene.move(name, weights)), []
            for options in (
                problem.offsets[:-1] + x,
                problem.offsets[:-1] + scene.front.plan_table[0],
            ):
                used = list(set(facilities[options]) - {-1})
                borne = np.array([loads[options][facilities[options] == f].sum() for f in used])
                violation = abs(borne - borne.clip(0.3, 1)).sum() / loads.mean()
                summed = shares[options].sum(axis=0) + opening[used].sum(axis=0)
                totals.append([*np.where(is_largest, shares[options].max(0), summed), violation])
            assert [*scene.ant.change, scene.violation] == pytest.approx(np.subtract(*totals))


def test_the_ledger_foretells_the_cost_of_an_order_with_minimums():
    problem = load_problem("order-29")
    plan = np.random.default_rng(0).integers(problem.n_options)
    scene = Scene(problem, [plan])
    X, foretold = zip(
        *[(scene.move("step", (1, 0)), scene.ant.change[0]) for _ in range(60)], strict=True
    )
    true = problem.evaluate(np.array(X))[:, 0] - problem.evaluate(plan)[0]
    assert np.median(abs(foretold - true)) < 0.02 * np.median(abs(true))


@pytest.mark.parametrize(
    ("limits", "mended"),
    [
        ({}, (1, 0, 0, 1)),
        ({"min_loads": [0, 3]}, (1, 0, 1, 1)),  # the cheapest variable joins
        ({"max_loads": [9, 1]}, (1, 0, 0, 0)),  # the other one leaves
    ],
)
def test_mending_meets_a_limit_by_the_cheapest_change(limits, mended):
    scene = depots([[0, 1], [0, 9], [0, 2], [1, 0]], [0, 0, 0, 1], loads=np.ones(8), **limits)
    scene.front = scene.front._replace(
        F=np.array([[0.0, 1], [1, 0]]),
        rows=np.arange(2),
        plan_table=np.array([[0, 0, 0, 1], [1, 0, 0, 1]]),
    )
    assert set(scene.outcomes("borrow", 30)) - {(0, 0, 0, 1)} == {mended}


def test_a_shortfall_is_priced_by_the_cheapest_user_that_is_left():
    limits = {"loads": np.ones(6), "min_loads": [5, 0], "shortfall_costs": [[99, 0], [0, 0]]}
    scene = depots([[1, 0], [4, 0], [9, 0]], [0, 0, 0], **limits)
    scene.memory["loss"][1] = -1  # so the first variable leaves
    assert scene.move("tabu", mends=False) == (1, 0, 0)
    # Two units at a price of 1 were missing, and now three are at a price of 4.
    assert scene.ant.change.tolist() == [-1 + 3 * 4 - 2 * 1, -1]


def regrouped_naively(start, costs):
    """Return the plans that `regroup` may give, by what it did, if it sees all options in use."""
    n_options, rows = costs.shape[1], np.arange(len(start))
    dropped, replaced, brought = set(), set(), set()
    for old in set(start):
        others = np.array(sorted(set(start) - {old}))
        dropped.add(tuple(np.where(start == old, others[costs[:, others].argmin(1)], start)))
        replaced |= {tuple(np.where(start == old, new, start)) for new in range(n_options)}
    for new in range(n_options):
        losses = costs[:, new] - costs[rows, start]
        brought |= {tuple(np.where(losses <= most, new, start)) for most in losses[start != new]}
    return dropped, replaced, brought


def test_regroup_drops_an_option_replaces_it_or_brings_one_in_where_it_loses_least():
    costs, start = np.random.default_rng(0).random((6, 4)), np.array([0, 0, 1, 1, 2, 2])
    scene = Scene(ChoiceProblem([4] * 6, shares=np.stack([costs, costs], axis=2)), [start])
    outcomes = scene.outcomes("regroup", 1500)
    dropped, replaced, brought = regrouped_naively(start, costs)
    assert dropped | replaced <= set(outcomes)
    only_added = [x for x in outcomes if set(x) == {0, 1, 2, 3}]
    assert len(only_added) > 1
    assert set(only_added) <= brought
    # The rest drop one option and bring in another, which is under a fifth of the moves.
    mixed = set(outcomes) - dropped - replaced - brought
    assert sum(outcomes[x] for x in mixed) < 0.2 * 1500


def test_regroup_keeps_within_a_capacity_where_it_can():
    shares, loads = [[[0, 0], [1, 1], [5, 5]]] * 4, [0, 1, 0] * 4
    scene = Scene(ChoiceProblem([3] * 4, shares=shares, loads=loads, max_loads=2), [[0, 0, 1, 2]])
    outcomes = scene.outcomes("regroup", 400, mends=False)
    emptied = Counter({x: n for x, n in outcomes.items() if 0 not in x})
    assert {x for x, _ in emptied.most_common(2)} == {(1, 2, 1, 2), (2, 1, 1, 2)}


@pytest.mark.parametrize(
    ("n_options", "ordered", "is_offered"),
    [
        ([3, 3], False, True),
        ([40, 40], False, True),
        ([32, 32], True, True),
        ([33, 33], True, False),  # the components are intervals
        ([2, 2], False, False),
        ([3, 4], False, False),
    ],
)
def test_regroup_needs_equally_many_options_with_a_trail_each(n_options, ordered, is_offered):
    colony = FrontACO().setup(ChoiceProblem(n_options, ordered=ordered))
    assert (colony.move_chances()["regroup"] > 0) == is_offered


def test_borrow_takes_every_part_of_a_neighbour_and_nothing_else():
    scene = Scene(ChoiceProblem([3, 3, 3]), [[0, 0, 0], [1, 0, 2]])
    assert set(scene.outcomes("borrow")) - {(0, 0, 0)} == {(1, 0, 0), (0, 0, 2), (1, 0, 2)}


def test_borrow_may_go_half_the_way_or_as_far_the_other_way():
    scene = Scene(ChoiceProblem([21], ordered=True), [[10], [14]])
    assert set(scene.outcomes("borrow")) == {(6,), (8,), (12,), (14,)}


def test_step_reaches_every_plan_and_most_often_changes_one_variable():
    outcomes = Scene(ChoiceProblem([2, 1, 3]), [[0, 0, 0]]).outcomes("step", 300)
    assert set(outcomes) == set(product(range(2), [0], range(3)))
    assert sum(n for x, n in outcomes.items() if np.count_nonzero(x) == 1) > 150


def test_exchange_swaps_two_options_and_most_often_the_best_two():
    shares = np.random.default_rng(0).random((4, 2, 2))
    outcomes = Scene(ChoiceProblem([2] * 4, shares=shares), [[1, 1, 0, 0]]).outcomes("exchange")
    swaps = set(permutations((1, 1, 0, 0))) - {(1, 1, 0, 0), (0, 0, 1, 1)}
    assert set(outcomes) <= swaps
    assert max(outcomes, key=outcomes.get) == min(swaps, key=lambda x: shares[range(4), x].sum())


def test_descend_takes_the_best_change_or_one_that_is_uncertain_enough():
    scene = Scene(ChoiceProblem([4], shares=[[1, 1], [3, 3], [0, 0], [2, 2]]), [[0]])
    assert scene.outcomes("descend").most_common(1)[0][0] == (2,)
    trails = scene.move_set.trails
    trails.scales[:], trails.variances[:] = 5, [0, 0, 0, 1]
    assert scene.outcomes("descend").most_common(1)[0][0] == (3,)


def test_sweep_gives_runs_of_variables_their_best_options():
    shares = np.random.default_rng(0).random((4, 3, 2))
    best = (shares @ [1, 3]).argmin(axis=1)
    start = (best + 1) % 3
    runs = [(np.arange(4) - first) % 4 < n for first in range(4) for n in range(1, 5)]
    found = Scene(ChoiceProblem([3] * 4, shares=shares), [start]).outcomes(
        "sweep", 300, weights=(1, 3)
    )
    assert set(found) == {tuple(np.where(run, best, start)) for run in runs}


COSTS = [[3, 9, 1], [3, 5, 2], [9, 3, 4], [4, 3, 9]]


def test_close_sends_a_facilitys_users_to_their_best_other_options():
    scene = depots(COSTS, [0, 0, 1, 1], opening_costs=np.full((3, 2), 100))
    assert set(scene.outcomes("close", mends=False)) == {(1, 1, 1, 1), (0, 0, 0, 0)}


def test_open_brings_all_that_gain_whatever_the_opening_costs():
    scene = depots(COSTS, [0, 0, 1, 1], opening_costs=np.full((3, 2), 100))
    assert set(scene.outcomes("open", mends=False)) == {(2, 2, 1, 1)}


def test_open_brings_only_those_that_fit():
    scene = depots(COSTS, [0, 0, 1, 1], loads=np.ones(12), max_loads=[9, 9, 1])
    assert set(scene.outcomes("open", mends=False)) == {(2, 0, 1, 1)}


def test_replace_opens_one_facility_and_closes_another():
    scene = depots(COSTS, [0, 0, 1, 0], opening_costs=np.full((3, 2), 100))
    assert set(scene.outcomes("replace", mends=False)) == {(2, 2, 1, 1), (2, 2, 2, 0)}


def test_tighten_gives_all_at_the_bottleneck_their_cheapest_option_below_it():
    shares = [[[1, 9], [5, 3], [2, 8]], [[1, 9], [0, 10], [7, 1]], [[5, 4], [1, 5], [9, 1]]]
    scene = Scene(ChoiceProblem([3] * 3, shares=shares, bottlenecks=[False, True]), [[0, 0, 0]])
    assert scene.move("tighten") == (2, 2, 0)
    assert scene.ant.change.tolist() == [7, -1]


def test_the_tabu_search_makes_the_least_loss_that_fits_and_notes_the_way_back():
    scene = depots([[0, 0, 0]] * 2, [0, 1], loads=np.ones(6), max_loads=1)
    scene.memory["loss"] = [-9, -5, -1, -5, -9, 0]
    assert scene.move("tabu", mends=False) == (2, 1)
    assert (scene.ant.report.change, scene.ant.report.way_back) == (2, 0)


def test_the_tabu_search_skips_a_tried_change_and_keeps_its_loss():
    scene = Scene(ChoiceProblem([4]), [[0]])
    scene.memory["loss"], scene.memory["is_tried"] = [0, -3, -2, -1], [False, True, False, False]
    assert scene.move("tabu") == (2,)
    assert scene.ant.memory.tolist() == [(0, False), (-3, True), (-2, True), (-1, False)]


N = 6
PLACES = list(combinations(range(N), 2))
NEIGHBOURS = {
    "swap": lambda x: {(*x[:i], x[j], *x[i + 1 : j], x[i], *x[j + 1 :]) for i, j in PLACES},
    "reverse": lambda x: {
        x[:i] + x[i : j + 1][::-1] + x[j + 1 :] for i, j in PLACES if j - i < N - 1
    },
    "slide": lambda x: {
        x[:i] + x[m:j] + x[i:m] + x[j:] for i, m, j in combinations(range(N + 1), 3)
    },
    "insert": lambda x: (
        {
            (*rest[:j], x[i], *rest[j:])
            for i in range(N)
            for rest in [x[:i] + x[i + 1 :]]
            for j in range(N)
        }
        - {x}
    ),
}
PAIRS = {
    "swap": enumerate,
    "reverse": lambda x: map(sorted, pairwise((N, *x, N))),
    "slide": lambda x: pairwise((N, *x, N)),
    "insert": lambda x: combinations(x, 2),
}
START = (3, 0, 5, 1, 4, 2)


@pytest.mark.parametrize("name", NEIGHBOURS)
def test_a_move_on_a_permutation_reaches_its_neighbours_and_screens_out_the_best(name):
    scene = Scene(PermutationProblem(N, closed=False), [START], orders)
    trails, neighbours = scene.move_set.trails, NEIGHBOURS[name](START)
    reached = set(scene.outcomes(name, 400, n_candidates=1))
    assert reached <= neighbours | {START[::-1], (0, 3, *START[2:])}
    assert len(reached) > 0.8 * len(neighbours)

    trails.means[:] = np.random.default_rng(0).random(trails.means.shape)
    table = trails.means.reshape(4, N + 1, N + 1, 2)[scene.ant.component_kind]

    def value(x):
        return sum(table[a, b] for a, b in PAIRS[name](x))

    best = scene.move(name, (1, 3), n_candidates=2000)
    assert best == min(neighbours, key=lambda x: value(x) @ (1, 3))
    assert scene.ant.change == pytest.approx(value(best) - value(START))


def test_cross_takes_the_positions_or_the_order_of_a_stretch_of_another_member():
    other = (1, 4, 3, 2, 0, 5)
    scene = Scene(PermutationProblem(N), [START, other], orders)
    ordered = {
        START[:i] + tuple(sorted(START[i : j + 1], key=other.index)) + START[j + 1 :]
        for i, j in PLACES
    }
    found = set(scene.outcomes("cross", 400))
    assert ordered < found
    for x in found - ordered:
        assert sorted(x) == list(range(N))
        assert any(x[i : j + 1] == other[i : j + 1] for i, j in PLACES)


def test_shorten_finds_the_shortest_of_a_few_tours():
    points = np.random.default_rng(0).random((2, N, 2))
    edges = np.linalg.norm(points[:, :, None] - points[:, None], axis=3)
    scene = Scene(PermutationProblem(N, edges=edges), [START], orders)

    def length(x):
        return (1, 3) @ edges[:, x, np.roll(x, 1)].sum(axis=1)

    assert min(map(length, scene.outcomes("shorten", 30, weights=(1, 3)))) == pytest.approx(
        min(map(length, permutations(range(N))))
    )


@pytest.mark.parametrize(
    ("kind", "plan", "way_back"),
    [
        (orders.POSITION, (3, 4, 5, 1, 0, 2), 4),
        (orders.EDGE, (3, 4, 1, 5, 0, 2), 4),
        (orders.PRECEDENCE, (3, 5, 1, 4, 0, 2), 5),
    ],
)
def test_the_tabu_search_brings_one_item_to_the_place_of_another(kind, plan, way_back):
    scene = Scene(PermutationProblem(N), [START], orders)
    scene.memory["loss"][[0 * N + 4, 2 * N + 2]] = -1, -9  # the second names one item twice
    assert (scene.move("tabu", kind=kind), scene.ant.report.way_back) == (plan, way_back)

"""Fronts of one objective, of two that are not the default, and of three and more."""

import itertools
import signal

import numpy as np
import pytest

from moaco_pymoo.exact import budget, enumerate_front, exact_front, lp_metric, zones
from moaco_pymoo.exact.solver import Solver
from moaco_pymoo.problems.benchmarks import Assignment, Knapsack
from moaco_pymoo.problems.inventory.schema import COST_TERMS
from tests.exact.instances import FAMILIES, assert_own_evaluation, lopsided, swept_front

OFFERED = {
    "supplier": ["cost", "late_fraction", "days_late", "suppliers"],
    "dc": ["cost", "transit_time", "longest_time", "centers"],
    "inventory": ["cost", "risk", *COST_TERMS],
    "chain": ["cost", "lead_time"],
}


def drawn(family, seed, count):
    build, tables = FAMILIES[family]
    names = np.random.default_rng(seed).permutation(OFFERED[family])[:count]
    return build(**tables(seed), objectives=", ".join(names))


def assert_equals_enumeration(problem):
    front = exact_front(problem)
    assert front.complete
    assert front.F.tolist() == swept_front(problem)
    assert_own_evaluation(problem, front)


@pytest.fixture(scope="module")
def crowded():
    problem = Knapsack.generate(13, 3, seed=2)
    front = swept_front(problem)
    assert len(front) > 15
    return problem, front


@pytest.fixture(params=["one solve", "several solves"])
def either_proof(request, monkeypatch):
    if request.param == "several solves":
        monkeypatch.setattr(zones, "MOST_STEPS", 0)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("family", "count"),
    [("chain", 1), ("chain", 2), *itertools.product(["dc", "inventory"], [1, 2, 3, 4])],
)
def test_any_objectives_in_any_order_equal_enumeration(family, count, seed):
    assert_equals_enumeration(drawn(family, 7 * seed + count, count))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("count", [3, 4])
def test_orders_of_three_and_four_objectives_equal_enumeration(count, seed):
    assert_equals_enumeration(drawn("supplier", 10 * count + seed, count))


def test_all_seven_inventory_objectives_equal_enumeration():
    assert_equals_enumeration(drawn("inventory", 2, 7))


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("family", ["dc", "inventory"])
def test_cents_count_beside_huge_costs(family, seed):
    names = OFFERED[family][2::-1]
    assert_equals_enumeration(
        lopsided(
            FAMILIES[family][0](**FAMILIES[family][1](seed), objectives=", ".join(names)), seed
        )
    )


@pytest.mark.usefixtures("either_proof")
@pytest.mark.parametrize("n_obj", range(1, 6))
def test_knapsacks_with_many_ties_equal_enumeration(n_obj):
    rng = np.random.default_rng(n_obj)
    profits, weights = rng.integers(-1, 4, (n_obj, 9)), rng.integers(0, 5, (2, 9)) / 10
    assert_equals_enumeration(Knapsack(profits, weights, [0.9, 1.1]))


@pytest.mark.usefixtures("either_proof")
def test_profits_with_no_common_divisor_equal_enumeration():
    rng = np.random.default_rng(0)
    assert_equals_enumeration(Knapsack(rng.random((3, 9)), rng.random(9), [2.5]))


@pytest.mark.parametrize("n_obj", range(1, 5))
def test_assignments_equal_enumeration(n_obj):
    problem = Assignment.generate(4, n_obj)
    assert_equals_enumeration(problem)
    assert enumerate_front(problem).F.tolist() == swept_front(problem)


def test_a_point_of_three_objectives_takes_few_solves(crowded, monkeypatch):
    (problem, expected), solves, minimise = crowded, [], Solver.minimise
    monkeypatch.setattr(Solver, "minimise", lambda *a: solves.append(a) or minimise(*a))
    assert exact_front(problem).F.tolist() == expected
    assert len(solves) < 3 * len(expected)


def test_with_no_feasible_plan_the_front_is_complete_and_empty():
    problem = Knapsack.generate(4, 3)
    problem.capacities = -problem.capacities
    front = exact_front(problem)
    assert (front.complete, front.F.shape, front.X.shape) == (True, (0, 3), (0, 4))


@pytest.mark.parametrize("count", [1, 3, 8])
def test_a_point_limit_gives_true_points_with_the_ends_first(crowded, count):
    problem, expected = crowded
    front = exact_front(problem, max_points=count)
    assert (len(front.F), front.status) == (count, "point limit")
    assert all(point in expected for point in front.F.tolist())
    assert (front.F.min(axis=0) == np.min(expected, axis=0))[:count].all()


@pytest.mark.parametrize("count", [2, 3])
def test_one_point_is_the_best_in_the_first_objective_whichever_that_is(count):
    build, tables = FAMILIES["dc"]
    names = ["transit_time", "cost", "centers"][:count]
    for seed in range(4):
        problem = build(**tables(seed), objectives=", ".join(names))
        [point], expected = exact_front(problem, max_points=1).F.tolist(), swept_front(problem)
        assert point in expected
        assert point[0] == expected[0][0]


def test_a_partial_front_is_spread_over_the_whole():
    problem = Knapsack.generate(16, 3, seed=3, room=0.4)
    whole, some = enumerate_front(problem).F, exact_front(problem, max_points=10).F
    assert len(whole) > 20
    distances = np.abs((whole[:, None] - some) / np.ptp(whole, axis=0)).mean(axis=2)
    assert distances.min(axis=1).max() < 0.25


@pytest.mark.usefixtures("either_proof")
def test_wherever_time_runs_out_only_true_points_are_given(monkeypatch):
    ticks = itertools.count()
    monkeypatch.setattr(budget, "now", lambda: 1000.0 * next(ticks))  # one tick a solve
    problem = Knapsack(np.random.default_rng(1).integers(0, 3, (3, 7)), np.ones(7), [3])
    expected, sizes = swept_front(problem), []
    for solves in range(60):
        front = exact_front(problem, time_limit=1000 * solves + 500)
        assert all(point in expected for point in front.F.tolist())
        sizes.append(len(front.F))
        if front.complete:
            break
        assert front.status == "time limit"
    assert front.F.tolist() == expected
    assert (sizes[0], sizes) == (0, sorted(sizes))


def test_ctrl_c_gives_what_is_proven(crowded):
    problem, expected = crowded

    def press(proven, share):
        if proven == 5:
            signal.raise_signal(signal.SIGINT)

    front = exact_front(problem, progress=press)
    assert (front.status, len(front.F)) == ("interrupted", 5)
    assert all(point in expected for point in front.F.tolist())


def test_progress_rises_to_the_whole_front(crowded):
    (problem, expected), calls = crowded, []
    exact_front(problem, progress=lambda *call: calls.append(call))
    counts, shares = map(list, zip(*calls, strict=True))
    assert (counts, shares) == (sorted(counts), sorted(shares))
    assert (calls[0], calls[-1]) == ((1, 0), (len(expected), 1))
    assert len(set(shares)) > 5


@pytest.mark.parametrize(
    "names", ["cost", "transit_time, cost", "centers, transit_time, cost"], ids=len
)
@pytest.mark.parametrize("p", [1, 2])
def test_the_lp_metric_takes_any_objectives(names, p):
    build, tables = FAMILIES["dc"]
    problem = build(**tables(3), objectives=names)
    F, weights = np.array(swept_front(problem)), [0.2, 0.7, 0.1][: problem.n_obj]
    ranges = np.where(np.ptp(F, axis=0) > 0, np.ptp(F, axis=0), 1)
    distances = (((F - F.min(axis=0)) / ranges) ** p @ weights) ** (1 / p)
    best = lp_metric(problem, p, weights=weights)
    assert best.complete
    assert best.distance == pytest.approx(distances.min())

import itertools

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pymoo.core.population import Population

from moaco_pymoo.problems import DCAllocation, load_problem
from moaco_pymoo.problems.dc.generator import generate
from tests.problems.dc.test_model import random_plans, random_tables


def repaired(problem, X):
    return problem.repair.do(problem, Population.new(X=np.array(X))).get("X")


def overload(problem, X):
    return problem.evaluate(X)[1].clip(min=0).sum(axis=1)


def allocation(demand, capacity, costs, opening_cost=0):
    """Every customer can use every center, so a plan lists the centers' numbers."""
    customers, centers = np.arange(len(demand)), np.arange(len(capacity))
    routes = {
        "customer": np.repeat(customers, len(centers)),
        "center": np.tile(centers, len(customers)),
        "cost": np.ravel(costs),
        "time": 0,
    }
    return DCAllocation(
        pd.DataFrame({"customer": customers, "demand": demand}),
        pd.DataFrame({"center": centers, "capacity": capacity, "opening_cost": opening_cost}),
        routes=pd.DataFrame(routes),
    )


def test_the_customer_that_is_cheapest_to_move_goes():
    problem = allocation([5, 5, 5], [10, 20, 20], [[1, 9, 8], [1, 7, 3], [1, 6, 5]])
    assert repaired(problem, [[0, 0, 0]]).tolist() == [[0, 2, 0]]


def test_one_large_move_beats_two_small_ones_that_cost_more_together():
    problem = allocation([2, 2, 4], [4, 20], [[0, 3], [0, 3], [0, 5]])
    assert repaired(problem, [[0, 0, 0]]).tolist() == [[0, 0, 1]]


def test_a_closed_center_counts_with_its_opening_cost():
    problem = allocation([5, 5, 1], [5, 20, 20], [[0, 9, 1], [0, 8, 1], [0, 0, 0]], [0, 50, 50])
    assert repaired(problem, [[0, 0, 1]]).tolist() == [[0, 1, 1]]


def test_customers_change_places_where_none_can_move():
    problem = allocation([6, 5, 4, 5], [10, 10], [[0, 1], [0, 9], [9, 0], [1, 0]])
    assert repaired(problem, [[0, 0, 1, 1]]).tolist() == [[1, 0, 1, 0]]


def test_a_plan_that_cannot_be_mended_comes_back_infeasible():
    problem = allocation([6, 6, 6], [10, 10], np.ones((3, 2)))
    assert overload(problem, repaired(problem, [[0, 0, 0]])) == pytest.approx([0.2])


@given(st.integers(0, 10**6))
def test_no_plan_gets_worse_and_feasible_ones_stay(seed):
    problem = DCAllocation(**random_tables(seed))
    X = random_plans(problem, seed, 30)
    given_plans = X.copy()
    mended = problem.repair._do(problem, X)
    feasible = overload(problem, X) == 0
    np.testing.assert_array_equal(X, given_plans)
    np.testing.assert_array_equal(mended[feasible], X[feasible])
    assert (overload(problem, mended) == 0).all()  # the big center has room for everyone


@pytest.mark.parametrize("seed", range(3))
def test_tight_capacities_are_met_with_the_same_vehicles(seed):
    problem = DCAllocation(**generate(seed=seed, customers=50, centers=8, capacity_ratio=1.03))
    X = random_plans(problem, seed, 100)
    mended = repaired(problem, X)
    assert (overload(problem, X) > 0).all()
    assert (overload(problem, mended) == 0).all()
    before, after = (problem.hints.modes[problem.offsets[:-1] + plans] for plans in (X, mended))
    np.testing.assert_array_equal(after, before)


def test_real_valued_plans_are_rounded():
    problem = load_problem("small-depots")
    X = np.zeros((1, problem.n_var))
    np.testing.assert_array_equal(repaired(problem, X + 0.3), repaired(problem, X))


def slow_repair(problem, x):
    """Every possible step is listed, and the best one taken. Also returns the steps' kinds."""
    routes, x, kinds = problem.routes, list(x), set()
    options = [range(a, b) for a, b in itertools.pairwise(routes.offsets)]
    means = sum(problem.hints.shares[own].mean(axis=0) for own in options)
    burden = problem.hints.shares @ (1 / means)
    opening = problem.hints.opening_costs @ (1 / means)

    def lightest(customer, old, center):
        there = [new for new in options[customer] if routes.center[new] == center]
        keys = [(routes.vehicle[new] != routes.vehicle[old], burden[new], new) for new in there]
        return min(keys)[2] if keys else None

    def steps(center):
        chosen = routes.offsets[:-1] + x
        at, demand = routes.center[chosen], routes.demand
        room = routes.capacity - np.bincount(at, demand, len(routes.capacity))
        for a in np.flatnonzero((at == center) & (room[center] < 0)):
            for new in options[a]:
                other = routes.center[new]
                if demand[a] <= room[other]:
                    added = burden[new] - burden[chosen[a]] + opening[other] * (other not in at)
                    kind = int(routes.vehicle[new] != routes.vehicle[chosen[a]])
                    yield kind, added / min(demand[a], -room[center]), [(a, new)]
            for b in np.flatnonzero((demand < demand[a]) & (demand[a] - demand <= room[at])):
                out, back = lightest(a, chosen[a], at[b]), lightest(b, chosen[b], center)
                if out is not None and back is not None:
                    added = burden[out] - burden[chosen[a]] + burden[back] - burden[chosen[b]]
                    relief = min(demand[a] - demand[b], -room[center])
                    yield 2, added / relief, [(a, out), (b, back)]

    before = None
    while x != before:
        before = list(x)
        for center in range(len(routes.capacity)):
            while best := min(steps(center), default=None):
                kinds.add(best[0])
                for customer, new in best[2]:
                    x[customer] = new - routes.offsets[customer]
    return x, kinds


def test_repairs_agree_with_the_slow_version():
    kinds = set()
    for seed in range(12):
        rng = np.random.default_rng(seed)
        routes = pd.DataFrame(
            itertools.product(range(12), range(4), ["ship", "rail", "air"]),
            columns=["customer", "center", "vehicle"],
        ).sample(frac=0.6, random_state=rng)
        routes[["cost", "time"]] = rng.random((len(routes), 2))
        demand = rng.integers(1, 20, 12)
        capacity = np.ceil(demand.sum() / 4 * rng.uniform(1, 1.3, 4))
        problem = DCAllocation(
            pd.DataFrame({"customer": range(12), "demand": demand}),
            pd.DataFrame({"center": range(4), "capacity": capacity, "opening_cost": 0.7}),
            routes=routes,
        )
        X = random_plans(problem, seed, 15)
        for x, mended in zip(X, repaired(problem, X), strict=True):
            expected, used = slow_repair(problem, x)
            assert mended.tolist() == expected
            kinds |= used
    assert kinds == {0, 1, 2}  # moves with the same vehicle and with another, and exchanges

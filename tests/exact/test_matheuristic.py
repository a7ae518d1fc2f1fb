"""Plans and bounds from the linear form alone, with no search between the starts and the polish."""

import itertools
from types import SimpleNamespace

import moocore
import numpy as np
import pandas as pd
import pytest

from moaco_pymoo.exact.budget import Budget
from moaco_pymoo.exact.forms import milp_form
from moaco_pymoo.exact.matheuristic import Matheuristic, patterns, subproblems
from moaco_pymoo.exact.matheuristic.assignment import assignment_at
from moaco_pymoo.exact.matheuristic.relaxation import Goal, Relaxation
from moaco_pymoo.exact.matheuristic.work import Work
from moaco_pymoo.exact.solver import Solver, highs
from moaco_pymoo.problems import DCAllocation, load_problem
from moaco_pymoo.problems.benchmarks import Assignment, Knapsack
from moaco_pymoo.problems.dc.generator import generate
from moaco_pymoo.problems.fronts import stored_front
from tests.exact.instances import FAMILIES, instance, lopsided, swept_front
from tests.study.toys import slow_front


def worked(problem, ticks=2e5, seed=1, *, polish=True):
    found = Matheuristic(problem, milp_form(problem), Budget(None), ticks, seed)
    found.find_bounds()
    found.find_starts()
    if polish:
        found.polish()
    return SimpleNamespace(F=found.findings.F, plans=found.findings.plans, bounds=found.bounds)


def allocation(demand, cost, time, objectives, **centers):
    n_customers, n_centers = cost.shape
    customer, center = np.indices(cost.shape).reshape(2, -1)
    return DCAllocation(
        pd.DataFrame({"customer": range(n_customers), "demand": demand}),
        pd.DataFrame({"center": range(n_centers), **centers}),
        routes=pd.DataFrame(
            {"customer": customer, "center": center, "cost": cost.ravel(), "time": time.ravel()}
        ),
        objectives=objectives,
    )


def assert_sound(problem, found):
    """The plans are real, and no bound is above the optimum."""
    F, G = problem.evaluate(found.plans, return_values_of=["F", "G"])
    assert F.tolist() == found.F.tolist()
    assert (G <= 0).all()
    ideal = np.min(swept_front(problem), axis=0)
    assert np.isfinite(found.bounds).all()
    assert (found.bounds <= ideal + 1e-12 * np.abs(ideal)).all()
    return ideal


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("seed", range(3))
def test_on_small_problems_the_ends_are_found_and_no_bound_is_above_them(family, seed):
    problem = instance(family, seed)
    found = worked(problem, 1e6)
    assert found.F.min(axis=0).tolist() == assert_sound(problem, found).tolist()


@pytest.mark.parametrize(
    "make",
    [
        lambda: lopsided(instance("dc", 1), 1),
        lambda: lopsided(instance("inventory", 2), 2),
        lambda: DCAllocation(**FAMILIES["dc"][1](2), objectives="longest_time, centers, cost"),
        lambda: DCAllocation(**FAMILIES["dc"][1](5), objectives="centers"),
        lambda: Knapsack.generate(12, 3, seed=1),
        lambda: Assignment.generate(5, 2),
    ],
)
def test_bounds_hold_for_any_objectives_and_sizes_of_figures(make):
    assert_sound(problem := make(), worked(problem))


def test_a_bound_is_given_even_where_no_work_is_allowed():
    # Half of the second item fits beside the first, so the relaxation has 6 + 5 / 2.
    found = worked(Knapsack([[6, 5, 1]], [2, 2, 2], [3]), ticks=0)
    assert (found.bounds.tolist(), len(found.F)) == ([-8], 0)


def test_customers_are_packed_into_centers_that_have_no_room_to_spare():
    """Five cheap centers hold the demand exactly, and a sixth would cost more than all routes."""
    random = np.random.default_rng(0)
    demand, cost = random.integers(10, 30, 30), random.integers(1, 100, (30, 8))
    capacity = [*demand.reshape(5, 6).sum(axis=1), 200, 200, 200]
    opening = [10] * 5 + [10_000] * 3
    problem = allocation(demand, cost, cost, "cost", capacity=capacity, opening_cost=opening)
    assert worked(problem, polish=False).F[0, 0] < 3000


def test_the_tree_leaves_a_setting_into_which_the_customers_cannot_be_packed():
    """The relaxation splits three customers of 2 units between two centers that hold 3 each."""
    cost = np.ones((3, 3))
    centers = {"capacity": [3, 3, 2], "opening_cost": [10, 10, 15]}
    problem = allocation(2, cost, cost, "cost", **centers)
    assert worked(problem, polish=False).F.tolist() == [[10 + 10 + 15 + 3]]


@pytest.mark.parametrize("seed", range(3))
def test_patterns_give_the_cheapest_packing_of_full_centers(seed):
    random = np.random.default_rng(seed)
    demand, cost = random.integers(2, 9, 8), random.integers(1, 100, (8, 3))
    capacity = [demand[:3].sum(), demand[3:6].sum(), demand[6:].sum() + 1]
    problem = allocation(demand, cost, cost, "cost", capacity=capacity, opening_cost=0)
    solver = Solver(problem, milp := milp_form(problem), Budget(None))
    relaxation = Relaxation(solver, work := Work(np.inf))
    centers = np.arange(cost.size, cost.size + 3)
    bounds = relaxation.set_goal(Goal((1.0,), ())).narrowed(centers, 1, 1)
    left = assignment_at(milp, relaxation.solve(bounds), bounds, solver.steps.weights[0])
    assert patterns.is_tight_packing(left)
    x = patterns.packed(left, np.inf, Budget(None), work)
    assert [problem.evaluate(x, return_values_of=["F"]).tolist()] == swept_front(problem)
    assert patterns.packed(left, -1, Budget(None), work) is None


def test_limits_on_a_maximum_steer_the_first_plans():
    cost = np.random.default_rng(0).integers(1, 20, (6, 4))
    problem = allocation(1, cost, 20 - cost, "cost, longest_time", opening_cost=5)
    expected = swept_front(problem)
    assert len(expected) >= 4
    assert worked(problem, 2e6, polish=False).F.tolist() == expected


def test_the_subproblems_of_plans_are_combined_in_the_best_ways():
    problem = instance("inventory", 1)
    X = np.random.default_rng(1).integers(problem.n_options, size=(12, problem.n_var))
    is_first = problem.plan(X[0])["item"].str.endswith("A0").to_numpy()
    pairs = np.array([np.where(is_first, a, b) for a, b in itertools.product(X, X)])
    combined = subproblems.recombined(Solver(problem, milp_form(problem), Budget(None)), X)
    expected = slow_front(problem.evaluate(pairs))
    assert problem.evaluate(combined).tolist() == expected != slow_front(problem.evaluate(X))


def test_thinning_keeps_the_ends_and_nearly_all_of_the_area():
    x = np.sort(np.random.default_rng(0).random(3000))
    F = np.column_stack([x, (1 - x) ** 2])
    kept = subproblems.thinned_indices(F, 500)
    assert (len(kept), kept[0], kept[-1]) == (500, 0, len(F) - 1)
    assert moocore.hypervolume(F[kept], ref=1.1) > 0.999 * moocore.hypervolume(F, ref=1.1)


def test_without_a_search_it_comes_near_the_proven_points_of_an_inventory_plan():
    proven = stored_front(problem := load_problem("inventory-01")).F
    ideal, span = proven.min(axis=0), np.ptp(proven, axis=0)
    ours, best = (
        moocore.hypervolume((F - ideal) / span, ref=1.1) for F in (worked(problem, 5e5).F, proven)
    )
    assert ours > 0.95 * best


def test_the_work_is_counted_so_a_seed_repeats_and_more_work_means_more_solves(monkeypatch):
    problem, runs, run = DCAllocation(**generate(seed=3, customers=20)), [], highs.Highs._run
    monkeypatch.setattr(highs.Highs, "_run", lambda self: runs.append(1) or run(self))
    results = []
    for ticks in (5e4, 5e4, 2e5):
        runs.clear()
        results.append((worked(problem, ticks).plans.tolist(), len(runs)))
    assert results[0] == results[1]
    assert results[0][1] < results[2][1]

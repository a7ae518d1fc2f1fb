import math
import signal
import threading

import numpy as np
import pandas as pd
import pytest

from moaco_pymoo.exact import budget, exact_front
from moaco_pymoo.problems import DCAllocation, SupplyChainConfiguration, load_problem
from moaco_pymoo.problems.dc.generator import generate
from tests.exact.instances import (
    FAMILIES,
    assert_own_evaluation,
    instance,
    lopsided,
    rescaled,
    swept_front,
)

each_family = pytest.mark.parametrize("family", FAMILIES)


@pytest.fixture(scope="module")
def crowded():
    """A problem with dozens of points, and those points."""
    problem = DCAllocation(**generate(seed=106, customers=7, centers=3, vehicles=2))
    front = swept_front(problem)
    assert len(front) > 20
    return problem, front


@each_family
@pytest.mark.parametrize("seed", range(10))
def test_the_front_equals_enumeration(family, seed):
    problem = instance(family, seed)
    front = exact_front(problem)
    assert front.complete
    assert front.F.tolist() == swept_front(problem)
    assert_own_evaluation(problem, front)


def test_a_crowded_front_equals_enumeration(crowded):
    problem, expected = crowded
    assert exact_front(problem).F.tolist() == expected


@each_family
@pytest.mark.parametrize("seed", range(3))
def test_cents_count_beside_huge_costs(family, seed):
    problem = lopsided(instance(family, seed), seed)
    front = exact_front(problem)
    assert front.complete
    assert front.F.tolist() == swept_front(problem)


@pytest.mark.parametrize(
    "make",
    [
        lambda: load_problem("small-clinic"),
        lambda: load_problem("notebook"),
        lambda: load_problem("small-depots"),
        lambda: instance("inventory", 1),
    ],
    ids=FAMILIES,
)
def test_the_unit_of_money_changes_no_plan(make):
    problem = make()
    front = exact_front(problem)
    assert len(front.F) > 2
    for dearest in (0.05, 9e8 / 7):
        factor = dearest / front.F[-1, 0]
        other = exact_front(rescaled(problem, factor))
        assert other.complete
        assert other.X.tolist() == front.X.tolist()
        np.testing.assert_allclose(other.F, front.F * [factor, 1], rtol=1e-11)


def test_a_plan_that_only_ties_is_left_out():
    options = [("a", 1, 5), ("b", 2, 5), ("c", 1, 6), ("d", 0, 9), ("e", 0, 8), ("f", 3, 5)]
    problem = SupplyChainConfiguration(
        pd.DataFrame({"stage": ["s", "t"], "demand": [None, 1]}),
        pd.DataFrame(
            [("s", *option) for option in options] + [("t", "only", 0, 0)],
            columns=["stage", "option", "time", "cost"],
        ),
        pd.DataFrame({"from": ["s"], "to": ["t"]}),
        period_days=1,
    )
    assert exact_front(problem).F.tolist() == [[5, 1], [8, 0]]


def test_with_no_feasible_plan_the_front_is_complete_and_empty():
    routes = [(customer, center, 1, 1) for customer in "abc" for center in "xy"]
    problem = DCAllocation(
        pd.DataFrame({"customer": list("abc"), "demand": 2}),
        pd.DataFrame({"center": list("xy"), "opening_cost": 1, "capacity": 3}),
        routes=pd.DataFrame(routes, columns=["customer", "center", "cost", "time"]),
    )
    front = exact_front(problem)
    assert (front.complete, front.F.shape, front.X.shape) == (True, (0, 2), (0, 3))


@pytest.mark.parametrize("count", [2, 3, 10])
def test_a_point_limit_gives_true_points_from_end_to_end(crowded, count):
    problem, expected = crowded
    front = exact_front(problem, max_points=count)
    assert (len(front.F), front.status, front.complete) == (count, "point limit", False)
    places = [expected.index(point) for point in front.F.tolist()]
    assert (places[0], places[-1]) == (0, len(expected) - 1)
    assert_own_evaluation(problem, front)

    def widest_gap(F):
        return np.abs(np.diff(F, axis=0) / np.ptp(F, axis=0)).mean(axis=1).max()

    assert widest_gap(front.F) <= max(2.5 / (count - 1), widest_gap(np.array(expected)))


@each_family
def test_one_point_is_the_cheapest(family):
    for seed in range(4):
        problem = instance(family, seed)
        front, expected = exact_front(problem, max_points=1), swept_front(problem)
        assert front.F.tolist() == expected[:1]
        assert front.complete == (len(expected) == 1)


def test_a_proof_that_passes_its_point_limit_keeps_the_plans_that_it_met():
    problem, counts = instance("dc", 2), []
    front = exact_front(problem, max_points=3, progress=lambda count, _: counts.append(count))
    assert (len(front.F), counts[-1], front.status) == (3, 4, "point limit")
    assert front.met is not None
    met = problem.evaluate(front.met, return_values_of=["F"]).tolist()
    assert all(point in met for point in front.F.tolist())
    assert sum(point in met for point in swept_front(problem)) >= 4


def test_a_point_limit_that_is_not_reached_changes_nothing(crowded):
    problem, expected = crowded
    front = exact_front(problem, max_points=len(expected) + 1)
    assert (front.complete, front.F.tolist()) == (True, expected)


@each_family
def test_wherever_time_runs_out_only_true_points_are_given(family, monkeypatch):
    ticks = iter(range(10**6))
    monkeypatch.setattr(budget, "now", lambda: 1000.0 * next(ticks))  # one tick a solve
    problem = max((instance(family, seed) for seed in range(6)), key=lambda p: len(swept_front(p)))
    expected, sizes = swept_front(problem), []
    for solves in range(100):
        front = exact_front(problem, time_limit=1000 * solves + 500)
        assert all(point in expected for point in front.F.tolist())
        sizes.append(len(front.F))
        if front.complete:
            break
        assert front.status == "time limit"
    assert front.F.tolist() == expected
    assert sizes[0] == 0
    assert sizes == sorted(sizes)


def test_ctrl_c_gives_what_is_proven(crowded):
    problem, expected = crowded

    def press(proven, share):
        if proven == 5:
            signal.raise_signal(signal.SIGINT)

    front = exact_front(problem, progress=press)
    assert (front.status, len(front.F)) == ("interrupted", 5)
    assert all(point in expected for point in front.F.tolist())
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


@pytest.mark.parametrize("objectives", ["cost, risk", "cost, stockout_cost, risk"])
def test_ctrl_c_ends_a_solve_that_would_take_hours(objectives):
    timer = threading.Timer(1, signal.raise_signal, [signal.SIGINT])

    def arm(proven, share):
        timer.start()  # the zero-risk end is proven, and a hard one comes next

    problem = load_problem("inventory-14", objectives=objectives)
    front = exact_front(problem, time_limit=300, progress=arm)
    assert (front.status, front.F[:, -1].tolist()) == ("interrupted", [0])


def test_it_runs_outside_the_main_thread():
    problem, fronts = instance("chain", 1), []
    thread = threading.Thread(target=lambda: fronts.append(exact_front(problem)))
    thread.start()
    thread.join()
    assert fronts[0].F.tolist() == swept_front(problem)


def test_progress_rises_to_the_whole_front_and_nothing_is_printed(crowded, capfd):
    problem, expected = crowded
    calls = []
    exact_front(problem, progress=lambda *call: calls.append(call))
    counts, shares = map(list, zip(*calls, strict=True))
    assert (counts, shares) == (sorted(counts), sorted(shares))
    assert (calls[0], calls[-1]) == ((1, 0), (len(expected), 1))
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("name", "setting"),
    [("small-clinic", {"top_up": "proportional"}), ("small-depots", {"penalty": True})],
)
def test_a_setting_that_is_not_modelled_is_refused(name, setting):
    problem = load_problem(name)
    with pytest.raises(ValueError, match=f"does not model {next(iter(setting))}"):
        exact_front(type(problem)(**problem.tables, **setting))


def test_a_subclass_is_enumerated_with_its_own_evaluation():
    class Contrary(SupplyChainConfiguration):
        def _evaluate(self, X, out, *args, **kwargs):
            super()._evaluate(X, out)
            out["F"] = -out["F"]

    problem = Contrary(**instance("chain", 1).tables)
    assert exact_front(problem).F.tolist() == swept_front(problem)


@pytest.mark.parametrize(
    "limit",
    [{"time_limit": value} for value in (0, -1, math.nan, "5")]
    + [{"max_points": value} for value in (0, 2.5, "3")],
)
def test_a_bad_limit_is_named(limit):
    with pytest.raises(ValueError, match=next(iter(limit))):
        exact_front(instance("chain", 0), **limit)


def test_a_name_is_not_a_problem():
    with pytest.raises(ValueError, match="load_problem"):
        exact_front("notebook")

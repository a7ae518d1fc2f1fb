"""What `solve` takes from a linear form, and what it then says of its plans."""

import signal

import numpy as np
import openpyxl
import pytest
from pymoo.problems import get_problem

from moaco_pymoo.algorithms import registry
from moaco_pymoo.exact import budget
from moaco_pymoo.problems import DCAllocation, load_problem
from moaco_pymoo.problems.benchmarks import Knapsack
from moaco_pymoo.solution import search, solve
from moaco_pymoo.solution.comparing import against_bounds
from moaco_pymoo.solution.figures import Measure
from tests.cli.running import moaco
from tests.exact.instances import swept_front
from tests.exact.test_forms import GAINS, Linear, linear_front

POOR = {"algorithm": "random", "evaluations": 2000}


@pytest.mark.parametrize("name", ["dc-small-3", "inventory-01", "chain-7", "knapsack-50"])
def test_the_linear_form_lifts_a_poor_search_and_its_bounds_hold(name):
    problem = load_problem(name)
    best = problem.pareto_front().min(axis=0)  # the ends of these fronts are proven
    helped, alone = solve(problem, **POOR), solve(problem, linear=False, **POOR)
    assert helped.F[0, 0] - best[0] <= 0.02 * abs(best[0])
    assert helped.F[0, 0] < alone.F[0, 0]
    assert (problem.evaluate(helped.X, return_values_of=["F"]) == helped.F).all()
    assert (helped.bounds <= best).all()
    assert 0 <= min(helped.gaps.values()) <= max(helped.gaps.values()) < 0.1
    assert "Found by the linear form and random in 2,000 evaluations" in helped.standing
    assert set(alone.gaps.values()) == {np.inf}


def test_a_users_own_form_is_used():
    solution = solve(Linear(2), algorithm="random", evaluations=20)
    assert (solution.bounds <= np.min(linear_front(2), axis=0)).all()
    assert np.isfinite(solution.bounds).all()


@pytest.mark.parametrize(
    "problem",
    [Linear(room=7), Linear(gains=-GAINS), type("Mine", (Linear,), {"milp": lambda _: 1 / 0})()],
)
def test_a_faulty_form_gives_a_warning_and_no_bound(problem):
    with pytest.warns(UserWarning, match="without the linear form, because"):
        solution = solve(problem, algorithm="random", evaluations=30)
    assert len(solution.F)
    assert np.isinf(solution.bounds).all()


def test_the_form_is_not_built_where_it_is_turned_off_or_too_large(tmp_path, monkeypatch):
    monkeypatch.setattr(search, "milp_form", lambda _: pytest.fail("it was built"))
    how = ("dc-small-3", "--evaluations", 100, "--out", tmp_path)
    assert "best possible" not in moaco("solve", *how, "--no-linear").stdout
    monkeypatch.setattr(search, "MOST_COLUMNS", 83)  # it has 84 options
    assert "best possible" not in moaco("solve", *how).stdout


def test_a_small_order_takes_only_its_bounds_from_the_form():
    helped, alone = (solve("order-13", evaluations=500, linear=on) for on in (True, False))
    assert helped.X.tolist() == alone.X.tolist()
    assert 0 < helped.gaps["cost"] < 0.1


def test_the_terminal_the_page_and_the_workbook_give_the_gap(tmp_path):
    printed = moaco("solve", "inventory-02", "--evaluations", 300, "--out", tmp_path).stdout
    [sentence] = [line for line in printed.splitlines() if line.startswith("The cheapest plan is")]
    assert sentence.endswith("% of the best possible.")
    assert sentence in (tmp_path / "solution.html").read_text("utf-8").split("</header>")[0]
    assert (sentence,) in list(openpyxl.load_workbook(tmp_path / "solution.xlsx")["notes"].values)
    assert "--exact" not in printed


@pytest.mark.parametrize(
    ("name", "sign", "best", "bound", "sentences"),
    [
        ("cost", 1, 1011.1, 1000, ["The cheapest plan is within 1.2% of the best possible."]),
        ("cost", 1, 1000.01, 1000, ["The cheapest plan is within 0.01% of the best possible."]),
        ("cost", 1, 1000, 1000, ["No plan has a lower cost than plan 2."]),
        ("cost", 1, 50, 20, ["No plan's cost can be below 20."]),
        ("cost", 1, 50, -np.inf, []),
        ("risk", 1, 5, -3, ["No plan's risk can be below -3."]),
        (
            "gain",
            -1,
            -80,
            -100,
            ["The plan with the highest gain is within 25% of the best possible."],
        ),
        ("gain", -1, -10, -100, ["No plan's gain can be above 100."]),
    ],
)
def test_a_gap_is_never_understated(name, sign, best, bound, sentences):
    F, measure = np.array([[best + 1], [best]]), Measure(name, name, sign, 0)
    assert against_bounds(F, np.array([bound]), [measure]) == sentences


def test_one_plan_that_meets_its_bound_is_a_complete_front():
    solution = solve(Knapsack([[6, 5, 1] * 4], [2] * 12, [8]), evaluations=1000)
    assert (solution.F.tolist(), solution.complete) == ([[-24]], True)


def test_a_proof_is_advised_only_where_it_can_finish():
    depots = load_problem("small-depots")
    hopeless = [
        load_problem("inventory-01"),
        load_problem("dc-large-7"),
        DCAllocation(**depots.tables, penalty=True),
        get_problem("zdt1"),
    ]
    for problem in hopeless:
        assert "exact" not in solve(problem, evaluations=1000).standing
    for name in ("order-13", "dc-small-3", "chain-7"):
        assert "exact=True" in solve(name, evaluations=500).standing


def test_a_time_limit_leaves_the_algorithm_its_turn(monkeypatch):
    ticks = iter(range(10**6))
    monkeypatch.setattr(budget, "now", lambda: 1000.0 * next(ticks))  # one tick a solve
    solution = solve("dc-small-3", evaluations=10**9, time_limit=60_000)
    assert "until the time limit" in solution.standing
    assert " in 0 evaluations" not in solution.standing
    assert np.isfinite(solution.bounds).all()


def test_ctrl_c_ends_a_solve_without_a_proof():
    problem = load_problem("dc-small-3")
    problem.callback = lambda *_: signal.raise_signal(signal.SIGINT)
    with pytest.raises(KeyboardInterrupt):
        solve(problem)
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_a_problem_with_no_more_plans_than_evaluations_needs_no_algorithm(monkeypatch):
    monkeypatch.setattr(registry, "get_algorithm", lambda *_: pytest.fail("one was made"))
    problem = load_problem("small-bicycles")
    solution = solve(problem, evaluations=192)
    assert (solution.complete, solution.F.tolist()) == (True, swept_front(problem))

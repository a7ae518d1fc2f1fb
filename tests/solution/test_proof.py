"""`--exact`: a search, then a proof, and the best of both."""

import signal
from dataclasses import replace
from itertools import count

import numpy as np
import openpyxl
import pytest
from pymoo.problems import get_problem

from moaco_pymoo import exact
from moaco_pymoo.exact import Front, budget
from moaco_pymoo.problems import load_problem
from moaco_pymoo.solution import proof, solve
from tests.cli.running import moaco, read_csv
from tests.solution.problems import Queues
from tests.tables.saving import save_csv

SEARCH = {"algorithm": "random", "evaluations": 200}  # poor enough to leave the proof some work


def points(F):
    return set(map(tuple, np.round(F, 9).tolist()))


def best_of(some):
    return {p for p in some if not any(q != p and np.less_equal(q, p).all() for q in some)}


@pytest.fixture
def proofs(monkeypatch):
    """The arguments and the result of each proof. Ctrl-C is pressed after two proven points."""
    calls, prove = [], exact.exact_front

    def press(proven, share):
        if proven >= 2:
            signal.raise_signal(signal.SIGINT)

    def spy(problem, time_limit, start, progress):
        calls.append((time_limit, start, prove(problem, time_limit, start=start, progress=press)))
        return calls[-1][-1]

    monkeypatch.setattr(exact, "exact_front", spy)
    return calls


def test_a_proof_that_is_cut_short_keeps_the_searchs_plans_and_says_which_are_proven(proofs):
    searched = solve("order-13", evaluations=600)
    solution = solve("order-13", exact=True, evaluations=600)
    ((_, start, proven),) = proofs
    assert start.tolist() == searched.X.tolist()
    known = points(searched.F) | points(proven.F)
    assert points(solution.F) == best_of(known | points(solution.problem.evaluate(proven.met)))
    assert points(solution.F[solution.proven]) == points(proven.F)
    assert 2 <= len(proven.F) < len(solution.F)
    assert not solution.complete
    assert (solution.problem.evaluate(solution.X) == solution.F).all()


def test_a_proof_that_has_not_reached_the_cheapest_end_leaves_its_gap_open():
    def press(proven, share):
        signal.raise_signal(signal.SIGINT)

    solution = solve("order-13", exact=True, progress=press, **SEARCH)
    assert solution.proven.sum() == 1
    assert solution.bounds[0] <= solution.problem.pareto_front()[0, 0]
    assert solution.gaps["cost"] > 0


def test_better_plans_that_a_proof_met_are_kept_but_not_called_proven(proofs):
    solution = solve("order-13", exact=True, **SEARCH)
    known = points(solve("order-13", **SEARCH).F) | points(proofs[0][-1].F)
    assert points(solution.F[~solution.proven]) - known
    assert points(solution.F) == best_of(known | points(solution.F))


def test_an_enumeration_that_is_cut_short_proves_nothing():
    def press(*_):
        signal.raise_signal(signal.SIGINT)

    solution = solve(Queues(9), exact=True, permutation=True, progress=press, **SEARCH)
    assert len(solution.F)
    assert not solution.proven.any()


def test_the_terminal_and_the_files_say_which_plans_are_proven(tmp_path, proofs):
    printed = moaco("solve", "order-13", "--exact", "--evaluations", 600, "--out", tmp_path).stdout
    rows, proven = read_csv(tmp_path / "front.csv"), proofs[0][-1].F[:, 0].tolist()
    expected = [float(row["cost"]) in proven for row in rows]
    assert [row["proven"] for row in rows] == list(map(str, expected))
    sheet = openpyxl.load_workbook(tmp_path / "solution.xlsx")["front"]
    assert [row[3] for row in sheet.values] == ["proven", *expected]
    assert "not complete, because the search was interrupted" in printed
    assert f"Proven: {len(proven)} of the {len(rows)} plans" in printed
    assert " yes " in printed
    assert " no\n" in printed


def test_ctrl_c_in_the_search_keeps_its_plans_and_starts_no_proof(proofs):
    problem = load_problem("order-13")
    problem.callback = lambda *_: signal.raise_signal(signal.SIGINT)
    solution = solve(problem, exact=True, algorithm="random")
    assert len(solution.F)
    assert not proofs
    assert not solution.proven.any()
    assert "interrupted. No plan is proven" in solution.standing
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_ctrl_c_while_the_model_is_built_keeps_the_searchs_plans(monkeypatch):
    def interrupted(*arguments, **keywords):
        raise KeyboardInterrupt

    monkeypatch.setattr(exact, "exact_front", interrupted)
    assert points(solve("order-13", exact=True, **SEARCH).F) == points(
        solve("order-13", **SEARCH).F
    )


def test_the_time_limit_covers_the_search_and_the_proof(monkeypatch, proofs):
    problem, ticks, clock = load_problem("order-13"), count(100, 100), [0]
    problem.callback = lambda *_: clock.__setitem__(0, next(ticks))  # 100 seconds a batch
    for module in (proof, budget):
        monkeypatch.setattr(module, "now", lambda: clock[0])
    late = solve(problem, exact=True, time_limit=50, algorithm="random")
    assert (clock, proofs) == ([100], [])
    assert "the time limit was reached" in late.standing
    assert len(late.F)
    solve(problem, exact=True, time_limit=10**6, algorithm="random", evaluations=1)
    assert proofs[0][0] == 10**6 - 100


def test_a_complete_proof_replaces_a_poor_search():
    solution = solve("small-clinic", exact=True, algorithm="random", evaluations=5)
    assert points(solution.F) == points(exact.enumerate_front(solution.problem).F)
    assert solution.complete
    assert solution.proven.all()
    assert list(solution.front) == ["plan", "cost", "late_fraction"]


def test_rounding_adds_no_plan_but_a_plan_that_a_proof_missed_ends_its_claim():
    proven = Front(np.array([[0.1 + 0.2, 5], [2, 1]]), np.array([[0], [1]]), "complete")
    front, flags = proof.best_of_both(proven, np.array([[0.3, 5], [3, 1]]), np.array([[2], [3]]))
    assert (front.X.tolist(), front.complete, flags.all()) == ([[0], [1]], True, True)
    front, flags = proof.best_of_both(proven, np.array([[1.9, 1]]), np.array([[2]]))
    assert (front.X.tolist(), front.complete, flags.tolist()) == ([[0], [2]], False, [True, False])


def order_to_split(scale):
    """Every split of 50 bolts can be tried, but not every split of 50,000."""
    return {
        "order": [("item", "quantity"), ("bolt", 50 * scale)],
        "offers": [
            ("item", "supplier", "unit_price", "lead_time_days", "stock"),
            *(("bolt", "Acme", 0.5, 5, 30 * scale), ("bolt", "Bolto", 0.8, 5, "")),
        ],
        "suppliers": [("supplier", "min_order_value"), ("Acme", 0), ("Bolto", 32 * scale)],
    }


@pytest.mark.parametrize("scale", [1, 1000])
def test_a_proof_among_only_some_splits_says_so(tmp_path, scale):
    tables = order_to_split(scale)
    printed = moaco("solve", save_csv(tmp_path / "a", tables), "--exact", "--out", tmp_path).stdout
    assert "exact and complete" in printed
    for text in (printed, (tmp_path / "solution.html").read_text("utf-8").split("</header>")[0]):
        assert ("only the likely ways to split" in text) == (scale > 1)


@pytest.mark.parametrize("scale", [1, 1000])
def test_the_findings_limit_a_claim_to_the_splits_that_were_tried(tmp_path, scale):
    """The findings know of omitted splits only by the wording of the problem's note."""
    proven = solve(save_csv(tmp_path / "a", order_to_split(scale)))
    bounded = replace(proven, proven=~proven.proven, complete=False, bounds=0.9 * proven.F[0])
    for claim, solution in ("proof", proven), ("bound", bounded):
        caveat = f"The {claim} covers only the likely ways to split lines between suppliers."
        assert (caveat in solution.findings) == (scale > 1)


def test_what_cannot_be_proven_is_refused_before_the_search():
    problem = get_problem("zdt1")
    problem.callback = lambda *_: pytest.fail("it was evaluated")
    with pytest.raises(ValueError, match="only discrete variables"):
        solve(problem, exact=True)

import time

import numpy as np
import pytest

from moaco_pymoo.exact import exact_front
from moaco_pymoo.exact.budget import Budget
from moaco_pymoo.exact.forms import milp_form
from moaco_pymoo.exact.solver import Solver
from moaco_pymoo.exact.solver.steps import step_size
from moaco_pymoo.problems import load_problem
from moaco_pymoo.problems.fronts import stored_front
from tests.exact.instances import instance


@pytest.mark.parametrize(
    ("amounts", "step"),
    [
        ([0, 6, -15, 21], 3),
        ([0.1 + 0.2, 0.45], 0.15),
        ([0.01, 900_000_000.07, 12.5], 0.01),
        ([7 / 40, 11 / 60, 13 / 80], 1 / 240),
        ([0, 0], 1),
    ],
)
def test_a_step_is_the_greatest_common_divisor(amounts, step):
    assert step_size(np.array(amounts, float), 1e-10) == pytest.approx(step, rel=1e-12)


def test_figures_with_no_common_divisor_get_the_finest_step():
    assert step_size(np.sqrt([2, 9, 11]), 1e-7) == pytest.approx(3e-7)


@pytest.mark.parametrize("error", [-1e6, 1e6])
def test_nothing_is_called_proven_where_the_milp_and_the_problem_disagree(error):
    problem = load_problem("small-bicycles")
    problem.callback = lambda X, out: out["F"].__iadd__([error, 0])
    front = exact_front(problem)
    assert (front.status, len(front.F)) == ("precision limit", 0)


@pytest.mark.parametrize(("seed", "n_subproblems"), [(1, 2), (2, 2), (0, 0), (7, 0)])
def test_products_that_share_nothing_are_solved_apart(seed, n_subproblems):
    problem = instance("inventory", seed)
    assert len(Solver(problem, milp_form(problem), Budget(None)).subproblems) == n_subproblems


def test_a_start_is_kept_after_the_solves_have_taken_longer_than_is_left(monkeypatch):
    problem, budget = load_problem("chain-7"), Budget(None)
    solver = Solver(problem, milp := milp_form(problem), budget)
    solver.set_goal(np.array([1.0, 0]), np.array([np.inf]))
    solver.highs.set(presolve="off")  # so that completing the start takes simplex iterations
    pauses = [1.0]
    solver.highs._highs.cbMipInterrupt.subscribe(lambda _: pauses and time.sleep(pauses.pop()))
    solver.highs.run()
    assert not pauses
    monkeypatch.setattr(budget, "left", lambda: 0.9)
    dearest = stored_front(problem).X[-1]
    first, *_ = solver.highs.run_briefly(1, np.inf, milp.encode(dearest)).solutions
    assert milp.decode(first).tolist() == dearest.tolist()

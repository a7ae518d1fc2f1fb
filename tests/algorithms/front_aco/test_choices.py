import moocore
import numpy as np
import pytest
from pymoo.core.problem import Problem
from pymoo.optimize import minimize

from moaco_pymoo import FrontACO
from moaco_pymoo.problems import load_problem
from tests.public_data import Knapsack


def hv_ratio(F, exact):
    ideal, span = exact.min(axis=0), np.ptp(exact, axis=0)
    found, best = (moocore.hypervolume((P - ideal) / span, ref=1.1) for P in (F, exact))
    return found / best


@pytest.fixture(scope="module")
def knapsack():
    """A synthetic knapsack, and its front by dynamic programming."""
    rng = np.random.RandomState(1)
    profits, weights = rng.randint(1, 100, (50, 2)), rng.randint(1, 20, 50)
    states = np.zeros((1, 3))
    for item in np.column_stack([-profits, weights]):
        states = np.vstack([states, states + item])
        states = moocore.filter_dominated(states[states[:, 2] <= 250])
    return Knapsack(profits, weights, 250), moocore.filter_dominated(states[:, :2])


class BlackBox(Problem):
    def __init__(self, function, n_var, most):
        super().__init__(n_var=n_var, n_obj=2, xl=0, xu=most, vtype=int)
        self.function = function

    def _evaluate(self, X, out, *args, **kwargs):
        out["F"] = self.function(X)


def run(problem, evaluations, seed=1, **settings):
    return minimize(problem, FrontACO(**settings), ("n_eval", evaluations), seed=seed).algorithm


def gap(problem, exact, evaluations, seeds=3, **settings):
    fronts = (run(problem, evaluations, seed, **settings).front.F for seed in range(seeds))
    return 1 - np.mean([hv_ratio(F, exact) for F in fronts])


def test_learned_shares_pay_on_a_knapsack(knapsack):
    found = gap(*knapsack, 2000, hints=False)
    assert found < min(0.01, gap(*knapsack, 2000, hints=False, estimate=False) / 3)


def test_hints_pay_on_an_order():
    problem = load_problem("order-21")
    exact = problem.pareto_front()
    assert gap(problem, exact, 1000) < min(0.02, gap(problem, exact, 1000, hints=False) / 3)


def test_it_nears_the_exact_front_of_an_order_and_repeats_no_plan():
    problem, seen = load_problem("order-21"), []
    problem.callback = lambda X, out: seen.extend(map(bytes, X))
    result = minimize(problem, FrontACO(), ("n_eval", 10_000), seed=1)
    assert hv_ratio(result.F, problem.pareto_front()) > 0.99
    assert len(set(seen)) == len(seen) == result.algorithm.evaluator.n_eval


def test_only_the_chosen_moves_that_the_problem_allows_are_made(knapsack):
    algorithm = FrontACO(moves=["step", "borrow", "close"])
    chances = minimize(knapsack[0], algorithm, ("n_gen", 5), seed=1).algorithm.move_chances()
    assert {move for move, chance in chances.items() if chance} == {"step", "borrow"}


def test_moves_that_cannot_be_made_are_refused(knapsack):
    with pytest.raises(ValueError, match=r"unknown move 'borow'.*borrow"):
        FrontACO(moves=["borow"])
    with pytest.raises(ValueError, match="one that this problem allows"):
        FrontACO(moves="close").setup(knapsack[0])

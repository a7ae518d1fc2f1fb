import numpy as np
import pytest
from pymoo.optimize import minimize

from moaco_pymoo import ChoiceProblem, get_algorithm
from moaco_pymoo.algorithms.baselines.pls.members import Members, isolation
from moaco_pymoo.algorithms.baselines.pls.scan import Scan
from moaco_pymoo.core.spaces.any_space import space_of
from tests.conformance.cases import Logged, front_of, points

RANDOM = np.random.default_rng(0)


class Linear(ChoiceProblem):
    def __init__(self, n_var, n_options=4):
        shares = np.random.default_rng(3).integers(1000, size=(n_var * n_options, 2))
        super().__init__([n_options] * n_var, shares=shares)

    def _evaluate(self, X, out, *args, **kwargs):
        out["F"] = self.hints.shares[self.offsets[:-1] + X].sum(axis=1)


def run(problem, n_eval, **options):
    return minimize(problem, get_algorithm("pls", problem, **options), ("n_eval", n_eval), seed=1)


def scanned(problem, guided, widths):
    scan = Scan(space_of(problem).neighbourhood(None), guided)
    x, start, weights = np.zeros((1, problem.n_var), int), np.array([12345]), np.array([[1.0, 3.0]])
    return np.concatenate(
        [
            scan.neighbours(
                x, start, tried[None], width[None], weights if guided else None, RANDOM
            )[0]
            for tried, width in zip(np.cumsum([0, *widths[:-1]]), np.array(widths), strict=True)
        ]
    )


def test_a_scan_has_each_single_change_once_and_then_exchanges():
    plans = scanned(Linear(10), False, [4, 9, 30, 77])
    assert len(points(plans[:30])) == 30
    assert np.count_nonzero(plans, axis=1).tolist() == [1] * 30 + [2] * 45


def test_a_guided_scan_starts_with_the_changes_that_the_hints_like_best():
    problem = Linear(10)
    plans = scanned(problem, True, [4, 9, 30, 17])
    assert points(plans[:30]) == points(plans[30:])
    assert (np.diff(problem.evaluate(plans[:30]) @ [1, 3]) >= 0).all()


def test_promise_is_the_optimistic_hypervolume_improvement():
    F = np.array([[0, 100], [1, 60], [4, 50], [10, 0]], dtype=float)
    assert isolation(F) == pytest.approx([2 * 0.04, 0.04 + 0.03, 0.03 + 0.3, 2 * 0.3])


def test_members_keep_their_tries_as_the_front_changes():
    members = Members(3)
    members.follow(np.array([[0, 5, 5], [1, 2, 9], [1, 9, 2], [4, 1, 1]], float), RANDOM)
    members.n_tried[:] = 10, 20, 30, 40
    members.follow(np.array([[1, 2, 9], [1, 4, 4], [1, 9, 2], [3, 1, 1]], float), RANDOM)
    assert members.n_tried.tolist() == [20, 0, 30, 0]
    assert sorted(members.choose(30, 1, 9)) == [0, 1, 3]


def test_the_first_phase_finds_the_ends_of_a_separable_front():
    problem = Linear(40)
    ends = problem.hints.shares.reshape(40, 4, 2).min(axis=1).sum(axis=0)
    assert run(problem, 1500, n_descents=2, width=2).F.min(axis=0).tolist() == ends.tolist()


def test_the_exact_front_of_a_separable_problem_is_found():
    problem, front = Linear(10), {(0, 0)}
    for shares in problem.hints.shares.reshape(10, 4, 2):
        front = front_of((np.array(list(front))[:, None] + shares).reshape(-1, 2))
    assert points(run(problem, 8000).F) == front


def test_exchanges_get_on_where_no_single_change_is_feasible():
    values = np.random.default_rng(0).permutation(30)
    problem = Logged(30, 0, 1, F=lambda X: X @ values, H=lambda X: X.sum(axis=1) - 10)
    assert run(problem, 3000, perturbation=0, kick=30).F.item() == sum(range(10))


def test_perturbation_leaves_an_optimum_that_two_changes_cannot():
    def traps(X):
        ones = X.reshape(-1, 6, 3).sum(axis=2)
        return np.where(ones == 3, -1, ones).sum(axis=1)

    assert run(Logged(18, 0, 1, F=traps), 20_000, sampling=np.zeros((1, 18))).F.item() == -6

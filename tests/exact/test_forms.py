"""A user's own problem with a method `milp`."""

import itertools

import numpy as np
import pytest
from pymoo.core.problem import Problem

from moaco_pymoo import ChoiceProblem, PermutationProblem
from moaco_pymoo.exact import Milp, exact_front
from moaco_pymoo.problems.milp import has_milp
from moaco_pymoo.study import Study, run_study
from tests.exact.instances import assert_own_evaluation, swept_front
from tests.study.toys import slow_front

GAINS = np.array([[3, -1, 4, 1.5], [-2, 6, -5, 3], [1, -2, 0.25, -4]])
SIZES = np.array([2, 3, 1, 2])
LOW, HIGH = np.array([-1, 0, 2, 0]), np.array([1, 2, 4, 1])


class Linear(Problem):
    """Whole numbers that do not start at 0. The keywords put faults into its form."""

    def __init__(self, n_obj=3, room=8, gains=GAINS, vtype=int):
        super().__init__(n_var=4, n_obj=n_obj, n_ieq_constr=1, xl=LOW, xu=HIGH, vtype=vtype)
        self.room, self.gains = room, gains

    def _evaluate(self, X, out, *args, **kwargs):
        out["F"], out["G"] = X @ GAINS[: self.n_obj].T + 10, X @ SIZES - 8

    def milp(self):
        milp = Milp(self.n_obj)
        x = milp.add_variables(self)
        milp.add_row((x, SIZES), upper=self.room)
        for k in range(self.n_obj):
            milp.add_to_objective(k, x, self.gains[k], constant=10)
        return milp


def linear_front(n_obj):
    X = np.array(list(itertools.product(*map(range, LOW, HIGH + 1))))
    return slow_front(X[X @ SIZES <= 8] @ GAINS[:n_obj].T + 10)


class Slowest(ChoiceProblem):
    """The sum of the prices, and the longest of the times, which needs a column of its own."""

    PRICES, TIMES = np.array([[5, 3, 1], [9, 4, 2.0]]), np.array([[1, 2.5, 7], [2, 3, 4.5]])

    def __init__(self, amounts=TIMES):
        super().__init__([3, 3], n_obj=2)
        self.amounts = amounts

    def _evaluate(self, X, out, *args, **kwargs):
        out["F"] = np.column_stack([self.PRICES[[0, 1], X].sum(1), self.TIMES[[0, 1], X].max(1)])

    def milp(self):
        milp = Milp(2)
        chosen = milp.add_choices(self.offsets).reshape(2, 3)
        longest = milp.add_columns(1, upper=np.inf, integer=False)
        for columns, times in zip(chosen, self.TIMES, strict=True):
            milp.add_row((columns, times), (longest, -1), upper=0)
        milp.add_to_objective(0, chosen, self.PRICES)
        milp.add_to_objective(1, longest, 1)
        if self.amounts is not None:
            milp.set_amounts(1, self.amounts)
        return milp


class Seating(PermutationProblem):
    COSTS = np.random.default_rng(0).integers(0, 9, (2, 4, 4))

    def __init__(self):
        super().__init__(4, n_obj=2)

    def _evaluate(self, X, out, *args, **kwargs):
        out["F"] = self.COSTS[:, np.arange(4), X].sum(axis=2).T

    def milp(self):
        milp = Milp(2)
        square = milp.add_permutation(4)
        for k, costs in enumerate(self.COSTS):
            milp.add_to_objective(k, square, costs)
        return milp


@pytest.mark.parametrize("n_obj", [1, 2, 3])
def test_integer_variables_equal_enumeration(n_obj):
    front = exact_front(problem := Linear(n_obj))
    assert (front.complete, front.F.tolist()) == (True, linear_front(n_obj))
    assert_own_evaluation(problem, front)


@pytest.mark.parametrize("kind", [Slowest, Seating])
def test_choices_and_permutations_equal_enumeration(kind):
    assert has_milp(problem := kind())
    assert exact_front(problem).F.tolist() == swept_front(problem)


def test_a_study_has_true_gaps():
    results = run_study(Study([Linear()], ["random"], seeds=1, evaluations=6))
    assert results.reference("Linear").to_numpy().tolist() == linear_front(3)
    [run] = results.runs.itertuples()
    assert run.reference == "exact"
    assert run.exact_share <= 6 / len(linear_front(3)) < 1


@pytest.mark.parametrize(
    ("problem", "cause"),
    [
        (Linear(room=7), "it is feasible, but the MILP rules it out"),
        (Linear(room=-9), "it is feasible, but the MILP rules it out"),
        (Linear(room=9), "it is infeasible, but the MILP allows it"),
        (Linear(gains=-GAINS), "its objectives are .* but the MILP gives"),
        (Linear(gains=GAINS[:, :3]), r"columns of the shape \(4,\) and weights of \(3,\)"),
        (Linear(vtype=float), "vtype=int"),
        (Slowest(amounts=None), "set_amounts"),
        (Slowest(amounts=[2]), "no sum of the figures"),
    ],
    ids=["tight", "empty", "loose", "sign", "shape", "real", "no amounts", "wrong amounts"],
)
def test_a_faulty_form_is_refused_with_its_cause(problem, cause):
    with pytest.raises(ValueError, match=cause):
        exact_front(problem)


@pytest.mark.parametrize(
    ("form", "cause"),
    [(None, "must return a Milp"), (Milp(2), "has 2 objectives"), (Milp(3), "has no plan")],
)
def test_an_unfinished_form_is_refused(form, cause):
    with pytest.raises(ValueError, match=cause):
        exact_front(type("Mine", (Linear,), {"milp": lambda self: form})())


def test_a_subclass_that_evaluates_in_its_own_way_does_not_inherit_the_form():
    class Reversed(Linear):
        def _evaluate(self, X, out, *args, **kwargs):
            super()._evaluate(X, out)
            out["F"] = -out["F"]

    assert not has_milp(Reversed(1))
    assert exact_front(Reversed(1)).F.tolist() == [[-(10 + 3 + 4 * 4 + 1.5)]]  # the plan 1, 0, 4, 1

import itertools
import signal

import numpy as np
import pytest
from pymoo.core.problem import ElementwiseProblem, Problem
from pymoo.core.variable import Binary, Choice, Integer
from pymoo.problems import get_problem

from moaco_pymoo.exact import enumerate_front, exact_front
from moaco_pymoo.problems import load_problem
from tests.exact.instances import FAMILIES, instance, swept_front


class Tables(Problem):
    """Sums of small whole numbers, which tie often, under both kinds of constraint."""

    def __init__(self, n_obj, limit=4):
        super().__init__(
            n_var=5, n_obj=n_obj, n_ieq_constr=1, n_eq_constr=1, xl=-1, xu=2, vtype=int
        )
        self.values = np.random.default_rng(n_obj).integers(0, 6, (5, 4, n_obj))
        self.limit, self.batches = limit, []

    def _evaluate(self, X, out, *args, **kwargs):
        self.batches.append(len(X))
        out["F"] = self.values[np.arange(5), X.astype(int) + 1].sum(axis=1)
        out["G"], out["H"] = X.sum(axis=1) - self.limit, (X[:, 0] + X[:, 1]) % 2


@pytest.mark.parametrize("n_obj", [1, 2, 3, 5])
def test_any_number_of_objectives(n_obj):
    problem = Tables(n_obj)
    points = {
        tuple(sum(problem.values[i, v + 1] for i, v in enumerate(x)).tolist())
        for x in itertools.product(range(-1, 3), repeat=5)
        if sum(x) <= 4 and (x[0] + x[1]) % 2 == 0
    }
    expected = [
        list(a)
        for a in sorted(points)
        if not any(b != a and min(np.subtract(a, b)) >= 0 for b in points)
    ]
    front = exact_front(problem)
    assert (front.complete, front.F.tolist()) == (True, expected)
    assert sum(problem.batches) == 4**5
    assert problem.batches[0] > 1
    assert problem.evaluate(front.X)[0].tolist() == expected


@pytest.mark.parametrize("family", FAMILIES)
def test_the_four_families(family):
    problem = instance(family, 2)
    assert enumerate_front(problem).F.tolist() == swept_front(problem)


def test_mixed_variables_come_back_as_the_problem_takes_them():
    class Trip(ElementwiseProblem):
        def __init__(self):
            variables = {
                "by": Choice(options=["rail", "air"]),
                "stops": Integer(bounds=(0, 2)),
                "meal": Binary(),
            }
            super().__init__(vars=variables, n_obj=2)

        def _evaluate(self, x, out, *args, **kwargs):
            cost, hours = {"rail": (5, 9), "air": (20, 2)}[x["by"]]
            out["F"] = [cost + x["meal"], hours + x["stops"]]

    front = enumerate_front(Trip())
    assert front.F.tolist() == [[5, 9], [20, 2]]
    assert list(front.X) == [{"by": by, "stops": 0, "meal": False} for by in ("rail", "air")]


def test_with_no_feasible_plan_the_front_is_complete_and_empty():
    front = enumerate_front(Tables(3, limit=-9))
    assert (front.complete, front.F.shape) == (True, (0, 3))


def test_undefined_objectives_count_as_infeasible():
    class Holes(Problem):
        def _evaluate(self, X, out, *args, **kwargs):
            out["F"] = np.array([[np.nan, 0], [1, 2], [-np.inf, 0], [2, 1]])[X[:, 0].astype(int)]

    with pytest.warns(UserWarning, match="2 plans have a NaN or infinite"):
        front = enumerate_front(Holes(n_var=1, n_obj=2, xl=0, xu=3, vtype=int))
    assert front.F.tolist() == [[1, 2], [2, 1]]


def test_an_enumeration_that_is_cut_short_proves_nothing():
    late = enumerate_front(Tables(2), time_limit=1e-9)
    stopped = enumerate_front(Tables(2), progress=lambda *_: signal.raise_signal(signal.SIGINT))
    assert (late.status, len(late.F)) == ("time limit", 0)
    assert (stopped.status, len(stopped.F)) == ("interrupted", 0)


def test_a_point_limit_keeps_some_of_the_true_points():
    whole, few = exact_front(Tables(3)), exact_front(Tables(3), max_points=3)
    assert (few.status, len(np.unique(few.F, axis=0))) == ("point limit", 3)
    assert all(point in whole.F.tolist() for point in few.F.tolist())


def test_real_variables_and_huge_spaces_are_refused():
    with pytest.raises(ValueError, match="only discrete variables"):
        exact_front(get_problem("zdt1"))
    with pytest.raises(ValueError, match=r"about 10\^\d+.*max_plans"):
        enumerate_front(load_problem("dc-large-1"))

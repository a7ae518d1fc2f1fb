import numpy as np
import pytest
from pymoo.algorithms.moo.moead import MOEAD
from pymoo.algorithms.moo.sms import SMSEMOA
from pymoo.core.population import Population
from pymoo.core.problem import Problem

from moaco_pymoo.study import Study, run_study
from moaco_pymoo.study.running.run import RunRules, perform_run
from tests.study.toys import Packing, Picks, Script


class Sums(Problem):
    def __init__(self, **space):
        super().__init__(**{"n_var": 5, "n_obj": 2, "xl": 0, "xu": 1, "vtype": int} | space)

    def _evaluate(self, X, out, *args, **kwargs):
        out["F"] = np.column_stack([X.sum(1), ((1 - X) ** 2).sum(1)])


def error_of(problem, plan):
    return perform_run(problem, Script([[plan]]), RunRules("evaluations", 1, "archive"), 1).error


def test_fractions_do_not_win_an_integer_problem():
    results = run_study(Study([Sums()], [SMSEMOA(20), "front-aco"], seeds=4, evaluations=60))
    assert results.runs["status"].tolist() == ["failed"] * 4 + ["ok"] * 4
    assert "takes whole numbers" in results.runs["error"][0]
    assert "sms-emoa" in results.runs["error"][0]
    assert results.reference("Sums").values.tolist() == [[k, 5 - k] for k in range(6)]
    assert results.compare().ranking[["algorithm", "wins"]].values[0].tolist() == ["front-aco", 1]


@pytest.mark.parametrize(
    ("space", "value", "is_allowed"),
    [
        ({}, 1.0, True),
        ({}, 2, False),
        ({}, np.nan, False),
        ({"vtype": bool}, 0.5, False),
        ({"vtype": float}, 0.5, True),
        ({"vtype": float}, 1.01, False),
        ({"xu": None}, 7, True),
        ({"xu": None}, 0.5, False),
        ({"xu": np.inf}, -1, False),
        ({"xl": None, "xu": None, "vtype": None}, -3.5, True),
    ],
)
def test_type_and_bounds_hold_as_far_as_they_are_stated(space, value, is_allowed):
    error = error_of(Sums(**space), [0, 0, 0, 1, value])
    assert error == "" if is_allowed else "outside the problem's space" in error


def test_an_objective_that_raises_on_such_a_plan_gets_the_same_advice():
    class Lookup(Sums):
        def _evaluate(self, X, out, *args, **kwargs):
            out["F"] = np.eye(2)[X[:, 0]]

    assert "RoundingRepair" in error_of(Lookup(), [0.5] * 5)
    assert error_of(Lookup(vtype=float), [0.5] * 5).startswith("IndexError")


def test_pymoos_moead_under_constraints_is_pointed_out_before_any_run():
    def stop(done, total):
        raise KeyboardInterrupt

    with pytest.warns(UserWarning, match="refuses constraints"), pytest.raises(KeyboardInterrupt):
        run_study(Study([Packing()], [MOEAD(np.eye(2), 2)]), progress=stop)


def test_a_choice_problem_keeps_the_rounded_plan_that_it_evaluated():
    run = perform_run(Picks(), Script([[[0.2, 2.9] * 4]]), RunRules("evaluations", 1, "result"), 1)
    assert run.X.tolist() == [[0, 3] * 4]


@pytest.mark.parametrize("bounds", [{}, {"xl": 0, "xu": 1}])
def test_plans_that_no_space_describes_still_run(bounds):
    class Words(Problem):
        def _evaluate(self, X, out, *args, **kwargs):
            out["F"] = np.array([[len(x[0]), x[0].count("a")] for x in X])

    class Saying(Script):
        def _infill(self):
            return Population.new(X=np.array([["aa"], ["bcd"]], dtype=object))

        _initialize_infill = _infill

    run = perform_run(Words(1, 2, **bounds), Saying([]), RunRules("evaluations", 2, "archive"), 1)
    assert (run.error, run.X.tolist()) == ("", [["aa"], ["bcd"]])

"""Every algorithm on every kind of problem."""

import sys
from multiprocessing.pool import ThreadPool

import numpy as np
import pytest
from pymoo.constraints.as_obj import ConstraintsAsObjective
from pymoo.constraints.as_penalty import ConstraintsAsPenalty
from pymoo.core.duplicate import NoDuplicateElimination
from pymoo.core.evaluator import Evaluator
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.variable import Choice
from pymoo.operators.repair.rounding import RoundingRepair
from pymoo.operators.sampling.rnd import (
    BinaryRandomSampling,
    IntegerRandomSampling,
)
from pymoo.parallelization import StarmapParallelization
from pymoo.problems import get_problem
from pymoo.problems.functional import FunctionalProblem

from moaco_pymoo import FrontACO
from moaco_pymoo.colony.base import PublishedColony
from tests.conformance.cases import (
    ALGORITHMS,
    COLONIES,
    MOEAD,
    PLS,
    Hinted,
    Logged,
    Mixed,
    assert_sound,
    front_of,
    opposed,
    outcome,
    points,
    solve,
)

pytestmark = pytest.mark.filterwarnings("error")

OBJECTIVES = {
    "one": lambda X: np.abs(X - 2).sum(axis=1),
    "two": opposed,
    "three": lambda X: np.column_stack((opposed(X), (X[:, 1] - 2) ** 2)),
    "five": lambda X: np.column_stack((opposed(X), X[:, 0] % 2, -X[:, 1], X[:, 2] % 3)),
    "negative": lambda X: opposed(X) - 1000,
    "zero at best": lambda X: opposed(X) - [0, -3],
    "one constant": lambda X: opposed(X) * [1, 0] - 7,
    "all zero": lambda X: opposed(X) * 0,
    "tiny and huge": lambda X: opposed(X) * [1e-200, 1e200],
}


def test_the_suite_covers_every_class():
    assert len(ALGORITHMS) == 17 + 9  # the classic colonies are rows of settings


@pytest.mark.parametrize("objectives", OBJECTIVES)
@pytest.mark.every_pair
def test_any_objectives_give_the_true_front_of_a_space_that_runs_out(kind, objectives):
    problem = Logged(3, xu=3, F=OBJECTIVES[objectives])
    options = {} if kind in COLONIES or kind is MOEAD else {"archive_size": 64}
    result = solve(kind, problem, ("n_eval", 10**6), options=options)
    assert sorted(problem.log.tolist()) == problem.all_plans().tolist()
    assert points(result.F) == front_of(problem.evaluate(problem.all_plans()))
    assert_sound(result, problem)


@pytest.mark.parametrize("objectives", OBJECTIVES)
@pytest.mark.every_pair
def test_a_colony_returns_the_front_of_all_that_it_evaluated(colony, objectives):
    problem = Logged(F=OBJECTIVES[objectives])
    make = colony.published if issubclass(colony, PublishedColony) else colony
    result = solve(make, problem)
    assert result.algorithm.evaluator.n_eval == len(problem.log)
    assert points(result.F) == front_of(problem.evaluate(problem.log))
    assert len(result.opt) == len(points(result.F))
    assert np.isfinite(result.algorithm.trails()).all()


@pytest.mark.parametrize("n_obj", [1, 2])
@pytest.mark.every_pair
def test_the_search_beats_its_own_random_start(kind, n_obj):
    problem = Logged(12, xu=3, F=lambda X: opposed(X)[:, :n_obj] - 1000)
    solve(kind, problem, ("n_eval", 1500))
    # A uniform plan's eleven last variables sum to 16.5, and a mean of 200 is within 0.8 of that.
    assert problem.log[-200:, 1:].sum(axis=1).mean() < 15


@pytest.mark.parametrize(
    ("low", "high"),
    [
        (-9, -2),
        ([-3, 4, 0, 7], [3, 4, 50, 7]),
        (-500_000, 500_000),
        ([0, -(10**6), 5, 0], [1, 0, 5, 300]),
        (0.5, 6.5),
    ],
    ids=["negative", "some fixed", "a million wide", "of all widths", "between integers"],
)
def test_integers_stay_integers_within_their_bounds(kind, low, high):
    problem = Logged(4, np.full(4, low), np.full(4, high))
    result = solve(kind, problem)
    assert {X.dtype.kind for X in [*problem.batches, result.X, result.pop.get("X")]} == {"i"}
    assert ((problem.xl <= problem.log) & (problem.log <= problem.xu)).all()
    assert len(points(problem.log)) == len(problem.log) >= 300
    assert_sound(result, problem)


@pytest.mark.parametrize("high", [0, 1, 4, 150])
@pytest.mark.every_pair
def test_a_space_of_one_variable_is_evaluated_once(kind, high):
    problem = Logged(1, xu=high)
    solve(kind, problem, ("n_eval", 10**6))
    assert sorted(problem.log.ravel()) == list(range(high + 1))


@pytest.mark.parametrize("size", [1, 2, 3, 500])
@pytest.mark.every_pair
def test_any_size_of_colony(kind, size):
    problem = Logged(3, xu=2, F=OBJECTIVES["three"])
    result = solve(kind, problem, ("n_eval", 10**6), options={"pop_size": size})
    assert len(problem.log) == len(points(problem.log)) == 27
    assert_sound(result, problem)


@pytest.mark.parametrize("no", [False, None, NoDuplicateElimination()])
def test_with_repeats_allowed_a_small_space_uses_its_budget(kind, no):
    problem = Logged(2, xu=1)
    result = solve(kind, problem, options={"eliminate_duplicates": no})
    assert len(problem.log) >= 300
    assert points(result.F) == {(0, 0), (1, -1)}


def test_binary_variables(kind):
    problem = Logged(12, None, None, bool, F=lambda X: opposed(X.astype(int)))
    result = solve(kind, problem)
    assert {X.dtype.kind for X in [*problem.batches, result.X]} == {"b"}
    assert result.F.tolist() == problem.evaluate(result.X).tolist()


@pytest.mark.parametrize(
    ("options", "high", "dtype"),
    [
        ({"sampling": IntegerRandomSampling()}, 7, "i"),
        ({"sampling": BinaryRandomSampling()}, 1, "b"),
        ({"repair": RoundingRepair()}, 7, "i"),
    ],
    ids=["integer sampling", "binary sampling", "rounding"],
)
@pytest.mark.shared_code
def test_without_a_vtype_the_operators_tell_the_type(kind, options, high, dtype):
    problem = Logged(10, xu=high, vtype=None, F=lambda X: opposed(X.astype(float)))
    solve(kind, problem, options=options)
    assert {X.dtype.kind for X in problem.batches} == {dtype}


@pytest.mark.parametrize("real", [True, False])
def test_named_variables_keep_their_types(kind, real):
    result = solve(kind, Mixed(real), ("n_eval", 600))
    assert_sound(result, Mixed(real))
    for x in [*result.X, *result.pop.get("X")]:
        assert {name: type(value) for name, value in x.items()} == {
            "lit": bool,
            "wood": str,
            "legs": int,
            "share": float,
        }
    if not real:
        assert points(result.F) == {(0, 1), (0.5, 0.5), (1, 0)}


@pytest.mark.shared_code
def test_a_choice_may_hold_any_objects(kind):
    options = [None, (1, 2), "1", 1, True, max, [3]]

    class Odd(Problem):
        def _evaluate(self, X, out, *args, **kwargs):
            numbers = [[[o is v for o in options].index(True) for v in x.values()] for x in X]
            out["F"] = opposed(np.array(numbers))

    problem = Odd(vars={"a": Choice(options=options), "b": Choice(options=options)}, n_obj=2)
    assert points(solve(kind, problem).F) == {(k, -k) for k in range(7)}


@pytest.mark.parametrize("name", ["zdt1", "dtlz2", "tnk", "sphere"])
def test_pymoos_real_problems(kind, name):
    problem = get_problem(name)
    assert_sound(solve(kind, problem), problem)


@pytest.mark.parametrize("grid", [None, 5])
def test_real_variables_lie_on_the_stated_grid(colony, grid):
    problem = Logged(6, -1, 3, float)
    solve(colony, problem, options={"grid": grid} if grid else {})
    steps = (problem.log + 1) / 4 * ((grid or 101) - 1)
    assert np.allclose(steps, np.rint(steps)) == (
        grid is not None or not issubclass(colony, FrontACO | PLS)
    )


def test_a_problem_with_every_hint(kind):
    result = solve(kind, Hinted())
    assert_sound(result, Hinted())
    assert (result.X[:, 0] != result.X[:, 1]).all()


@pytest.mark.shared_code
def test_a_parallel_runner_changes_nothing(kind):
    with ThreadPool(2) as pool:
        problem = Mixed(elementwise_runner=StarmapParallelization(pool.starmap))
        assert outcome(solve(kind, problem, save_history=True)) == outcome(solve(kind, Mixed()))


@pytest.mark.shared_code
def test_a_functional_problem_equals_its_vectorised_twin(kind):
    objectives = [lambda x: x.sum(), lambda x: x[1:].sum() - x[0]]
    functional = FunctionalProblem(6, objectives, [lambda x: 2 - x[1]], xl=0, xu=7, vtype=int)
    assert outcome(solve(kind, functional)) == outcome(solve(kind, Logged(G=lambda X: 2 - X[:, 1])))


@pytest.mark.parametrize("wrap", [ConstraintsAsPenalty, ConstraintsAsObjective])
@pytest.mark.shared_code
def test_pymoos_problem_wrappers(kind, wrap):
    problem = wrap(Logged(F=OBJECTIVES["one"], G=lambda X: 9 - X[:, :2].sum(axis=1)))
    result = solve(kind, problem)
    F = Evaluator().eval(problem, Population.new(X=result.opt.get("X"))).get("F")
    assert np.ravel(result.F).tolist() == F.ravel().tolist()


def test_a_wrapper_that_adds_an_objective_to_a_problem_with_hints(kind):
    result = solve(kind, ConstraintsAsObjective(Hinted()))
    assert result.F[:, 1:].tolist() == Hinted().evaluate(result.X)[0].tolist()


@pytest.mark.parametrize(
    "constraint",
    [{"G": lambda X: 27 - X.sum(axis=1)}, {"H": lambda X: X[:, :8].reshape(-1, 4, 2).sum(2) - 5}],
    ids=["inequality", "equality"],
)
@pytest.mark.every_pair
def test_feasible_plans_are_found_where_the_first_has_none(kind, constraint):
    # Fewer than one plan in 3,000 is feasible, and the objectives pull the other way.
    problem = Logged(10, xu=3, **constraint)
    result = solve(kind, problem, ("n_eval", 2500), options={"sampling": np.zeros((1, 10), int)})
    assert_sound(result, problem)


@pytest.mark.parametrize("name", ["G", "H"])
def test_with_nothing_feasible_the_least_infeasible_is_given_on_request(kind, name):
    problem = Logged(3, xu=3, **{name: lambda X: 1 + np.abs(X[:, 1] - 2)})
    nothing = solve(kind, problem)
    assert [nothing.X, nothing.F, nothing.CV, nothing.opt] == [None] * 4
    least = solve(kind, problem, return_least_infeasible=True)
    assert least.X.shape == (1, 3)
    assert least.X.tolist() == least.opt.get("X").tolist()
    assert least.X[0, 1] == 2
    assert least.CV.item() == pytest.approx(1, abs=2e-4)


@pytest.mark.parametrize("value", [np.nan, np.inf, -np.inf])
@pytest.mark.parametrize("save_history", [False, True])
def test_plans_with_broken_objectives_are_infeasible(kind, value, save_history):
    problem = Logged(3, xu=3, F=lambda X: np.where(X[:, :1] == 1, [value, -value], opposed(X)))
    with pytest.warns(RuntimeWarning, match="count as infeasible") as caught:
        result = solve(kind, problem, save_history=save_history)
    assert len(caught) == 1
    assert points(result.F) == {(0, 0), (2, -2), (3, -3)}
    for state in result.history:
        assert state.pop.get("feas").tolist() == (state.pop.get("X")[:, 0] != 1).tolist()


def test_plans_with_broken_constraints_are_infeasible(kind):
    problem = Logged(3, xu=3, G=lambda X: np.array([-np.inf, np.nan, np.inf, 0])[X[:, 0]])
    with pytest.warns(RuntimeWarning, match="count as infeasible"):
        assert points(solve(kind, problem).F) == {(0, 0), (3, -3)}


def test_a_problem_that_is_broken_everywhere_has_no_result(kind):
    with pytest.warns(RuntimeWarning, match="count as infeasible"):
        assert solve(kind, Logged(F=lambda X: opposed(X) * np.nan)).F is None


@pytest.mark.shared_code
def test_a_problems_further_outputs_stay_with_their_plans(kind):
    problem = Logged()
    problem.functions["twice"] = lambda X: 2 * X
    problem.functions["label"] = lambda X: np.array([f"plan {x[0]}" for x in X])
    result = solve(kind, problem)
    assert result.opt.get("twice").tolist() == (2 * result.X).tolist()
    assert result.opt.get("label").tolist() == [f"plan {x[0]}" for x in result.X]


@pytest.mark.shared_code
def test_a_problem_may_replace_the_plans_that_it_is_given(kind):
    problem = Logged(F=lambda X: opposed(X // 2))
    problem.functions["X"] = lambda X: X // 2
    result = solve(kind, problem)
    assert result.F.tolist() == opposed(result.X).tolist()


@pytest.mark.parametrize(("low", "high"), [(0, sys.maxsize), (-sys.maxsize, 2**53 + 3), (5, 1e30)])
def test_bounds_that_floats_round_outwards_are_kept(kind, low, high):
    problem = Logged(3, low, high, F=lambda X: np.column_stack((X[:, 0], -1.0 * X.max(axis=1))))
    solve(kind, problem)
    assert low <= min(problem.log.ravel().tolist()) <= max(problem.log.ravel().tolist()) <= high


@pytest.mark.parametrize("high", [None, np.inf, -1])
@pytest.mark.shared_code
def test_a_problem_without_usable_bounds_is_refused(kind, high):
    with pytest.raises(ValueError, match="bounds"):
        solve(kind, Logged(xu=high))

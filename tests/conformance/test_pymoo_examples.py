"""The scenarios of pymoo's manual, with nothing but the algorithm's name changed.

They follow its pages on discrete variables, mixed variables, callbacks and checkpoints.
"""

import pickle
from contextlib import nullcontext

import numpy as np
import pytest
from pymoo.constraints.adaptive import AdaptiveConstraintHandling
from pymoo.core.callback import Callback
from pymoo.core.evaluator import Evaluator
from pymoo.core.mixed import (
    MixedVariableDuplicateElimination,
    MixedVariableMating,
    MixedVariableSampling,
)
from pymoo.core.population import Population
from pymoo.core.problem import ElementwiseProblem, Problem
from pymoo.core.termination import NoTermination
from pymoo.core.variable import Binary, Choice, Integer, Real
from pymoo.operators.crossover.ox import OrderCrossover
from pymoo.operators.crossover.sbx import SBX
from pymoo.operators.mutation.pm import PM
from pymoo.operators.repair.rounding import RoundingRepair
from pymoo.operators.sampling.rnd import IntegerRandomSampling
from pymoo.operators.survival.rank_and_crowding import RankAndCrowding
from pymoo.optimize import minimize
from pymoo.problems import get_problem
from pymoo.problems.static import StaticProblem
from pymoo.termination.max_gen import MaximumGenerationTermination

from tests.conformance.cases import COLONIES, MOEAD, Logged, assert_sound, outcome


class TwoIntegers(Problem):
    """Make the lesser of 3a and b as large as a + b <= 10 allows."""

    def __init__(self):
        super().__init__(n_var=2, n_obj=1, n_ieq_constr=1, xl=0, xu=10, vtype=int)

    def _evaluate(self, X, out, *args, **kwargs):
        a, b = X.T
        out["F"], out["G"] = -np.minimum(3 * a, b), a + b - 10


class FourKinds(ElementwiseProblem):
    """A flag and a choice each multiply the last objective."""

    def __init__(self, n_obj):
        whole, real = ((0, 2), (0, 5)) if n_obj == 1 else ((-2, 2), (-5, 5))
        variables = {
            "flag": Binary(),
            "factor": Choice(options=["one", "ten"]),
            "whole": Integer(bounds=whole),
            "real": Real(bounds=real),
        }
        super().__init__(vars=variables, n_obj=n_obj)

    def _evaluate(self, x, out, *args, **kwargs):
        point = np.array([x["whole"], x["real"]])
        factor = 100 ** x["flag"] * {"one": 1, "ten": 10}[x["factor"]]
        distances = [np.square(point).sum(), factor * np.square(point - [1, -2]).sum()]
        out["F"] = factor * point.sum() if self.n_obj == 1 else distances


class Lowest(Callback):
    def notify(self, algorithm):
        self.data.setdefault("lowest", []).append(algorithm.pop.get("F").min())


def ignoring(kind, names):
    return (
        pytest.warns(UserWarning, match=f"ignores {names}$") if kind in COLONIES else nullcontext()
    )


@pytest.mark.shared_code
def test_discrete_variables(kind):
    rounded = {"prob": 1.0, "eta": 3.0, "vtype": float, "repair": RoundingRepair()}
    operators = {"crossover": SBX(**rounded), "mutation": PM(**rounded)}
    with ignoring(kind, "crossover, mutation"):
        algorithm = kind(
            pop_size=20, sampling=IntegerRandomSampling(), eliminate_duplicates=True, **operators
        )
    result = minimize(TwoIntegers(), algorithm, ("n_gen", 40), seed=1, save_history=True)
    assert (result.X.tolist(), result.F.tolist(), result.CV.tolist()) == ([3, 7], [-7], [0])
    for state in result.history:
        X, feasible = state.pop.get("X", "FEAS")
        assert feasible[:, 0].tolist() == (X.sum(axis=1) <= 10).tolist()


@pytest.mark.shared_code
def test_mixed_variables_with_one_objective(kind):
    result = minimize(FourKinds(1), kind(pop_size=10), termination=("n_evals", 1000), seed=1)
    best = result.opt[0]  # NSGA-II returns all plans that tie
    assert best.X["whole"] == 0
    assert best.F.tolist() == [pytest.approx(0, abs=0.2)]


def test_mixed_variables_with_two_objectives(kind):
    with ignoring(kind, "survival"):
        algorithm = kind(pop_size=20, **{} if kind is MOEAD else {"survival": RankAndCrowding()})
    result = minimize(FourKinds(2), algorithm, ("n_gen", 50), seed=1)
    assert_sound(result, FourKinds(2))
    assert result.F.min(axis=0).tolist() == pytest.approx([0, 0], abs=0.5)


@pytest.mark.shared_code
def test_mixed_variables_with_the_arguments_that_nsga2_needs(kind):
    unique = MixedVariableDuplicateElimination()
    with ignoring(kind, "mating"):
        algorithm = kind(
            pop_size=20,
            sampling=MixedVariableSampling(),
            mating=MixedVariableMating(eliminate_duplicates=unique),
            eliminate_duplicates=unique,
        )
    assert_sound(minimize(FourKinds(2), algorithm, ("n_gen", 5), seed=1), FourKinds(2))


def test_an_operator_for_permutations_is_not_ignored(colony):
    with ignoring(colony, "crossover"):
        algorithm = colony(crossover=OrderCrossover())
    result = minimize(Logged(), algorithm, ("n_gen", 2))
    assert (np.sort(result.X) == np.arange(6)).all()


@pytest.mark.shared_code
def test_a_callback_and_the_history_trace_convergence(kind):
    run = get_problem("sphere"), kind(pop_size=100), ("n_gen", 20)
    result = minimize(*run, seed=1, callback=Lowest(), verbose=True)
    lowest = result.algorithm.callback.data["lowest"]
    best = [
        state.opt.get("F").item() for state in minimize(*run, seed=1, save_history=True).history
    ]
    assert len(lowest) == len(best) == 20
    assert best == np.minimum.accumulate(lowest).tolist()
    assert best[-1] == result.F.item() < best[0]


@pytest.mark.shared_code
def test_a_finished_run_goes_on_from_a_checkpoint(kind):
    problem, algorithm = get_problem("zdt1", n_var=5), kind(pop_size=100)
    minimize(problem, algorithm, ("n_gen", 5), seed=1, copy_algorithm=False, verbose=True)
    loaded = pickle.loads(pickle.dumps(algorithm))
    loaded.termination = MaximumGenerationTermination(10)
    result = minimize(problem, loaded, seed=1, copy_algorithm=False, verbose=True)
    assert outcome(result) == outcome(minimize(problem, kind(pop_size=100), ("n_gen", 10), seed=1))


@pytest.mark.shared_code
def test_a_checkpoint_of_plain_values(kind):
    problem = get_problem("g1")
    X = np.random.default_rng(1).random((300, problem.n_var))
    values = problem.evaluate(X, return_as_dictionary=True)
    pop = Evaluator().eval(StaticProblem(problem, **values), Population.new("X", X))
    result = minimize(problem, kind(pop_size=100, sampling=pop), ("n_gen", 4), seed=1, verbose=True)
    assert_sound(result, problem)
    assert result.F.item() <= values["F"][pop.get("feas")].min()


def test_adaptive_constraint_handling_wraps_ibea_and_is_refused_for_a_colony(kind):
    problem, algorithm = get_problem("g1"), AdaptiveConstraintHandling(kind(pop_size=20))
    if kind in COLONIES:
        with pytest.raises(ValueError, match="run the colony unwrapped"):
            minimize(problem, algorithm)
    else:
        assert_sound(minimize(problem, algorithm, ("n_gen", 40), seed=1), problem)


@pytest.mark.shared_code
def test_ask_and_tell_with_a_problem_that_cannot_evaluate(kind):
    outline, zdt1 = Problem(n_var=30, n_obj=2, xl=0, xu=1), get_problem("zdt1")
    algorithm = kind(pop_size=100)
    algorithm.setup(outline, termination=NoTermination(), seed=1)
    for _ in range(4):
        pop = algorithm.ask()
        Evaluator().eval(StaticProblem(outline, F=zdt1.evaluate(pop.get("X"))), pop)
        algorithm.tell(infills=pop)
    assert_sound(algorithm.result(), zdt1)

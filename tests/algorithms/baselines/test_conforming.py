"""Whatever operators a user gives, the objective sees only the problem's own plans."""

import sys

import numpy as np
import pytest
from pymoo.core.evaluator import Evaluator
from pymoo.core.mating import Mating
from pymoo.core.mixed import MixedVariableSampling
from pymoo.core.mutation import Mutation
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.repair import Repair
from pymoo.core.sampling import Sampling
from pymoo.operators.crossover.sbx import SBX
from pymoo.operators.crossover.ux import UniformCrossover
from pymoo.operators.mutation.pm import PM
from pymoo.operators.sampling.lhs import LHS
from pymoo.operators.selection.rnd import RandomSelection
from pymoo.optimize import minimize

from moaco_pymoo import get_algorithm
from moaco_pymoo.algorithms.registry import NAMES
from tests.conformance.cases import Logged, Mixed, opposed

GENETIC = ["nsga2", "spea2", "ibea", "moead", "nsga3", "sms-emoa"]


class Wild(Mutation):
    def _do(self, problem, X, random_state=None, **kwargs):
        return X + random_state.normal(0, 6, X.shape)


class Stretch(Repair):
    def _do(self, problem, X, **kwargs):
        return X * 1.7 - 0.3


class Small(Sampling):
    def _do(self, problem, n_samples, random_state=None, **kwargs):
        return random_state.integers(4, size=(n_samples, problem.n_var))


class Step(Mutation):
    def _do(self, problem, X, random_state=None, **kwargs):
        return X + random_state.integers(-2, 3, X.shape)


OPERATORS = {
    "sampling": {"sampling": LHS()},
    "array": {"sampling": np.ones((1, 4))},
    "fractions": {"sampling": np.full((1, 4), 0.7)},
    "starts": {"starts": np.full((1, 4), 0.7)},
    "crossover": {"crossover": SBX(vtype=float)},
    "mutation": {"mutation": Wild()},
    "repair": {"repair": Stretch()},
    "repair with repeats": {"repair": Stretch(), "eliminate_duplicates": False},
    "all": {"sampling": LHS(), "crossover": SBX(vtype=float), "mutation": Wild()},
    "mating": {"sampling": LHS(), "mating": Mating(RandomSelection(), UniformCrossover(), Wild())},
}


def run(name, problem, **options):
    algorithm = get_algorithm(name, problem, pop_size=8, **options)
    return minimize(problem, algorithm, ("n_gen", 3), seed=1)


@pytest.mark.parametrize("name", GENETIC)
@pytest.mark.parametrize("operators", OPERATORS)
@pytest.mark.parametrize(("vtype", "high"), [(int, 6), (bool, 1), (float, 1.5)])
def test_only_plans_of_the_problems_type_and_bounds_are_seen(name, operators, vtype, high):
    problem = Logged(4, 0, high, vtype, F=lambda X: opposed(X.astype(float)))
    result = run(name, problem, **OPERATORS[operators])
    for X in (*problem.batches, result.X, result.pop.get("X")):
        assert X.dtype == vtype
        assert 0 <= X.min() <= X.max() <= high
    assert result.F.tolist() == problem.evaluate(result.X).tolist()


@pytest.mark.parametrize("name", ["pls", "random"])
@pytest.mark.parametrize("operators", ["sampling", "array", "fractions"])
def test_the_other_baselines_see_only_integers_within_the_bounds(name, operators):
    problem = Logged(4, 0, 6)
    result = run(name, problem, **OPERATORS[operators])
    for X in (*problem.batches, result.X):
        assert X.dtype == int
        assert 0 <= X.min() <= X.max() <= 6


@pytest.mark.parametrize("name", ["pls", "random"])
def test_the_other_baselines_refuse_a_repair_that_leaves_the_bounds(name):
    problem = Logged(4, 0, 6)
    with pytest.raises(ValueError, match="runs from 0 to 6, but a plan gives it"):
        run(name, problem, repair=Stretch())
    assert not problem.batches


def test_an_evaluated_start_that_is_rounded_is_evaluated_again():
    problem = Logged(4)
    start = Evaluator().eval(problem, Population.new(X=np.array([[6.6, -0.4, -0.4, -0.4]])))
    result = run("ibea", problem, sampling=start)
    assert [7, -7] in result.F.tolist()
    assert result.F.tolist() == opposed(result.X).tolist()


def test_named_variables_are_rounded_and_clipped():
    class Astray(MixedVariableSampling):
        def _do(self, *args, **kwargs):
            return [x | {"legs": -1.2, "share": 3} for x in super()._do(*args, **kwargs)]

    problem = Mixed()
    first = get_algorithm("ibea", problem, sampling=Astray()).setup(problem, seed=1).ask()
    assert {repr((x["legs"], x["share"])) for x in first.get("X")} == {"(-1, 1.0)"}


def test_a_problem_without_a_type_keeps_that_of_the_users_operators():
    problem = Logged(4, 0, 3, None)
    run("ibea", problem, sampling=Small(), crossover=UniformCrossover(), mutation=Step())
    assert problem.log.dtype == int
    assert set(problem.log.ravel()) == {0, 1, 2, 3}


def test_integers_without_bounds_are_rounded():
    problem = Logged(4, None, None)
    run("ibea", problem, sampling=Small(), crossover=UniformCrossover(), mutation=Wild())
    assert problem.log.dtype == int
    assert problem.log.min() < 0


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("low", [0, -sys.maxsize - 1])
def test_the_widest_integers_stay_within_their_bounds(name, low):
    operators = [{}, {"sampling": LHS(), "repair": Stretch()}] if name in GENETIC else [{}]
    if name in GENETIC:
        operators.append({"sampling": LHS(), "crossover": SBX(vtype=float), "mutation": PM()})
    for options in operators:
        seen = []

        class Wide(Problem):
            def _evaluate(self, X, out, *args, seen=seen, **kwargs):
                seen.append(X)
                out["F"] = opposed(-X.astype(float))  # best at the upper bound

        run(name, Wide(n_var=3, n_obj=2, xl=low, xu=sys.maxsize, vtype=int), **options)
        X = np.concatenate(seen)
        assert X.dtype == int
        assert X.min() > -(2**63)
        assert X.min() >= low
        assert X.max() > 2**62  # the upper half is reached, not cut off

"""MOEA/D, NSGA-III and SMS-EMOA against pymoo's own, and what all baselines tell of themselves."""

import pickle
import warnings

import numpy as np
import pytest
from pymoo.algorithms.moo.moead import ParallelMOEAD
from pymoo.algorithms.moo.nsga3 import NSGA3
from pymoo.algorithms.moo.sms import SMSEMOA
from pymoo.core.evaluator import Evaluator
from pymoo.core.population import Population
from pymoo.operators.crossover.sbx import SBX
from pymoo.operators.mutation.pm import PM
from pymoo.operators.sampling.rnd import FloatRandomSampling
from pymoo.optimize import minimize
from pymoo.problems import get_problem
from pymoo.problems.static import StaticProblem
from pymoo.util.ref_dirs import get_reference_directions

from moaco_pymoo import ChoiceProblem, get_algorithm
from moaco_pymoo.algorithms.baselines.directions import directions_for
from tests.conformance.cases import Logged, assert_sound, opposed, points

NEW = ["moead", "nsga3", "sms-emoa"]
LATTICE = get_reference_directions("das-dennis", 3, n_partitions=4)


def run(name, problem, n_eval, **options):
    algorithm = get_algorithm(name, problem, **{"pop_size": 15} | options)
    return minimize(problem, algorithm, ("n_eval", n_eval), seed=1)


@pytest.mark.parametrize(
    ("name", "stock", "own"), [("nsga3", NSGA3, {"ref_dirs": LATTICE}), ("sms-emoa", SMSEMOA, {})]
)
def test_with_pymoos_operators_a_run_is_pymoos_own(name, stock, own):
    problem = get_problem("dtlz2")
    options = {"sampling": FloatRandomSampling(), "crossover": SBX(), "mutation": PM(), **own}
    with warnings.catch_warnings():
        theirs = minimize(problem, stock(pop_size=15, **options), ("n_eval", 150), seed=1)
    assert run(name, problem, 150, **options).pop.get("F").tolist() == theirs.pop.get("F").tolist()


@pytest.mark.parametrize("n_obj", [2, 3])
def test_on_scaled_objectives_moead_replaces_as_pymoos_own(n_obj):
    problem, random = Logged(F=lambda X: X[:, :n_obj]), np.random.default_rng(0)
    directions = random.dirichlet(np.ones(n_obj), 15)
    first, second = random.uniform(0.2, 1, (2, 15, n_obj))
    first[:n_obj] = np.eye(n_obj)  # the front runs from 0 to 1
    ours = get_algorithm("moead", problem, ref_dirs=directions, n_neighbors=4)
    ours.setup(problem, seed=1)
    for F in (first, second):
        asked = ours.ask()
        homes = asked.get("subproblem")
        ours.tell(infills=Evaluator().eval(StaticProblem(problem, F=F), asked))
    theirs = ParallelMOEAD(directions, n_neighbors=4).setup(problem)
    theirs.pop, theirs.ideal, theirs.indices = Population.new(F=first), np.zeros(n_obj), homes
    theirs._advance(Population.new(F=second))
    assert ours.pop.get("F").tolist() == theirs.pop.get("F").tolist() != first.tolist()


@pytest.mark.parametrize("name", ["moead", "sms-emoa", "pls"])
def test_the_units_of_the_objectives_do_not_matter(name):
    plain, scaled = Logged(10), Logged(10, F=lambda X: opposed(X) * [2.0**-40, 2.0**40])
    for problem in (plain, scaled):
        run(name, problem, 400)
    assert plain.log.tolist() == scaled.log.tolist()


@pytest.mark.parametrize("name", NEW)
def test_feasible_plans_are_found_and_a_seed_repeats_the_run(name):
    problem = Logged(10, xu=3, G=lambda X: 27 - X.sum(axis=1))
    result = run(name, problem, 600)
    assert_sound(result, problem)
    assert result.X.tolist() == run(name, problem, 600).X.tolist()


@pytest.mark.parametrize("name", NEW)
@pytest.mark.parametrize(
    "objectives",
    [
        lambda X: X.sum(axis=1),
        lambda X: opposed(X) * [1, 0] + [0, 1e20],
        lambda X: np.column_stack((opposed(X), X[:, 1:4])),
        lambda X: np.where(X[:, :1] == 1, np.nan, opposed(X)),
    ],
    ids=["one", "constant", "five", "nan"],
)
@pytest.mark.every_pair
def test_awkward_objectives_leave_no_trace_in_the_process(name, objectives):
    problem = Logged(5, xu=3, F=objectives)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.filterwarnings("ignore", "some plans have NaN")
        filters = list(warnings.filters)
        result = run(name, problem, 450)
        assert warnings.filters == filters
    assert_sound(result, problem)
    assert np.atleast_2d(result.X)[:, 1:].sum(axis=1).min() <= 1


def test_moead_gives_each_subproblem_the_best_of_the_starts():
    starts = np.array([[k, 0, 0, 0, 0, 0] for k in (3, 7, 0)])
    assert run("moead", Logged(), 1, pop_size=3, starts=starts).pop.get("X")[:, 0].tolist() == [
        7,
        3,
        0,
    ]


def test_directions_are_the_lattice_where_one_has_the_size():
    assert points(directions_for(None, 15, 3)) == points(LATTICE)
    assert directions_for(None, 16, 3).sum(axis=1) == pytest.approx(np.ones(16))


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("moead", {"archive_size": 5}, "archive_size has no effect"),
        ("moead", {"ref_dirs": np.eye(2)}, "pop_size is 15, but ref_dirs has 2 rows"),
        ("moead", {"decomposition": "pbi"}, "decomposition must be"),
        ("nsga3", {"ref_dirs": LATTICE}, "3 columns, for 2 objectives"),
        ("nsga3", {"ref_dirs": [[0, 0]]}, "none of them all 0"),
        ("pls", {"perturbation": 2}, "perturbation must be a number from 0 to 1"),
    ],
)
def test_bad_parameters_are_refused(name, options, message):
    with pytest.raises(ValueError, match=message):
        run(name, Logged(), 1, **options)


@pytest.mark.parametrize("name", ["nsga2", "spea2", "ibea", *NEW])
def test_only_parameters_in_effect_are_listed(name):
    def listed(problem, **options):
        algorithm = get_algorithm(name, problem, **options)
        before = pickle.dumps(algorithm)
        found = algorithm.effective_parameters(problem)
        assert pickle.dumps(algorithm) == before
        return {key: value for key, value in found.items() if key.startswith(("cross", "mut"))}

    rates = {"crossover_rate": 0.7, "mutations": 3}
    etas = {"crossover_eta": 4, "mutation_eta": 6}
    unordered = {"crossover": "uniform", "mutation": "reset"}
    assert listed(ChoiceProblem([5, 5]), **rates, **etas) == unordered | rates
    ordered = {"crossover": "SBX", "mutation": "polynomial"}
    assert listed(Logged(), **rates, **etas) == ordered | rates | etas
    own = listed(Logged(), crossover=SBX(), mutation=PM())
    assert own == {"crossover": "SBX", "mutation": "PM"}

"""Every algorithm on permutations, of which no plan is ever anything else."""

import itertools
import pickle
from functools import partial

import numpy as np
import pytest
from pymoo.core.problem import Problem
from pymoo.core.repair import Repair
from pymoo.operators.crossover.ox import OrderCrossover
from pymoo.operators.mutation.inversion import InversionMutation
from pymoo.operators.sampling.rnd import PermutationRandomSampling
from pymoo.optimize import minimize
from pymoo.problems.single.flowshop_scheduling import FlowshopScheduling
from pymoo.problems.single.traveling_salesman import TravelingSalesman

from moaco_pymoo import get_algorithm
from moaco_pymoo.algorithms.registry import NAMES
from moaco_pymoo.colony import Colony
from tests.conformance.cases import Logged, assert_sound, front_of, outcome, points
from tests.orders import KINDS, Orders

pytestmark = pytest.mark.filterwarnings("error")
named = pytest.mark.parametrize("name", NAMES)


def make(name, problem, **options):
    plain = {"surrogate": False} if name == "front-aco" else {}  # the regression is slow
    return get_algorithm(name, problem, **{"pop_size": 20, **plain, **options})


def run(name, problem, budget=200, **options):
    algorithm = make(name, problem, **options)
    return minimize(problem, algorithm, ("n_eval", budget), seed=1)


def assert_permutations(X):
    X = np.atleast_2d(X)
    assert X.dtype.kind == "i"
    assert (np.sort(X) == np.arange(X.shape[1])).all()


@named
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.every_pair
def test_each_plan_is_a_new_permutation(name, kind):
    problem = Orders(9, kind)
    result = run(name, problem, hints=kind != "blind" or None)
    assert_permutations(problem.log)
    assert len(set(map(problem.same, problem.log.tolist()))) == len(problem.log) >= 200
    assert_sound(result, problem)


@named
@pytest.mark.parametrize(
    ("kind", "n", "size"),
    [
        ("tour", 5, 12),
        ("directed", 5, 24),
        ("blind", 4, 24),
        ("tour", 3, 1),
        ("tour", 2, 1),
        ("positions", 2, 2),
        ("path", 1, 1),
    ],
)
@pytest.mark.every_pair
def test_a_small_space_is_evaluated_once(name, kind, n, size):
    problem = Orders(n, kind)
    run(name, problem, 10**6)
    found = problem.log
    assert len(found) == size
    everything = np.array(list(itertools.permutations(range(n))))
    assert front_of(problem.evaluate(found)) == front_of(problem.evaluate(everything))


@named
@pytest.mark.parametrize("n_obj", [1, 3])
@pytest.mark.every_pair
def test_other_numbers_of_objectives_and_a_constraint(name, n_obj):
    problem = Orders(8, "path", n_obj, G=lambda X: np.abs(X[:, 0] - 5) - 1)
    assert_sound(run(name, problem, hints=True), problem)


@pytest.mark.parametrize("name", [name for name in NAMES if name not in ("random", "iwd")])
def test_the_search_beats_random_sampling_without_hints(name):
    best = [run(n, Orders(14, "blind", 1), 1500).F.min() for n in (name, "random")]
    assert best[0] < best[1]


@named
def test_pymoos_own_problems_run_as_they_are(name):
    random = np.random.default_rng(1)
    for problem in (
        TravelingSalesman(random.random((8, 2))),
        FlowshopScheduling(random.random((3, 8))),
    ):
        result = run(name, problem, 100)
        assert_permutations(result.pop.get("X"))
        assert problem.evaluate(np.atleast_2d(result.X)).min() == result.F.min()


class FromZero(Repair):
    def _do(self, problem, X, **kwargs):
        return np.array([np.roll(x, -int(np.argmin(x))) for x in X])


def test_a_script_for_nsga2_runs_with_the_name_swapped(kind):
    problem = Logged(7, xu=7, F=lambda X: np.abs(np.diff(X)).sum(axis=1))
    swapped = partial(kind, pop_size=20, sampling=PermutationRandomSampling(), repair=FromZero())
    operators = {"crossover": OrderCrossover(), "mutation": InversionMutation()}
    if issubclass(kind, Colony):
        with pytest.warns(UserWarning, match="ignores crossover, mutation"):
            algorithm = swapped(**operators)
    else:
        algorithm = swapped(**operators)
    assert_sound(minimize(problem, algorithm, ("n_eval", 100), seed=1), problem)
    assert_permutations(problem.log)
    assert not problem.log[:, 0].any()


@named
def test_a_keyword_says_so_and_its_absence_is_pointed_out(name):
    problem = Logged(6, xu=5)
    run(name, problem, 60, permutation=True)
    assert_permutations(problem.log)
    with pytest.warns(UserWarning, match="Pass permutation=True"):
        run(name, problem, 20)
    run(name, problem, 20, permutation=False)


@named
def test_a_run_resumes_from_a_pickle_by_ask_and_tell(name):
    problem = Orders(9, "tour")
    algorithm = make(name, problem, hints=True)
    algorithm.setup(problem, termination=("n_eval", 150), seed=1).next()
    algorithm = pickle.loads(pickle.dumps(algorithm))
    while algorithm.has_next():
        algorithm.tell(infills=algorithm.evaluator.eval(problem, algorithm.ask()))
    assert outcome(algorithm.result()) == outcome(run(name, problem, 150, hints=True))


@named
def test_a_blind_run_is_the_same_whatever_the_hints_say(name):
    honest, lying = Orders(9, "positions"), Orders(9, "positions", lie=True)
    for problem in (honest, lying):
        run(name, problem, 80, hints=False)
    assert honest.log.tolist() == lying.log.tolist()


@named
def test_the_local_search_is_an_option_for_all(name):
    plain, searched = Orders(25, "tour", 1), Orders(25, "tour", 1)
    for problem, wanted in ((plain, False), (searched, True)):
        run(name, problem, 20, local_search=wanted)
    assert searched.evaluate(searched.log).min() < plain.evaluate(plain.log).min()


@pytest.mark.shared_code
def test_a_warm_start_that_is_no_permutation_is_refused(kind):
    with pytest.raises(ValueError, match="from 0 to 4 once"):
        minimize(Orders(5, "tour"), kind(sampling=[[0, 1, 1, 3, 4]]), ("n_gen", 1))


@pytest.mark.shared_code
def test_bounds_that_hold_no_permutation_are_refused(kind):
    with pytest.raises(ValueError, match="numbers from 0 to 4"):
        minimize(Problem(n_var=5, xl=1, xu=5, vtype=int), kind(permutation=True))


def test_a_colony_returns_the_front_of_all_that_it_evaluated(colony):
    problem = Orders(10, "directed")
    result = minimize(problem, colony(20), ("n_eval", 300), seed=1)
    assert points(result.F) == front_of(problem.evaluate(problem.log))
    assert np.isfinite(result.algorithm.trails()).all()

import pickle
import warnings
from functools import partial

import numpy as np
import pytest
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.moo.spea2 import SPEA2
from pymoo.core.evaluator import Evaluator
from pymoo.core.mating import Mating
from pymoo.core.population import Population
from pymoo.core.problem import ElementwiseProblem, Problem
from pymoo.core.repair import Repair
from pymoo.core.variable import Binary, Choice, Integer, Real
from pymoo.operators.crossover.sbx import SBX
from pymoo.operators.mutation.pm import PM
from pymoo.operators.sampling.rnd import FloatRandomSampling
from pymoo.operators.selection.rnd import RandomSelection
from pymoo.optimize import minimize
from pymoo.problems import get_problem
from pymoo.util.archive import MultiObjectiveArchive
from pymoo.util.dominator import Dominator
from pymoo.util.misc import vectorized_cdist

from moaco_pymoo import IBEA, get_algorithm
from moaco_pymoo.algorithms.baselines.stand_ins import QuickDominator, quick_distances
from moaco_pymoo.algorithms.registry import tuning_levels
from moaco_pymoo.core.spaces.problem import ChoiceProblem
from moaco_pymoo.problems import load_problem

NAMES = ["nsga2", "spea2", "ibea", "random"]
nsga2, spea2, ibea, random_search = (partial(get_algorithm, name) for name in NAMES)
genetic = pytest.mark.parametrize("make", [nsga2, spea2, ibea])
every = pytest.mark.parametrize("make", [nsga2, spea2, ibea, random_search])


class Mixed(ElementwiseProblem):
    def __init__(self):
        variables = {
            "on": Binary(),
            "colour": Choice(options=["red", "green", "blue"]),
            "count": Integer(bounds=(-3, 9)),
            "share": Real(bounds=(0, 1)),
        }
        super().__init__(vars=variables, n_obj=2)

    def _evaluate(self, x, out, *args, **kwargs):
        loss = 20 * (x["colour"] != "green") + x["on"] + abs(x["count"] + 1)
        out["F"] = [loss + x["share"], loss + 1 - x["share"]]


class Logged(ChoiceProblem):
    """Two opposed objectives, or those of `objectives`, with a log of the plans evaluated."""

    def __init__(self, n_options, objectives=None, **keywords):
        super().__init__(n_options, **keywords)
        self.objectives, self.log = objectives, []

    def _evaluate(self, X, out, *args, **kwargs):
        self.log += map(tuple, X.tolist())
        rest = X[:, 1:].sum(axis=1)
        opposed = np.column_stack((rest + X[:, 0], rest - X[:, 0])).astype(float)
        out["F"] = opposed if self.objectives is None else self.objectives(X, opposed)


class Halve(Repair):
    def _do(self, problem, X, **kwargs):
        return X // 2 * 2


def plain_ibea(problem, **parameters):
    return IBEA(**parameters)


def run(make, problem, n_eval, **parameters):
    algorithm = make(problem, **{"pop_size": 20, **parameters})
    return minimize(problem, algorithm, ("n_eval", n_eval), seed=1)


@pytest.mark.parametrize(("make", "stock"), [(nsga2, NSGA2), (spea2, SPEA2)])
def test_with_pymoos_operators_a_run_is_pymoos_own(make, stock):
    problem = get_problem("srn")
    operators = {"sampling": FloatRandomSampling(), "crossover": SBX(), "mutation": PM()}
    with warnings.catch_warnings():
        theirs = minimize(problem, stock(pop_size=20, **operators), ("n_eval", 200), seed=1)
    assert run(make, problem, 200, **operators).F.tolist() == theirs.F.tolist()


@pytest.mark.parametrize("n_obj", [1, 2, 3, 7, 8, 12])
def test_the_quick_tables_for_spea2_are_pymoos_to_the_last_bit(n_obj):
    random = np.random.default_rng(n_obj)
    F = random.choice(random.normal(size=4), (40, n_obj))  # with ties and repeated rows
    quick, theirs = QuickDominator.calc_domination_matrix(F), Dominator.calc_domination_matrix(F)
    assert quick.tolist() == theirs.tolist()
    assert quick_distances(F[:3], F).tolist() == vectorized_cdist(F[:3], F).tolist()
    quick, theirs = (f(F, F, fill_diag_with_inf=True) for f in (quick_distances, vectorized_cdist))
    assert quick.tolist() == theirs.tolist()


@genetic
def test_the_genetic_algorithms_beat_random_sampling(make):
    problem = Logged([6] * 15)
    found, floor = (run(one, problem, 1000).F.sum(axis=1).min() for one in (make, random_search))
    assert found < floor / 3


@every
def test_the_small_orders_front_is_found(make, shared_data):
    problem = load_problem(shared_data / "small-order")
    plans = np.loadtxt(
        shared_data / "small-order-plans.csv", delimiter=",", skiprows=1, usecols=(5, 6)
    )
    front = {tuple(f) for f in plans if not ((plans <= f).all(1) & (plans < f).any(1)).any()}
    assert set(map(tuple, minimize(problem, make(problem), ("n_eval", 3000), seed=1).F)) == front


@every
@pytest.mark.parametrize("n_options", [[1], [2, 3], [3, 4, 2], [5, 5, 5]])
def test_a_small_space_is_evaluated_once_and_the_run_ends(make, n_options):
    problem = Logged(n_options)
    result = run(make, problem, 10**6)
    assert len(problem.log) == len(set(problem.log)) == np.prod(n_options)
    assert result.algorithm.n_gen <= np.prod(n_options) / 20 + 2


@genetic
@pytest.mark.parametrize(("n_options", "n_repaired"), [([6, 6, 6], 27), ([2] * 40, 1)])
def test_the_run_ends_when_the_repair_has_nothing_new(make, n_options, n_repaired):
    problem = Logged(n_options)
    run(make, problem, 10**6, repair=Halve())
    assert len(problem.log) == len(set(problem.log)) == n_repaired


@pytest.mark.parametrize("make", [*(partial(get_algorithm, name) for name in NAMES), plain_ibea])
@pytest.mark.parametrize(
    ("by_default", "repair", "expected"),
    [(True, None, True), (False, None, False), (False, True, True), (True, False, False)],
)
def test_the_problems_repair(make, by_default, repair, expected):
    problem = Logged([20] * 6, repair=Halve(), repair_by_default=by_default)
    run(make, problem, 60, repair=repair)
    assert (np.array(problem.log) % 2 == 0).all() == expected


@every
def test_starts_come_first_and_stay_unchanged(make):
    problem, starts = Logged([9] * 6), np.array([[0, 0, 0, 0, 0, 0], [8, 0, 0, 0, 0, 0]])
    result = run(make, problem, 60, **{"sampling" if make is random_search else "starts": starts})
    assert problem.log[:2] == [(0, 0, 0, 0, 0, 0), (8, 0, 0, 0, 0, 0)]
    assert [8, -8] in result.F.tolist()
    assert starts.sum() == 8


@genetic
def test_an_evaluated_population_is_a_warm_start(make):
    problem = Logged([3, 3])
    start = Evaluator().eval(problem, Population.new(X=np.array([[0, 0], [2, 1]])))
    run(make, problem, 100, sampling=start)
    assert len(problem.log) == len(set(problem.log)) == 9
    assert start[0].data == {}


@every
def test_mixed_variables_keep_their_types(make):
    for x in run(make, Mixed(), 400).X:
        assert [type(value) for value in x.values()] == [bool, str, int, float]
        assert x["colour"] == "green"


@genetic
@pytest.mark.parametrize("eliminate_duplicates", [True, False])
@pytest.mark.parametrize(
    ("vtype", "low", "high", "best"), [(bool, 0, 1, 1), (int, -(10**6), 5, -70), (float, 1, 2, 1.3)]
)
def test_plain_problems_keep_their_type(make, vtype, low, high, best, eliminate_duplicates):
    class Distance(Problem):
        def _evaluate(self, X, out, *args, **kwargs):
            assert X.dtype == vtype
            assert ((low <= X) & (high >= X)).all()
            out["F"] = np.abs(X - best).mean(axis=1) / (high - low)

    problem = Distance(n_var=4, xl=low, xu=high, vtype=vtype)
    assert run(make, problem, 600, eliminate_duplicates=eliminate_duplicates).F.min() < 0.01


@genetic
@pytest.mark.parametrize("value", [np.nan, np.inf, -np.inf])
def test_plans_with_broken_objectives_are_infeasible_with_one_warning(make, value):
    problem = Logged([4, 3, 3], lambda X, F: np.where(X[:, :1] == 1, [value, -99], F))
    with pytest.warns(RuntimeWarning, match="count as infeasible") as caught:
        result = run(make, problem, 100, archive=MultiObjectiveArchive())
    assert len(caught) == 1
    for F in (result.F, result.archive.get("F")):
        assert sorted(F.tolist()) == [[0, 0], [2, -2], [3, -3]]


@genetic
def test_a_problem_that_is_broken_everywhere_has_no_result(make):
    problem = Logged([9, 9], lambda X, F: F * np.nan)
    with pytest.warns(RuntimeWarning, match="count as infeasible"):
        assert minimize(problem, make(problem, pop_size=10), seed=1).F is None


@genetic
def test_a_constant_objective_gives_no_nan_and_no_warning(make):
    problem = Logged([9] * 4, lambda X, F: F * [1, 0] + [0, 1e20])
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert run(make, problem, 600).F.tolist() == [[0, 1e20]]


def test_spea2_leaves_the_warning_filters_and_other_runs_alone():
    def stepped(name):
        problem = get_problem(name)
        algorithm = spea2(problem, pop_size=10)
        return algorithm.setup(problem, termination=("n_gen", 6), seed=1).run().F.tolist()

    filters = list(warnings.filters)
    first = stepped("zdt1")
    stepped("dtlz2")
    assert stepped("zdt1") == first
    assert warnings.filters == filters


@genetic
def test_ask_and_tell_and_a_pickle_give_the_result_of_minimize(make):
    problem = Logged([5] * 8)
    algorithm = make(problem, pop_size=20).setup(problem, termination=("n_eval", 200), seed=1)
    while algorithm.has_next():
        algorithm = pickle.loads(pickle.dumps(algorithm))
        algorithm.tell(infills=algorithm.evaluator.eval(problem, algorithm.ask()))
    result = minimize(
        problem, make(problem, pop_size=20), ("n_eval", 200), seed=1, save_history=True
    )
    assert algorithm.pop.get("X").tolist() == result.history[-1].pop.get("X").tolist()


@every
def test_bad_parameters_are_refused(make):
    with pytest.raises(ValueError, match="Did you mean 'pop_size'"):
        make(Logged([2]), popsize=5)
    with pytest.raises(ValueError, match="pop_size"):
        make(Logged([2]), pop_size=0)


@pytest.mark.parametrize(
    ("make", "table_10"),
    [
        (nsga2, (200, 0.9, 20, 10, 200)),
        (spea2, (50, 0.8, 15, 20, 200)),
        (ibea, (200, 0.9, 20, 20, 50)),
    ],
)
def test_the_published_settings(make, table_10):
    found = make(Logged([2]), published=True)
    rates = (
        found.variation.crossover_rate,
        found.variation.crossover_eta,
        found.variation.mutation_eta,
    )
    assert (found.n_offsprings, *rates, found.archive_size) == table_10
    assert found.variation.mutations == 1
    assert make(Logged([2]), published=True, mutation_rate=0.2).variation.mutation_rate == 0.2


@pytest.mark.parametrize("make", [nsga2, spea2, ibea])
@pytest.mark.parametrize(
    ("name", "operator", "kept", "cancelled"),
    [
        ("crossover", SBX(), ["mutations", "mutation_eta"], "crossover_rate"),
        ("mutation", PM(), ["crossover_rate", "crossover_eta"], "mutation_eta"),
        ("mating", Mating(RandomSelection(), SBX(), PM()), [], "mutations"),
    ],
)
def test_an_operator_replaces_only_its_own_published_settings(
    make, name, operator, kept, cancelled
):
    problem = get_problem("zdt1")
    paper = make(problem, published=True).effective_parameters(problem)
    algorithm = make(problem, published=True, **{name: operator})
    found = algorithm.effective_parameters(problem)
    assert found[name] == type(operator).__name__
    assert all(found[key] == paper[key] for key in ("pop_size", *kept))
    assert minimize(problem, algorithm, ("n_gen", 2), seed=1).F.size
    with pytest.raises(ValueError, match=f"{cancelled} has no effect where {name}"):
        make(problem, published=True, **{name: operator, cancelled: 1})


@genetic
def test_the_extreme_tuning_levels_run(make):
    for end in (0, -1):
        parameters = {name: levels[end] for name, levels in tuning_levels(make.args[0]).items()}
        problem = Logged([50] * 3, ordered=[True, True, False])
        run(make, problem, 400, **parameters)
        assert len(set(problem.log)) == 400


def test_random_sampling_is_uniform():
    problem = Logged([4] * 20)
    run(random_search, problem, 2000)
    assert np.bincount(np.ravel(problem.log)) / 40_000 == pytest.approx([0.25] * 4, abs=0.01)

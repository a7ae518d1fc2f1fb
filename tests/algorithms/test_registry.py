import numpy as np
import pytest
from pymoo.optimize import minimize

from moaco_pymoo import ChoiceProblem, get_algorithm
from moaco_pymoo.algorithms.registry import NAMES, tuning_levels
from moaco_pymoo.core.spaces.any_space import space_of
from moaco_pymoo.core.spaces.starting import weighted_plans
from tests.conformance.cases import Logged

PUBLISHED = ["g-aco", "t-aco", "chac", "c-paco", "na-aco", "pareto-aco", "nsaco", "iwd"]
PUBLISHED += ["nsga2", "spea2", "ibea"]
BASELINES = ["nsga2", "spea2", "ibea", "moead", "nsga3", "sms-emoa", "pls", "random"]


class Greedy(ChoiceProblem):
    """The least of the first objective is at the last options, and of the second at the first."""

    def __init__(self):
        super().__init__([3] * 8, shares=[[2, 0], [1, 5], [0, 9]] * 8)

    def _evaluate(self, X, out, *args, **kwargs):
        out["F"] = self.hints.shares[self.offsets[:-1] + X].sum(axis=1)


@pytest.mark.parametrize("name", NAMES)
def test_a_greedy_start_begins_with_the_ends_of_the_front(name):
    algorithm = get_algorithm(name, Greedy(), greedy_start=True)
    F = minimize(Greedy(), algorithm, ("n_gen", 1), seed=1).F.tolist()
    assert [0, 72] in F
    assert [16, 0] in F


@pytest.mark.parametrize("name", NAMES)
def test_without_hints_a_greedy_start_changes_nothing(name):
    logs = Logged(), Logged()
    for problem, greedy in zip(logs, (True, False), strict=True):
        minimize(problem, get_algorithm(name, problem, greedy_start=greedy), ("n_gen", 1), seed=1)
    assert logs[0].log.tolist() == logs[1].log.tolist()


@pytest.mark.parametrize("name", PUBLISHED)
def test_published_settings_allow_repeats_and_can_be_changed(name):
    problem = Logged(1, xu=1)
    algorithm = get_algorithm(name, problem, published=True, pop_size=12)
    assert algorithm.pop_size == 12
    minimize(problem, algorithm, ("n_eval", 30), seed=1)
    assert len(problem.log) >= 30


@pytest.mark.parametrize("name", NAMES)
def test_every_tuning_level_is_a_parameter(name):
    for parameter, levels in tuning_levels(name).items():
        assert len(set(levels)) > 1
        get_algorithm(name, Greedy(), **{parameter: levels[len(levels) // 2]})


@pytest.mark.parametrize(
    ("name", "parameters", "message"),
    [
        ("cpaco", {}, "Did you mean 'c-paco'"),
        ("random", {"published": True}, "random has no published settings"),
        ("front-aco", {"published": True}, "front-aco has no published settings"),
        ("chac", {"published": "yes"}, "published must be true or false"),
        ("iwd", {"greedy_start": True, "sampling": [[0] * 8]}, "give one"),
        ("pls", {"hints": True, "sampling": [[0] * 8]}, "hints=True and sampling both"),
        ("ibea", {"hints": True, "starts": [[0] * 8]}, "hints=True and starts both"),
        ("ibea", {"hints": False, "greedy_start": True}, "greedy_start reads hints"),
        ("chac", {"hints": False, "local_search": True}, "local_search reads hints"),
        ("nsga2", {"hints": "no"}, "hints must be"),
    ],
)
def test_bad_requests_are_refused(name, parameters, message):
    with pytest.raises(ValueError, match=message):
        get_algorithm(name, Greedy(), **parameters)


class Shuffled(ChoiceProblem):
    """The hints are exact, or else they are those of another instance."""

    def __init__(self, seed_of_hints=0):
        self.costs, hints = (np.random.default_rng(s).random((600, 2)) for s in (0, seed_of_hints))
        super().__init__([10] * 60, shares=hints)
        self.log = []

    def _evaluate(self, X, out, *args, **kwargs):
        self.log += X.tolist()
        out["F"] = self.costs[self.offsets[:-1] + X].sum(axis=1)


def log_of(name, problem, n_eval=150, **options):
    algorithm = get_algorithm(name, problem, pop_size=20, **options)
    minimize(problem, algorithm, ("n_eval", n_eval), seed=1)
    return problem.log


@pytest.mark.parametrize("name", NAMES)
def test_without_hints_no_hint_is_read(name):
    assert not get_algorithm(name, Shuffled(), hints=False).reads_hints(Shuffled())
    assert log_of(name, Shuffled(0), hints=False) == log_of(name, Shuffled(1), hints=False)


@pytest.mark.parametrize("name", BASELINES)
@pytest.mark.parametrize("options", [{}, {"hints": True}, {"greedy_start": True}])
def test_a_baseline_says_whether_it_reads_hints(name, options):
    reads = log_of(name, Shuffled(0), 60, **options) != log_of(name, Shuffled(1), 60, **options)
    assert get_algorithm(name, Shuffled(), **options).reads_hints(Shuffled()) == reads
    assert reads == bool(options)
    assert not get_algorithm(name, Logged(), **options).reads_hints(Logged())


@pytest.mark.parametrize("name", NAMES)
def test_with_hints_all_start_from_the_same_plans(name):
    starts = weighted_plans(space_of(Shuffled())).tolist()
    assert len(starts) > 20  # more than the population holds
    assert log_of(name, Shuffled(), len(starts), hints=True)[: len(starts)] == starts


@pytest.mark.parametrize("name", [name for name in BASELINES if name != "random"])
def test_guided_moves_get_further_than_blind_ones(name):
    def best(guided):
        problem = Shuffled()
        algorithm = get_algorithm(name, problem, pop_size=20)
        algorithm.guided = guided  # without the starting plans, which are optimal here
        return minimize(problem, algorithm, ("n_eval", 600), seed=1).F.sum(axis=1).min()

    assert best(True) < 0.9 * best(False)

import numpy as np
import pytest
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.mixed import MixedVariableGA
from pymoo.core.problem import ElementwiseProblem
from pymoo.core.variable import Choice, Integer

from moaco_pymoo import get_algorithm
from moaco_pymoo.algorithms.registry import CLASSICS, COLONIES, NAMES
from moaco_pymoo.core.front.recorder import Recorder
from moaco_pymoo.core.spaces.any_space import without_hints
from moaco_pymoo.problems.benchmarks import TSP
from moaco_pymoo.study import Study, load_results, run_study
from moaco_pymoo.study.running.run import RunRules, perform_run
from moaco_pymoo.study.scoring.results import provenance_of
from tests.study.toys import Line, Picks, Script, slow_front

SEEN = []
BATCHES = [[[0, 1], [5, 0]], [[10, 3], [2, 3]], [[10, 1], [0, 0]]]


class Watched(Picks):
    def _evaluate(self, X, out, *args, **kwargs):
        super()._evaluate(X, out)
        SEEN.extend(out["F"].tolist())


@pytest.mark.parametrize("name", NAMES)
def test_a_run_is_the_best_of_the_first_evaluations_at_the_problem(name):
    SEEN.clear()
    problem = Watched()
    run = perform_run(
        problem, get_algorithm(name, problem), RunRules("evaluations", 237, "archive"), 1
    )
    assert (run.error, run.evaluations) == ("", 237)
    assert len(SEEN) >= 237
    assert run.F.tolist() == slow_front(SEEN[:237])
    assert run.trace_evaluations.tolist() == [10, 15, 20, 30, 50, 70, 100, 150, 200, 237]
    for spent, size in zip(run.trace_evaluations, run.trace_sizes, strict=True):
        assert slow_front(run.trace_F[:size]) == slow_front(SEEN[:spent])
    assert problem.evaluate(run.X).tolist() == run.F.tolist()
    assert bool(run.pheromone.size) == (name in {*COLONIES, *CLASSICS, "moaco-configured"})


@pytest.mark.parametrize(
    ("protocol", "evaluations", "front"),
    [
        (("evaluations", 5, "archive"), 5, [[1, 11], [5, 5], [11, 1]]),
        (("evaluations", 5, "result"), 5, [[5, 11], [13, 3]]),
        (("evaluations", 1, "result"), 1, [[1, 11]]),
        (("generations", 3, "archive"), 6, [[0, 10], [5, 5], [11, 1]]),
        (("generations", 3, "result"), 6, [[0, 10], [11, 1]]),
    ],
)
def test_budgets_and_scores(protocol, evaluations, front):
    run = perform_run(Line(), Script(BATCHES), RunRules(*protocol), 1)
    assert (run.evaluations, run.F.tolist()) == (evaluations, front)


def test_infeasible_and_undefined_plans_stay_off_the_front():
    recorder = Recorder(2, 10)
    F = [[0, 0], [np.nan, 0], [1, 1], [2, 3], [3, 2]]
    recorder(np.arange(5)[:, None], {"F": F, "G": [1, 0, 0, 0, -1], "H": [0, 0, 0.1, 0, 1e-6]})
    recorder.finish()
    assert recorder.F.tolist() == [[2, 3], [3, 2]]


def test_a_run_that_exhausts_its_space_keeps_its_score():
    small = run_study(Study(["notebook-blue"], ["random"], seeds=1, evaluations=10**6)).runs
    assert small[["evaluations", "hv_ratio", "reference"]].values.tolist() == [[3072, 1, "exact"]]


class Noisy(Line):
    def _evaluate(self, X, out, *args, **kwargs):
        out["F"] = np.random.random((len(X), 2))


def test_the_global_generator_is_seeded_and_then_restored():
    np.random.seed(5)
    protocol = RunRules("evaluations", 20, "archive")
    first, again, other = (
        perform_run(Noisy(), NSGA2(10), protocol, s).F.tolist() for s in (1, 1, 2)
    )
    assert first == again != other
    assert np.random.random() == np.random.RandomState(5).random()


class Mixed(ElementwiseProblem):
    def __init__(self):
        super().__init__(vars={"n": Integer(bounds=(0, 5)), "c": Choice(options=["a", "bb"])})

    def _evaluate(self, x, out, *args, **kwargs):
        out["F"] = [x["n"] + len(x["c"])]


def test_mixed_variables_are_stored_as_they_are(tmp_path):
    run_study(Study([Mixed()], [MixedVariableGA(8), "c-paco"], seeds=1, evaluations=60), tmp_path)
    results = load_results(tmp_path)
    for algorithm in results.algorithms:
        assert results.plans("Mixed", algorithm, 1).tolist() == [{"n": 0, "c": "a"}]


@pytest.mark.parametrize(("n", "hinted"), [(12, True), (12, False), (600, False)])
def test_the_trails_of_a_permutation_take_little_room(n, hinted):
    problem = TSP.generate(n) if hinted else without_hints(TSP.generate(n))
    protocol = RunRules("evaluations", 30, "archive", permutation=True)
    run = perform_run(problem, get_algorithm("g-aco", problem, n_ants=10), protocol, 1)
    assert (run.error, run.pheromone.size > 0) == ("", n < 500)
    assert run.pheromone.size < 1000


def test_only_the_parameters_in_effect_are_kept():
    def kept(problem, algorithm):
        study = Study([problem], [algorithm], seeds=1, evaluations=5)
        return next(iter(provenance_of(run_study(study)).cells.values()))["parameters"]

    choices, reals = (kept(p, {"name": "nsga2", "crossover_eta": 7}) for p in (Picks(), Line()))
    assert reals["crossover_eta"] == 7
    assert not [word for word in ("eta", "SBX", "PM", "mating") if word in str(choices)]
    assert ("grid" in kept(Picks(), "chac"), kept(Line(), "chac")["grid"]) == (False, 101)
    stock = kept(Line(), NSGA2(5))
    assert (stock["crossover"], stock["crossover.eta"], stock["pop_size"]) == ("SBX", 15, 5)
    assert None not in stock.values()

"""Hints, permutations and the local search go to all algorithms or to none."""

import numpy as np
import pytest
from pymoo.algorithms.moo.moead import MOEAD
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.problem import Problem
from pymoo.operators.crossover.ox import OrderCrossover
from pymoo.operators.mutation.inversion import InversionMutation
from pymoo.operators.sampling.rnd import IntegerRandomSampling, PermutationRandomSampling

from moaco_pymoo import CPACO, IBEA
from moaco_pymoo.core.spaces.any_space import has_hints, space_of
from moaco_pymoo.core.spaces.starting import weighted_plans
from moaco_pymoo.problems import load_problem
from moaco_pymoo.problems.benchmarks import TSP
from moaco_pymoo.study import Study, load_results, run_study
from moaco_pymoo.study.running.cells import in_all_comparisons, load_instances, make_cell
from moaco_pymoo.study.running.fingerprints import Fingerprinter
from moaco_pymoo.study.scoring.results import provenance_of
from moaco_pymoo.study.tuning.tuner import tune
from tests.study.toys import Counts, Packing, Picks, Script

SEEN = []
RIVALS = ["nsga2", "spea2", "ibea", "moead", "nsga3", "sms-emoa", "pls"]


class Watched(Picks):
    def _evaluate(self, X, out, *args, **kwargs):
        SEEN.extend(map(tuple, X.tolist()))
        super()._evaluate(X, out)


class Spy(Script):
    def _setup(self, problem, **kwargs):
        SEEN.append(has_hints(problem))
        self.batches = [[[0] * problem.n_var]]


def spying(problem):
    SEEN.append(has_hints(problem))
    return Spy([])


def from_starts(starts=None):
    return Script([starts])


def stock():
    return NSGA2(4, IntegerRandomSampling())


@pytest.mark.parametrize("hints", [None, False])
def test_no_hints_blinds_factories_and_algorithms_from_elsewhere(hints):
    SEEN.clear()
    algorithms = [Spy([]), f"{__name__}:spying"]
    runs = run_study(Study([Picks()], algorithms, seeds=1, evaluations=1, hints=hints)).runs
    assert set(SEEN) == {hints is None}
    assert set(runs["hints"]) == {"unknown" if hints is None else "no"}


def test_blind_runs_are_those_of_a_problem_with_other_hints():
    misled = Picks()
    misled.hints = Picks(5).hints
    algorithms = ["front-aco", "c-paco", "nsga2", "pls", CPACO(hints=True)]
    results = run_study(
        Study({"a": Picks(), "b": misled}, algorithms, seeds=1, evaluations=150, hints=False)
    )
    for name in results.algorithms:
        assert results.plans("a", name, 1).tolist() == results.plans("b", name, 1).tolist()


def test_the_repair_and_the_known_front_stay_without_hints():
    study = Study(["order-07"], ["nsga2"], seeds=1, evaluations=60, hints=False, repair=True)
    results, problem = run_study(study), load_problem("order-07")
    assert results.runs[["reference", "status"]].values.tolist() == [["exact", "ok"]]
    assert provenance_of(results).cells["order-07", "nsga2"]["repair"]
    X = results.plans("order-07", "nsga2", 1)
    assert (
        problem.evaluate(X, return_values_of=["F"]).tolist()
        == results.front("order-07", "nsga2", 1).values.tolist()
    )


@pytest.mark.parametrize(
    ("entrant", "use"),
    [
        *((name, "yes") for name in ("front-aco", "c-paco", "nsga2", "pls")),
        (CPACO(), "yes"),
        (IBEA(), "yes"),
        ("moaco_pymoo:CHAC", "yes"),
        (stock(), "starts"),
        (f"{__name__}:stock", "starts"),
        (from_starts, "starts"),
    ],
)
def test_hints_give_every_algorithm_the_same_first_plans(entrant, use):
    SEEN.clear()
    starts = set(map(tuple, weighted_plans(space_of(Watched())).tolist()))
    runs = run_study(Study([Watched()], [entrant], seeds=1, evaluations=99, hints=True)).runs
    assert len(starts) > 4  # more than the stock population
    assert set(SEEN[: len(starts)]) == starts
    assert runs[["status", "hints"]].values.tolist() == [["ok", use]]


@pytest.mark.parametrize(
    ("entrant", "message"),
    [
        (Script([]), "cannot be given them.*parameter `starts`"),
        (NSGA2(sampling=np.zeros((3, 8))), "has its own"),
        (MOEAD(np.eye(2), 2), "holds only 2 of"),
        (CPACO(sampling=np.zeros((3, 8))), "both set the first plans"),
    ],
)
def test_an_entrant_that_cannot_take_the_starts_is_refused(entrant, message):
    with pytest.raises(ValueError, match=message):
        run_study(Study([Picks()], [entrant], hints=True))


def test_hints_for_one_problem_or_one_entry():
    problems = [
        {"name": Picks(), "label": "dark", "hints": False},
        {"name": Picks(1), "label": "b"},
    ]
    algorithms = ["c-paco", {"name": "nsga2", "run": {"hints": True}}, "random"]
    results = run_study(Study(problems, algorithms, seeds=1, evaluations=20))
    assert results.runs["hints"].tolist() == ["no", "no", "no", "yes", "yes", "no"]
    assert {key: part.problems for key, part in results.parts.items()} == {
        False: ["dark"],
        None: ["b"],
    }


def test_both_comparisons_share_a_reference_and_are_ranked_apart(tmp_path):
    run_study(
        Study([Picks()], ["c-paco", "nsga2"], seeds=2, evaluations=30, hints=[True, False]),
        tmp_path,
    )
    results = load_results(tmp_path)
    assert results.problems == ["Picks", "Picks, no hints"]
    assert results.reference("Picks").equals(results.reference("Picks, no hints"))
    hinted, blind = (results.parts[key].compare().medians for key in (True, False))
    assert (list(hinted.index), list(blind.index)) == (["Picks"], ["Picks, no hints"])
    assert blind.max(axis=None) < hinted.min(axis=None)
    assert results.compare().medians.equals(hinted)


class Order(Problem):
    def __init__(self):
        super().__init__(n_var=6, n_obj=2, xl=0, xu=5, vtype=int)

    def _evaluate(self, X, out, *args, **kwargs):
        out["F"] = np.column_stack([X @ np.arange(6), X @ np.array([3, 5, 1, 0, 4, 2])])


ORDERING = NSGA2(
    10, PermutationRandomSampling(), crossover=OrderCrossover(), mutation=InversionMutation()
)


@pytest.mark.parametrize(
    ("problem", "teller"),
    [
        (Order(), ORDERING),
        (Order(), CPACO(permutation=True)),
        (Order(), {"name": "chac", "run": {"permutation": True}}),
        ({"name": Order, "permutation": True}, "chac"),
        ({"name": Order(), "run": {"permutation": True}}, "chac"),
    ],
)
def test_one_algorithms_permutation_is_everybodys(problem, teller):
    algorithms = ["c-paco", "nsga2", IBEA(), stock(), teller]
    results = run_study(Study([problem], algorithms, seeds=1, evaluations=120))
    for run in results.runs.itertuples():
        if run.Index == 3:  # its integers repeat
            assert "outside the problem's space" in run.error
            assert "OrderCrossover" in run.error
        else:
            plans = results.plans("Order", run.algorithm, 1)
            assert len(plans)
            assert (np.sort(plans) == np.arange(6)).all()


def test_tuning_keeps_to_the_permutation_of_an_entrant_that_it_does_not_tune(tmp_path):
    algorithms = [ORDERING, {"name": "c-paco", "tune": {"n_ants": [5, 9]}}]
    tuning = tune(Study([Order()], algorithms, seeds=1, evaluations=30), tmp_path, method="random")
    stored = [np.load(path)["X"] for path in tmp_path.glob("runs/*.npz")]
    assert len(stored) == 3
    for plans in *stored, run_study(tuning.study).plans("Order", "c-paco", 1):
        assert np.sort(plans).tolist() == [list(range(6))] * len(plans) != []


def test_entrants_that_disagree_on_a_permutation_are_refused():
    with pytest.raises(ValueError, match="for all algorithms or for none"):
        run_study(Study([Order()], [ORDERING, {"name": "chac", "permutation": False}]))


def test_the_local_search_goes_to_all_or_to_none():
    def scores(**keys):
        algorithms = ["front-aco", "random", IBEA()]
        results = run_study(Study([tour], algorithms, seeds=1, evaluations=30, **keys))
        best = [results.front("tsp", name, 1).min(axis=None) for name in results.algorithms]
        return [cell["local_search"] for cell in provenance_of(results).cells.values()], best

    tour = TSP.generate(25, 1)
    tour.label = "tsp"
    (on, short), (off, long) = scores(local_search=True), scores(local_search=False)
    assert (on, off, scores()[0]) == ([True] * 3, [False] * 3, [True, False, False])
    assert max(short) < 0.7 * min(long[1:])
    with pytest.raises(ValueError, match="local_search goes to all algorithms or to none"):
        run_study(Study([tour], [ORDERING], local_search=True))


@pytest.mark.parametrize("budget", [{"evaluations": 130}, {"seconds": 0.02, "clock": "cpu"}])
def test_two_colonies_and_all_seven_rivals_run_on_three_kinds_of_problem(budget):
    problems, algorithms = ["order-07", Counts(), Packing()], ["front-aco", "c-paco", *RIVALS]
    results = run_study(Study(problems, algorithms, seeds=1, hints=[True, False], **budget))
    assert results.runs["error"].tolist() == [""] * (2 * 3 * 9)
    for hints, part in results.parts.items():
        assert part.compare().medians.shape == (3, 9)
        assert part.runs["hints"].tolist() == ["yes" if hints else "no"] * 9 + ["no"] * 18
    if "evaluations" in budget:
        assert (results.runs["onvg"] > 0).all()
    for name in algorithms:
        assert (results.plans("Packing", name, 1) @ Packing.weights <= 40).all()


@pytest.mark.parametrize(
    ("keys", "repaired"), [({}, [True, False]), ({"repair": False}, [False] * 2)]
)
def test_a_knapsacks_greedy_repair_goes_to_all_with_the_hints(keys, repaired):
    study = Study(["knapsack-50"], ["c-paco", "nsga2"], hints=[True, False], **keys)
    for instance, expected in zip(
        in_all_comparisons(study, load_instances(study)), repaired, strict=True
    ):
        for entry in study.algorithms:
            assert make_cell(study, instance, entry, Fingerprinter()).about["repair"] == expected

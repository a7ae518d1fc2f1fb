"""The anytime measures and `Results.at`, against slow versions that see every evaluation."""

import math
import statistics
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pymoo.indicators.hv import HV

from moaco_pymoo.study import Study, load_results, run_study
from tests.study.toys import Broken, Line, Script

BUDGETS = [10, 15, 20, 30, 50, 64]
SEEDS, SPREADS, FACTORS = (1, 2, 3), {"near": 1.0, "far": 4.0, "broken": None}, {"p": 1, "q": 2}
FRONT = np.array([[k, 10.0 - k] for k in range(11)])


def plans(spread, factor, seed):
    random = np.random.default_rng([seed, factor])
    return np.column_stack([random.integers(0, 11, 64), spread * random.random(64) ** 2])


class Drawn(Script):
    def __init__(self, spread):
        super().__init__([])
        self.spread = spread

    def _setup(self, problem, **kwargs):
        self.batches = np.split(plans(self.spread, problem.factor, self.seed), 8)


def study(**keys):
    problems = {p: {"name": Line(k), "front": k * FRONT} for p, k in FACTORS.items()}
    algorithms = {a: Drawn(spread) if spread else Broken() for a, spread in SPREADS.items()}
    return Study(problems, algorithms, **{"seeds": SEEDS, "evaluations": 64} | keys)


def score(problem, algorithm, seed, budget):
    if algorithm == "broken":
        return 0.0
    F = Line().evaluate(plans(SPREADS[algorithm], FACTORS[problem], seed)[:budget])
    volume = HV(ref_point=np.array([1.1, 1.1]))
    return volume(F / 10) / volume(FRONT / 10)


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    run_study(study(), folder := tmp_path_factory.mktemp("anytime"))
    return load_results(folder)


def test_ranks_by_budget(results):
    def rank(problem, algorithm, budget):
        medians = {
            a: statistics.median(score(problem, a, s, budget) for s in SEEDS) for a in SPREADS
        }
        own = medians[algorithm]
        return 0.5 + sum((other > own) + (other == own) / 2 for other in medians.values())

    ranks = results.anytime().ranks
    assert ranks.index.tolist() == BUDGETS
    for algorithm in SPREADS:
        slow = [statistics.mean(rank(p, algorithm, b) for p in FACTORS) for b in BUDGETS]
        assert ranks[algorithm].tolist() == slow


def test_the_ecdf_counts_the_triples_of_problem_seed_and_target(results):
    targets = [1 - 10 ** (-k / 10) for k in range(1, 31)]
    for algorithm in SPREADS:
        scores = [[score(p, algorithm, s, b) for p in FACTORS for s in SEEDS] for b in BUDGETS]
        slow = [statistics.mean(x >= target for x in row for target in targets) for row in scores]
        assert results.anytime().ecdf()[algorithm].tolist() == pytest.approx(slow)


def test_the_expected_evaluations_to_a_target(results):
    table = results.anytime().needed([0.7, 0.9, 0.97])
    assert len(table) == 2 * 3 * 3
    assert {0, 3} < set(table["successes"])
    for row in table.itertuples():
        spent = successes = 0
        for seed in SEEDS:
            hits = [b for b in BUDGETS if score(row.problem, row.algorithm, seed, b) >= row.target]
            spent += hits[0] if hits else 64
            successes += bool(hits)
        assert row.expected == (spent / successes if successes else math.inf)
    with pytest.raises(ValueError, match="targets must be values of hv_ratio"):
        results.anytime().needed([90])


def test_the_area_is_the_mean_score_over_the_logarithm_of_the_budget(results):
    steps = np.searchsorted(BUDGETS, np.geomspace(10, 64, 20_001)[:-1], "right") - 1
    for (problem, algorithm), area in results.anytime().area.stack().items():
        curves = np.array([[score(problem, algorithm, s, b) for b in BUDGETS] for s in SEEDS])
        assert area == pytest.approx(curves[:, steps].mean(), abs=1e-4)


def test_unequal_budgets_are_compared_at_their_common_checkpoints():
    algorithms = [Drawn(1), {"name": Drawn(2), "run": {"evaluations": 25}}]
    assert (
        run_study(Study([Line(1)], algorithms, seeds=1, evaluations=64)).anytime().budgets[-1] == 20
    )


@pytest.mark.parametrize("budget", [20, 64])
def test_results_at_a_smaller_budget_are_those_of_a_study_with_that_budget(budget, results):
    cut, short = results.at(budget), run_study(study(evaluations=budget))
    pd.testing.assert_frame_equal(*(r.runs.drop(columns="seconds") for r in (cut, short)))
    pd.testing.assert_frame_equal(cut.traces, short.traces)
    assert cut.front("q", "far", 2).equals(short.front("q", "far", 2))
    assert cut.trace("epsilon").equals(short.trace("epsilon"))
    assert set(results.runs["evaluations"]) == {0, 64}
    with pytest.raises(ValueError, match="only the plans of a run's final front"):
        cut.plans("p", "near", 1)


def test_what_the_traces_do_not_hold_is_refused_or_left_out_with_a_warning(results, tmp_path):
    for budget, message in (65, "the runs end at 64"), (9, "starts at 10"):
        with pytest.raises(ValueError, match=message):
            results.at(budget)
    with pytest.warns(UserWarning, match="so the ranking is at 50"):
        assert set(results.at(63).runs["evaluations"]) == {0, 50}
    (tmp_path / "p.txt").write_text("1 2\n")
    algorithms = [Drawn(1), {"label": "theirs", "fronts": "p.txt"}]
    comparisons = [{"label": "a", "generations": 4}, {"label": "b", "seconds": 0.001}]
    mixed = Study({"p": Line(1)}, algorithms, seeds=1, comparisons=comparisons, folder=tmp_path)
    with pytest.warns(UserWarning, match="up to 30 evaluations: p, b; theirs"):
        assert run_study(mixed).at(30).runs["evaluations"].tolist() == [30]


@pytest.mark.filterwarnings("ignore:left out")
@pytest.mark.parametrize("store", sorted(Path(__file__).parents[2].glob("release/kept/*/*/store")))
def test_the_stores_of_earlier_versions_rank_at_a_smaller_budget(store):
    whole, keys = load_results(store), ["problem", "algorithm", "seed"]
    cut = whole.at(30).runs.query("status == 'ok'").set_index(keys)["hv_ratio"]
    traced = whole.traces.query("evaluations <= 30").groupby(keys)["hv_ratio"].last()
    assert len(cut)  # a run that has exhausted its space has no later checkpoint
    assert cut.tolist() == pytest.approx(traced[cut.index].tolist())

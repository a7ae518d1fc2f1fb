import tomllib

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from moaco_pymoo.report.tuning import write_tuning
from moaco_pymoo.study import Study
from moaco_pymoo.study.running.cells import load_instances
from moaco_pymoo.study.running.store import Store
from moaco_pymoo.study.tuning.racing import behind
from moaco_pymoo.study.tuning.trials import TrialRunner, Trials
from moaco_pymoo.study.tuning.tuner import METHODS, tune
from tests.study.toys import Picks
from tests.study.tuning.test_tuner import GRID, RANGES, study

EIGHT = tuple(1.0 + k for k in range(8))
NESTED = {  # a child before its parent
    "b": {"low": 0.0, "high": 3.0, "when": {"a": [2, 3]}},
    "a": {"values": [1, 2, 3, 4], "when": {"shape": "flat"}},
    "shape": ["round", "flat"],
}


def test_who_is_behind_follows_conovers_formula():
    random, seen = np.random.default_rng(0), set()
    for k, n in [(3, 3), (5, 4), (12, 3), (8, 9)] * 5:
        ranks = stats.rankdata(random.integers(4, size=(k, n)) + np.arange(k)[:, None] / 2, axis=0)
        sums, free = ranks.sum(axis=1), (n - 1) * (k - 1)
        error = np.sqrt(2 * (n * (ranks**2).sum() - (sums**2).sum()) / free)
        expected = sums - sums.min() > stats.t.ppf(0.975, free) * error
        assert behind(ranks).tolist() == expected.tolist()
        seen |= set(expected)
    assert seen == {False, True}
    assert not behind(np.full((3, 3), 2.0)).any()


@pytest.mark.parametrize("indicator", ["hv_ratio", "igd"])
def test_a_race_drops_all_but_the_best_after_three_problems(indicator):
    tuning = tune(study(GRID, EIGHT, indicator=indicator), method="race", test_share=0)
    [outcome] = tuning.outcomes
    assert outcome.chosen == {"a": 3, "b": 1, "shape": "flat"}
    assert sorted(outcome.problems_run[1:]) == [3] * 23 + [8]


def test_a_race_keeps_to_the_runs_of_its_trials_and_closes_in(tmp_path):
    def race():
        return tune(study(RANGES, EIGHT), tmp_path, method="race", trials=30, test_share=0)

    [outcome] = race().outcomes
    assert 29 * 8 < outcome.problems_run[1:].sum() <= 30 * 8
    assert len(list(tmp_path.glob("runs/*"))) == outcome.problems_run.sum()
    scores = outcome.trials["hv_ratio"]
    assert len(scores) > 60
    assert scores[-20:].median() > scores[1:31].quantile(0.75)
    assert race().outcomes[0].trials.equals(outcome.trials)


@pytest.mark.parametrize("method", METHODS)
def test_a_parameter_is_set_only_under_its_condition(method):
    if method == "optuna":
        pytest.importorskip("optuna")
    [outcome] = tune(
        study(NESTED), method=method, trials=None if method == "taguchi" else 20
    ).outcomes
    trials = outcome.trials[1:]
    assert trials["a"].notna().equals(trials["shape"] == "flat")
    assert trials["b"].notna().equals(trials["a"].isin([2, 3]))
    assert 0 < trials["b"].count() < trials["a"].count() < len(trials)


def test_a_conditional_grid_is_tried_without_repeats():
    [outcome] = tune(study({"a": NESTED["a"], "shape": NESTED["shape"]})).outcomes
    assert len(outcome.trials) == 1 + 4 + 1


def test_moacos_own_space_has_its_conditions(tmp_path):
    algorithms = ["moaco", "macs", {"name": "moaco", "label": "four", "n_colonies": 4}]
    small = Study(["order-07"], algorithms, seeds=1, evaluations=20)
    tuning = tune(small, tmp_path, method="race", trials=8)
    free, macs, four = (outcome.trials[1:] for outcome in tuning.outcomes)
    assert free["local_evaporation"].notna().equals(free["rule"] == "acs")
    assert free["colony_update"].notna().equals(free["n_colonies"] > 1)
    assert {"colony_update", "depositors", "trail_aggregation"}.isdisjoint(macs)
    assert four["colony_update"].notna().all()
    written = tomllib.loads(write_tuning(tuning, tmp_path).read_text())
    assert written["algorithms"][2]["n_colonies"] == 4
    assert set(pd.read_csv(tmp_path / "tables/trials.csv")["problems"]) == {1}


@pytest.mark.parametrize(
    ("when", "message"),
    [
        ({"beta": 1}, "needs tune.beta to be a list"),
        ({"rule": "ACS"}, "'ACS' is no value of tune.rule"),
        ({"q0": 0}, "depends on itself"),
        ("acs", "when must be a table"),
        ({"rule": []}, "when must be a table"),
    ],
)
def test_bad_conditions_are_refused(when, message):
    space = {"q0": {"values": [0, 0.5], "when": when}, "rule": ["max-min", "acs"]}
    with pytest.raises(ValueError, match=message):
        tune(Study([Picks()], [{"name": "moaco", "tune": space}]))


def test_scores_are_nan_on_a_problem_that_no_trial_has_run(tmp_path):
    own = study(GRID, (1.0, 2.0))
    runner = TrialRunner(own, Store(tmp_path, "tuning"))
    trials = Trials(runner, own.algorithms[0], load_instances(own))
    numbers = trials.enter([{"a": 1}, {"a": 2}])
    assert np.isnan(trials.signed_scores).all()
    trials.run(numbers[:1], [1])
    assert np.isfinite(trials.signed_scores[0, 1]).all()
    assert np.isnan(trials.signed_scores).all(axis=2).tolist() == [[True, False], [True, True]]

from types import SimpleNamespace

import numpy as np
import pytest

from moaco_pymoo.study import Study
from moaco_pymoo.study.tuning.parameter_space import Levels, Range
from moaco_pymoo.study.tuning.split import held_out
from moaco_pymoo.study.tuning.tuner import tune
from tests.study.toys import Line, Picks, bowl

GRID = {"a": [1, 2, 3, 4], "b": [0, 1, 2], "shape": ["round", "flat"]}
RANGES = {"a": {"low": 0.0, "high": 8.0}, "b": {"low": 0.1, "high": 10.0, "log": True}}


def study(space, factors=(1.0,), **settings):
    front = np.array([[0, 10], [5, 5], [10, 0]])
    problems = {f"x{f}": {"name": Line(f), "front": f * front} for f in factors}
    return Study(problems, [{"name": bowl, "tune": space}], seeds=1, evaluations=3, **settings)


@pytest.mark.parametrize("indicator", ["hv_ratio", "igd"])
@pytest.mark.parametrize("method", ["random", "taguchi"])
def test_the_best_levels_are_found_and_checked_on_the_test_problem(method, indicator):
    tuning = tune(study(GRID, (1.0, 2.0), indicator=indicator), method=method)
    [outcome], best = tuning.outcomes, float(indicator == "hv_ratio")
    assert (
        outcome.chosen == tuning.study.algorithms[0].keywords == {"a": 3, "b": 1, "shape": "flat"}
    )
    assert len(outcome.trials) == {"random": 1 + 24, "taguchi": 1 + 16 + 1}[method]
    assert outcome.scores["train_after"] == outcome.scores["test_after"] == best
    assert outcome.scores["test_before"] != best
    assert [entry.label for entry in tuning.study.problems] == tuning.test != tuning.train


def test_random_search_repeats_nothing_and_resumes(tmp_path):
    [outcome] = tune(study(GRID, (1.0, 2.0)), tmp_path, trials=20).outcomes
    assert len(outcome.trials[1:].drop_duplicates(list(GRID))) == 20
    stored = {path: path.stat().st_mtime_ns for path in tmp_path.glob("runs/*")}
    [again] = tune(study(GRID, (1.0, 2.0)), tmp_path, trials=20).outcomes
    assert again.trials.equals(outcome.trials)
    assert stored == {path: path.stat().st_mtime_ns for path in tmp_path.glob("runs/*")} != {}


def test_narrowing_draws_each_round_between_the_best_three_of_the_last():
    [outcome] = tune(study(RANGES), method="narrowing", trials=50).outcomes
    trials = outcome.trials[1:].astype({"a": float, "b": float})
    for start in range(0, 40, 10):
        kept = trials[start : start + 10].nlargest(3, "hv_ratio")
        for name in "ab":
            assert (
                trials[name][start + 10 : start + 20].between(*kept[name].agg(["min", "max"])).all()
            )
    assert outcome.scores["train_after"] > trials["hv_ratio"][:10].max()


def test_narrowing_works_where_only_some_of_the_stored_front_is_proven(monkeypatch):
    F = np.array([[0.0, 10], [5, 5], [10, 0]])
    stored = SimpleNamespace(F=F, proven=np.array([True, False, True]))
    monkeypatch.setattr("moaco_pymoo.problems.fronts.best_known_front", lambda problem: stored)
    partly_proven = Study([Line()], [{"name": bowl, "tune": RANGES}], seeds=1, evaluations=3)
    [outcome] = tune(partly_proven, method="narrowing", trials=10).outcomes
    [expected] = tune(study(RANGES), method="narrowing", trials=10).outcomes
    assert outcome.chosen == expected.chosen != {}


def test_optuna_closes_in_and_repeats_itself():
    pytest.importorskip("optuna")
    space = RANGES | {"shape": GRID["shape"]}
    first, again = (tune(study(space), method="optuna", trials=30).outcomes[0] for _ in range(2))
    assert first.trials.equals(again.trials)
    assert first.trials["hv_ratio"][21:].median() > first.trials["hv_ratio"][1:11].median()


def test_optuna_tries_no_setting_twice():
    pytest.importorskip("optuna")
    space = {"a": [0, 1, 2, 3], "b": [0, 1, 2, 3]}
    trials = tune(study(space), method="optuna", trials=40).outcomes[0].trials[1:]
    assert len(trials) == len(trials.drop_duplicates(["a", "b"])) == 16


def test_the_untuned_algorithm_stays_where_nothing_beats_it():
    assert tune(study({"a": [7, 8]})).outcomes[0].chosen == {}


def test_a_refused_value_scores_worst_with_a_warning():
    with pytest.warns(UserWarning, match="a must not be negative"):
        [outcome] = tune(study({"a": [-1, 3]})).outcomes
    assert (outcome.chosen, outcome.trials["hv_ratio"][1]) == ({"a": 3}, 0)


def test_own_levels_leave_out_what_the_study_fixes():
    algorithms = [{"name": "c-paco", "beta": 2}, "random"]
    tuning = tune(Study([Picks()], algorithms, seeds=1, evaluations=50), trials=2)
    [outcome] = tuning.outcomes
    assert "alpha" in outcome.trials
    assert "beta" not in outcome.trials
    assert tuning.study.algorithms[0].keywords["beta"] == 2


@pytest.mark.parametrize(
    ("space", "options", "message"),
    [
        ({"c": [1]}, {}, "no value of tune.c is accepted"),
        ({"a": []}, {}, "tune.a: give a list of values"),
        ({"a": [1, 1]}, {}, "stands twice"),
        ({"a": {"low": 2, "high": 1}}, {}, "low the lesser"),
        ({"a": {"low": 0, "high": 1, "log": True}}, {}, "low must be above 0"),
        ({"a": {"lo": 0}}, {}, "Did you mean 'low'"),
        ({"evaluations": [1, 2]}, {}, "the same for all algorithms"),
        ({}, {}, "nothing to tune"),
        ({"a": [1, 2, 3, 4, 5]}, {"method": "taguchi"}, "holds 4 levels, but a has 5"),
        (GRID, {"method": "taguchi", "trials": 5}, "always has 16"),
    ],
)
def test_bad_settings_are_refused_before_any_run(space, options, message, tmp_path):
    with pytest.raises(ValueError, match=message):
        tune(study(space), tmp_path / "out", **options)
    assert not (tmp_path / "out").exists()


def test_the_split_takes_its_share_of_each_group():
    shapes = [(2, 2)] * 40 + [(2, 9)] * 30 + [(50, 2)] * 20 + [(50, 9)] * 10
    problems = [Line(n_var=n_var, top=top) for n_var, top in shapes]
    for seed in range(3):
        test = held_out(problems, 0.1, np.random.default_rng(seed))
        assert np.add.reduceat(test.astype(int), [0, 40, 70, 90]).tolist() == [4, 3, 2, 1]
    for count, share, held in [(1, 0.5, 0), (3, 0.1, 1), (3, 0, 0), (3, 0.99, 2)]:
        assert held_out(problems[:count], share, np.random.default_rng(0)).sum() == held


def test_ranges_keep_their_kind():
    random = np.random.default_rng(0)
    assert {Range(1, 3).draw(random) for _ in range(50)} == {1, 2, 3}
    assert Range(0.01, 10.0, log=True).spread(4) == (0.01, 0.1, 1, 10)
    assert Levels((10, 100, 1000)).widened() == Range(10, 1000, log=True)
    assert not Levels((0, 0.5, 8)).widened().whole

import json
import shutil

import pandas as pd
import pytest

from moaco_pymoo.files import data_folder
from moaco_pymoo.study import Study, load_results, run_study
from moaco_pymoo.study.running.libraries import versions
from moaco_pymoo.study.running.store import Store
from tests.study.toys import Broken, Line, Offset, runs_done


def study(**changes):
    settings = {"problems": [Line()], "algorithms": [Offset(0, 1)], "seeds": 2, "evaluations": 6}
    return Study(**settings | changes)


@pytest.mark.parametrize(
    ("changes", "new_runs"),
    [
        ({}, 0),
        ({"title": "other", "indicator": "gd", "clock": "cpu"}, 0),
        ({"algorithms": {"renamed": Offset(0, 1)}}, 0),
        ({"seeds": 3}, 1),
        ({"algorithms": [Offset(0, 1), Offset(1, 1)]}, 2),
        ({"problems": [Line(2.0)]}, 2),
        ({"evaluations": 7}, 2),
        ({"evaluations": None, "generations": 6}, 2),
        ({"score": "result"}, 2),
    ],
)
def test_a_rerun_does_only_what_is_missing_or_changed(changes, new_runs, tmp_path):
    assert runs_done(run_study, study(), tmp_path) == 2
    assert runs_done(run_study, study(**changes), tmp_path) == new_runs


def test_tables_count_by_their_content_and_not_by_their_place(tmp_path):
    def new_runs(folder):
        one = Study([tmp_path / folder], ["random"], seeds=1, evaluations=9)
        return runs_done(run_study, one, tmp_path / "out")

    for folder in "ab":
        shutil.copytree(data_folder("problems") / "small-clinic", tmp_path / folder)
    assert (new_runs("a"), new_runs("b")) == (1, 0)
    offers = pd.read_csv(tmp_path / "b" / "offers.csv")
    offers.loc[0, "unit_price"] += 1
    offers.to_csv(tmp_path / "b" / "offers.csv", index=False)
    assert new_runs("b") == 1


def test_a_run_is_stored_whole(tmp_path):
    made = run_study(study(), tmp_path)
    pd.testing.assert_frame_equal(load_results(tmp_path).runs, made.runs)
    pd.testing.assert_frame_equal(load_results(tmp_path).traces, made.traces)
    run = Store(tmp_path).load(next(tmp_path.glob("runs/*-2.npz")).stem)
    assert Line().evaluate(run.X).tolist() == run.F.tolist()
    assert (run.about["seed"], run.about["parameters"]["noise"]) == (2, 1)
    assert {"pymoo", "numpy", "moaco-pymoo"} <= run.versions.keys()


@pytest.mark.parametrize(("clock", "seconds"), [("wall", 8), ("cpu", 3)])
def test_seconds_are_by_the_studys_clock(clock, seconds, tmp_path):
    run_study(study(seeds=1), tmp_path)
    store, key = Store(tmp_path), next(tmp_path.glob("runs/*.npz")).stem
    run = store.load(key)
    run.seconds, run.cpu_seconds = 8, 3
    store.save(key, run)
    assert run_study(study(seeds=1, clock=clock), tmp_path).runs["seconds"].tolist() == [seconds]


def test_a_damaged_run_is_done_again(tmp_path):
    first = run_study(study(), tmp_path).runs.drop(columns="seconds")
    path = next(tmp_path.glob("runs/*.npz"))
    path.write_bytes(path.read_bytes()[:300])
    assert len(load_results(tmp_path).runs) == 1
    assert run_study(study(), tmp_path).runs.drop(columns="seconds").equals(first)


def test_a_failure_is_recorded_and_tried_again_and_the_rest_go_on(tmp_path):
    mixed = study(algorithms=[Broken(), Offset()])
    results = run_study(mixed, tmp_path)
    assert results.runs["status"].tolist() == ["failed", "failed", "ok", "ok"]
    assert results.runs["error"][0] == "RuntimeError: out of <ants>"
    assert results.compare().ranking["algorithm"].tolist() == ["Offset", "Broken"]
    assert runs_done(run_study, mixed, tmp_path) == 2


def test_a_newer_format_and_the_users_own_files_are_left_alone(tmp_path):
    (tmp_path / "runs.csv").write_text("mine")
    with pytest.raises(ValueError, match=r"has runs\.csv, which a study would replace"):
        run_study(study(), tmp_path)
    (tmp_path / "study.json").write_text(json.dumps({"format": 2}))
    with pytest.raises(ValueError, match="needs a newer moaco-pymoo"):
        run_study(study(), tmp_path)
    assert (tmp_path / "runs.csv").read_text() == "mine"


def test_runs_of_another_version_are_not_reused_and_the_user_is_told(tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setitem(versions(), "moaco-pymoo", "0.0.1")
        run_study(study(), tmp_path)
    with pytest.warns(UserWarning, match="has runs by moaco-pymoo 0.0.1"):
        assert runs_done(run_study, study(), tmp_path) == 2
    assert len(list(tmp_path.glob("runs/*"))) == 4


def test_the_folder_keeps_the_study_file_as_it_was_run(tmp_path):
    text = '# Why.\nproblems = ["z:Line"]\nalgorithms = [{ name = "z:Offset", family = "mine" }]\n'
    (tmp_path / "study.toml").write_text(text + "seeds = 1\nevaluations = 3\n")
    (tmp_path / "z.py").write_text("from tests.study.toys import Line, Offset\n")  # one letter
    out, copy = tmp_path / "out", tmp_path / "out" / "study.copy.toml"
    run_study(tmp_path / "study.toml", out)
    assert copy.read_bytes() == (tmp_path / "study.toml").read_bytes()
    run_study(Study.from_file(tmp_path / "study.toml").scaled(seeds=2), out)
    again = run_study(copy)
    assert (len(again.runs), again.families) == (2, {"Offset": "mine"})
    run_study(study(), out)  # objects, which no file can state
    assert not copy.exists()


def test_results_find_their_runs_from_another_working_directory(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    results = run_study(study(), "out")
    monkeypatch.chdir(tmp_path / "out")
    assert len(results.front("Line", "Offset", 1)) == 3

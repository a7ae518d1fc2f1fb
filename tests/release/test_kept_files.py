"""What each release wrote still opens whole. Later versions may add columns and tables."""

import gzip
import json
import pickle
import shutil
import tomllib

import pandas as pd
import pytest

from moaco_pymoo.study import load_results, run_study
from tests.cli.running import contents, moaco
from tests.release import reading
from tests.release.reading import KEPT, RELEASES, store_of

TABLES = {release: reading.recorded(release, "tables") for release in RELEASES}


@pytest.fixture(params=RELEASES)
def release(request):
    return request.param


def assert_holds(now, then, place=""):
    """All that the release gave is still there. A mapping may have gained keys."""
    if isinstance(then, dict):
        assert then.keys() <= now.keys(), place
        for key in then:
            assert_holds(now[key], then[key], f"{place}/{key}")
    elif isinstance(then, list):
        assert len(now) == len(then), place
        for row, pair in enumerate(zip(now, then, strict=True)):
            assert_holds(*pair, f"{place}/{row}")
    else:
        assert now == (pytest.approx(then, rel=1e-9) if isinstance(then, float) else then), place


def read_csv(path):
    return reading.columns(pd.read_csv(path))


@pytest.fixture
def comparing(release, tmp_path, monkeypatch):
    """A copy of the study files and their results, as the current folder."""
    shutil.copytree(KEPT / release, tmp_path / "kept")
    monkeypatch.chdir(tmp_path / "kept" / "comparing")
    return tmp_path / "kept" / "comparing"


@pytest.mark.parametrize("suffix", ["", ".xlsx"], ids=["csv", "workbook"])
@pytest.mark.parametrize("name", TABLES["0.1.0"])
def test_tables_give_the_same_problem(release, name, suffix):
    then, path = TABLES[release][name], KEPT / release / "tables" / f"{name}{suffix}"
    assert_holds(reading.read_problem(path, then["X"]), then)


def test_the_store_gives_the_same_results(release):
    assert_holds(reading.read_store(store_of(release)), reading.recorded(release, "store"))


def test_the_store_gives_the_same_report(release, comparing):
    moaco("report", "store", "--details", 1, "--indicator", "igd_plus")
    assert "Every key of a study file" in (comparing / "store/report.html").read_text("utf-8")
    assert_holds(read_csv("store/runs.csv"), read_csv(store_of(release) / "runs.csv"))
    for table in "medians", "parameters", "problems":
        paths = list(store_of(release).rglob(f"{table}*.csv"))  # one for each comparison
        assert paths
        for path in paths:
            now = comparing / "store" / path.relative_to(store_of(release))
            assert_holds(read_csv(now), read_csv(path), table)


@pytest.mark.filterwarnings("ignore:order")  # its notes
def test_the_study_file_resumes_into_its_store_and_loses_no_run(release, comparing):
    before = contents(comparing / "store/runs")
    runs = run_study("study.toml", "store", jobs=1).runs
    kept = ["problem", "algorithm", "seed", "reference", "status"]
    pd.testing.assert_frame_equal(runs[kept], load_results(store_of(release)).runs[kept])
    pd.testing.assert_frame_equal(load_results("store").runs, runs)
    assert before.items() <= contents(comparing / "store/runs").items()


def test_the_tuned_study_runs_with_its_settings(comparing):
    (chosen,) = tomllib.loads((comparing / "tuning/tuned.toml").read_text())["algorithms"]
    results = run_study("tuning/tuned.toml", "tuned", jobs=1)
    assert results.runs[["problem", "evaluations", "status"]].to_numpy().tolist() == [
        ["small-bicycles", 60, "ok"]
    ]
    (cell,) = json.loads((comparing / "tuned/study.json").read_text())["cells"]
    assert_holds(cell["parameters"], {name: chosen[name] for name in ("n_ants", "beta")})


def test_a_tuning_resumes_into_its_folder_and_loses_no_run(comparing):
    before, split = contents(comparing / "tuning/runs"), read_csv("tuning/tables/split.csv")
    moaco("tune", "tune.toml", "--out", "tuning", "--jobs", 1, "--trials", 4)
    assert before.items() <= contents(comparing / "tuning/runs").items()
    assert_holds(read_csv("tuning/tables/split.csv"), split)
    assert len(pd.read_csv("tuning/tables/trials.csv")) == 5


@pytest.mark.parametrize(
    "path", sorted(KEPT.glob("*/pickles/*.gz")), ids=lambda path: f"{path.parts[-3]}-{path.stem}"
)
def test_a_pickled_algorithm_is_refused_for_its_version(path):
    message = f"saved by moaco-pymoo {path.parts[-3]}, and cannot be loaded by"
    with pytest.raises(ValueError, match=message):
        pickle.loads(gzip.decompress(path.read_bytes()))

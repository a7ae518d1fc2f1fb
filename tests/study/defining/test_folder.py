"""A study's problems depend on its own folder, and never on the working directory."""

from dataclasses import replace

import pytest

from moaco_pymoo.problems import load_problem
from moaco_pymoo.study import Study, run_study
from moaco_pymoo.study.defining.study_text import study_text
from moaco_pymoo.study.running.cells import load_instances
from moaco_pymoo.study.running.store import Store
from moaco_pymoo.study.tuning.tuner import tune
from tests.tables.saving import ORDER, save_csv

pytestmark = pytest.mark.filterwarnings("ignore:chain-3", "ignore:random")  # notes on the tables

STUDY = """\
problems = ["chain-3"]
algorithms = [{ name = "g-aco", tune = { beta = [0, 1] } }]
seeds = 1
evaluations = 5
"""


@pytest.fixture
def file(tmp_path, monkeypatch):
    """A study file that names one of the library's chains. The working directory is elsewhere."""
    for name in "home", "elsewhere":
        (tmp_path / name).mkdir()
    monkeypatch.chdir(tmp_path / "elsewhere")
    (tmp_path / "home" / "s.toml").write_text(STUDY)
    return tmp_path / "home" / "s.toml"


@pytest.fixture
def local(file):
    """The fingerprint of an order whose tables lie beside the study, under the chain's name."""
    return load_problem(save_csv(file.parent / "chain-3")).fingerprint


def problem_of(file):
    return load_instances(Study.from_file(file))[0].problem


@pytest.mark.parametrize("start", ["home", "elsewhere"])
def test_tables_beside_the_study_win_wherever_it_starts(file, local, tmp_path, monkeypatch, start):
    save_csv(tmp_path / "elsewhere" / "chain-3", edit=lambda text: text.replace("1.25", "1.26"))
    monkeypatch.chdir(tmp_path / start)
    assert problem_of(file).fingerprint == local


def test_tables_in_the_working_directory_do_not_replace_the_librarys(file, tmp_path):
    save_csv(tmp_path / "elsewhere" / "chain-3")
    assert problem_of(file).family == "chain"


def test_results_beside_the_study_do_not_replace_the_librarys_tables(file):
    for _ in range(2):
        run_study(file, file.parent / "chain-3")
        (about,) = Store(file.parent / "chain-3").read_manifest()["problems"]
        assert (about["synthetic"], about["known_status"]) == (True, "complete")


@pytest.mark.parametrize("start", ["home", "elsewhere"])
def test_local_tables_keep_their_notes_and_get_nothing_from_the_library(
    file, local, tmp_path, monkeypatch, start
):
    monkeypatch.chdir(tmp_path / start)
    with pytest.warns(UserWarning, match="The folder chain-3 was read, not the library's chain-3"):
        run_study(file, tmp_path / "out")
    (about,) = Store(tmp_path / "out").read_manifest()["problems"]
    assert (about["synthetic"], about["known_status"]) == (False, "none")
    assert about["variables"] == len(ORDER["order"]) - 1


def test_an_unknown_name_is_compared_with_what_lies_beside_the_study(file, tmp_path):
    save_csv(file.parent / "clinic-march")
    save_csv(tmp_path / "elsewhere" / "clinic-marc")
    file.write_text(STUDY.replace("chain-3", "clinic-marc"))
    with pytest.raises(ValueError, match=r"called 'clinic-marc' in .*home\. .*'clinic-march'"):
        problem_of(file)


@pytest.mark.parametrize("is_changed", [False, True])
def test_the_stored_copy_leads_back_to_local_tables(file, local, tmp_path, is_changed):
    study = Study.from_file(file)
    run_study(replace(study, seeds=2) if is_changed else study, tmp_path / "out")
    assert problem_of(tmp_path / "out" / "study.copy.toml").fingerprint == local


@pytest.mark.parametrize("is_changed", [False, True])
def test_the_stored_copy_does_not_take_tables_that_lie_beside_it(file, tmp_path, is_changed):
    save_csv(tmp_path / "chain-3")
    study = Study.from_file(file)
    run_study(replace(study, seeds=2) if is_changed else study, tmp_path)
    assert problem_of(tmp_path / "study.copy.toml").family == "chain"


def test_a_tuning_uses_local_tables_and_so_does_its_tuned_study(file, local, tmp_path):
    with pytest.warns(UserWarning, match="The folder chain-3 was read"):
        tuning = tune(Study.from_file(file), trials=1)
    (tmp_path / "tuned.toml").write_text(study_text(tuning.study, tmp_path))
    assert problem_of(tmp_path / "tuned.toml").fingerprint == local


def test_a_written_study_finds_tables_that_are_named_like_an_algorithm(file, tmp_path):
    save_csv(file.parent / "random")
    study = Study(["random"], ["g-aco"], folder=file.parent)
    (tmp_path / "s.toml").write_text(study_text(study, tmp_path))
    assert problem_of(tmp_path / "s.toml").family == "supplier"

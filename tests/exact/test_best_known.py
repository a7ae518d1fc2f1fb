"""The points that are stored beside the proven ones, and the command that stores them."""

import json
import signal

import numpy as np
import pytest
from click.testing import CliRunner

from moaco_pymoo.cli import fronts as cli
from moaco_pymoo.exact import references
from moaco_pymoo.exact.matheuristic import Matheuristic
from moaco_pymoo.problems import fronts, load_problem
from moaco_pymoo.study import Study, run_study
from tests.exact.instances import assert_own_evaluation


@pytest.fixture(autouse=True)
def short_rounds(monkeypatch):
    monkeypatch.setattr(cli, "EVALUATIONS_A_ROUND", 20)


@pytest.fixture
def path(tmp_path, monkeypatch):
    """A library in which three points of small-furniture's front are proven."""
    folder = tmp_path / "small-furniture"
    folder.mkdir()
    problem = load_problem(folder.name)
    whole = fronts.stored_front(problem)
    some = [0, len(whole.F) // 2, -1]
    partial = fronts.Front(whole.F[some], whole.X[some], "point limit")
    fronts.write_front(folder / "front.json", problem, partial, "")
    monkeypatch.setattr(references, "library_folder", lambda name: folder)
    monkeypatch.setattr(fronts, "data_folder", lambda name: tmp_path)
    return folder / "front.json"


def store(*options):
    return CliRunner().invoke(cli.command, ["small-furniture", *options], catch_exceptions=False)


@pytest.mark.parametrize("name", references.matching_names(["inventory-*"]))
def test_every_inventory_instance_has_a_whole_front_that_keeps_its_proven_points(name):
    problem = load_problem(name)
    front = fronts.best_known_front(problem)
    assert front.F[front.proven].tolist() == fronts.stored_front(problem).F.tolist()
    assert (~front.proven).sum() > 10
    assert not front.complete
    assert (np.diff(front.F, axis=0) * [1, -1] > 0).all()
    assert problem.pareto_front().tolist() == front.F.tolist()
    assert_own_evaluation(problem, front)


def test_a_study_scores_against_them_and_does_not_call_them_exact():
    results = run_study(Study(["inventory-12"], ["random"], seeds=1, evaluations=20))
    [run] = results.runs.itertuples()
    assert run.reference == "best known and runs"
    assert run.hv_ratio < 0.8
    known = load_problem("inventory-12").pareto_front()
    assert results.reference("inventory-12").to_numpy().tolist() == known.tolist()


def test_the_stored_command_repeats_the_file_and_no_other_loses_a_point(path):
    problem, before = load_problem("small-furniture"), path.read_text()
    assert "best known, stored" in store("--best-known", "4").stdout
    written, first = path.read_text(), fronts.best_known_front(problem)
    assert first.proven.sum() == 3 < len(first.F)
    path.write_text(before)
    for _ in range(2):
        store(*json.loads(written)["best_known"]["command"].split()[3:])
        assert path.read_text() == written
    store("--best-known", "1")
    store("--again", "--max-points", "4")
    last = fronts.best_known_front(problem)
    assert last.proven.sum() == 4
    assert (last.F[:, None] <= first.F).all(axis=2).any(axis=0).all()


def test_a_complete_front_is_left_alone():
    assert "only for partial fronts" in store("--best-known", "1").stdout


def test_ctrl_c_leaves_the_file_as_it_was(path, monkeypatch):
    before, polish = path.read_bytes(), Matheuristic.polish

    def pressed(matheuristic):
        signal.raise_signal(signal.SIGINT)
        polish(matheuristic)

    monkeypatch.setattr(Matheuristic, "polish", pressed)
    assert store("--best-known", "8").exit_code == 1
    assert path.read_bytes() == before


@pytest.mark.parametrize("damage", [{"plans": "AAAA"}, {"count": 1}])
def test_damaged_plans_are_named(path, damage):
    store("--best-known", "1")
    stored = json.loads(path.read_text())
    stored["best_known"] |= damage
    path.write_text(json.dumps(stored))
    with pytest.raises(ValueError, match=r"best known plans in .*front\.json"):
        load_problem("small-furniture").pareto_front()

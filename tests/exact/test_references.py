import json
import shutil

import numpy as np
import pytest
from click.testing import CliRunner
from pymoo.indicators.igd import IGD
from pymoo.optimize import minimize

from moaco_pymoo import get_algorithm
from moaco_pymoo.cli.export import command as export
from moaco_pymoo.cli.fronts import command
from moaco_pymoo.exact import exact_front, references
from moaco_pymoo.problems import load_problem
from moaco_pymoo.problems.fronts import Front, read_front, stored_front
from moaco_pymoo.problems.library import library_folder
from moaco_pymoo.problems.loading import load_from_library
from tests.exact.instances import rescaled, swept_front


@pytest.mark.parametrize("name", references.matching_names([]))
def test_every_instance_has_a_current_front(name):
    front = references.current_front(name)
    assert front is not None, f"run: moaco fronts {name}"
    assert len(front.F)
    assert front.F.tolist() == sorted(front.F.tolist())
    assert ((front.F[:, None] <= front.F).all(axis=2).sum(axis=0) == 1).all()
    assert front.complete or name.startswith(("dc-", "inventory-"))


@pytest.mark.parametrize("name", ["small-clinic", "small-bicycles", "small-depots", "dc-small-2"])
def test_small_stored_fronts_equal_enumeration(name):
    problem = load_problem(name)
    assert problem.pareto_front().tolist() == swept_front(problem)


def test_a_front_goes_with_the_content_and_not_the_name():
    problem = load_problem("small-clinic")
    same = type(problem)(**problem.tables)
    assert same.pareto_front().tolist() == problem.pareto_front().tolist()
    assert rescaled(problem, 1.01).pareto_front() is None
    assert type(problem)(**problem.tables, top_up="proportional").pareto_front() is None
    assert stored_front(type("Mine", (type(problem),), {})(**problem.tables)) is None


def test_pymoo_measures_against_the_stored_front(capsys):
    problem = load_problem("notebook")
    assert IGD(problem.pareto_front())(exact_front(problem).F) == 0
    minimize(problem, get_algorithm("nsga2", problem), ("n_gen", 2), seed=1, verbose=True)
    assert "igd" in capsys.readouterr().out


@pytest.fixture
def path(tmp_path, monkeypatch):
    """A copy of the stored front of small-depots, which `moaco fronts` takes for the library's."""
    monkeypatch.setattr(references, "library_folder", lambda name: tmp_path)
    return tmp_path / shutil.copy(library_folder("small-depots") / "front.json", tmp_path)


def fronts(*options):
    return CliRunner().invoke(command, ["small-dep*", *options])


def change(path, edit):
    stored = json.loads(path.read_text())
    edit(stored)
    path.write_text(json.dumps(stored))


@pytest.mark.parametrize(
    "edit",
    [
        lambda stored: stored.update(fingerprint="0" * 32),
        lambda stored: stored["points"][0].update(f=[1, 1]),
        lambda stored: stored["points"][0]["x"].__setitem__(0, 999),
        lambda stored: stored["points"][0]["x"].__setitem__(0, -1),
    ],
    ids=["other data", "other values", "no such option", "negative option"],
)
def test_a_stale_front_is_found_and_rebuilt(path, edit):
    assert fronts("--check").exit_code == 0
    change(path, edit)
    stale = fronts("--check")
    assert (stale.exit_code, "missing or stale" in stale.stdout) == (1, True)
    assert "stored" in fronts().stdout
    problem = load_problem("small-depots")
    assert read_front(path, problem).F.tolist() == swept_front(problem)


def test_a_partial_front_is_marked_and_its_command_rebuilds_it(path):
    path.unlink()
    assert "3 proven  partial (point limit)" in fronts("--max-points", "3").stdout
    written = path.read_text()
    stored = json.loads(written)
    assert (stored["format"], stored["status"]) == (1, "point limit")
    path.unlink()
    CliRunner().invoke(command, stored["command"].removeprefix("moaco fronts").split())
    assert path.read_text() == written


def test_a_stored_front_never_gives_way_to_a_poorer_one(path, monkeypatch):
    before = path.read_bytes()
    assert "not stored" in fronts("--again", "--max-points", "3").stdout
    assert path.read_bytes() == before
    path.unlink()
    assert fronts("--time-limit", "1e-9").exit_code == 1
    cut = Front(np.ones((1, 2)), np.zeros((1, 1), int), "interrupted")
    monkeypatch.setattr(references, "exact_front", lambda *_, **__: cut)
    assert fronts().exit_code == 1
    assert not path.exists()


@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        (lambda stored: stored.update(format=2), "needs a newer moaco-pymoo"),
        (lambda stored: stored.update(status="done"), "'done' is unknown"),
        (lambda stored: stored.pop("points"), "it has no 'points'"),
        (lambda stored: stored["points"][0]["x"].pop(), ""),
    ],
)
def test_a_damaged_file_is_named(path, edit, cause):
    change(path, edit)
    with pytest.raises(ValueError, match=rf"front\.json: .*{cause}"):
        read_front(path, load_problem("small-depots"))


def test_an_unknown_name_gets_a_suggestion():
    with pytest.raises(ValueError, match=r"no 'notebok'.*notebook"):
        references.matching_names(["notebok"])


def test_a_local_folder_of_the_same_name_never_replaces_the_librarys_front(path, monkeypatch):
    monkeypatch.chdir(path.parent)
    assert CliRunner().invoke(export, ["small-clinic", "small-depots"]).exit_code == 0
    stored = read_front(path, load_from_library("small-depots"))
    assert references.current_front("small-depots").F.tolist() == stored.F.tolist()
    assert references.rebuild("small-depots", None, None)[0].F.tolist() == stored.F.tolist()

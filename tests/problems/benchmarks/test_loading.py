"""Benchmarks by their names and files, in `load_problem` and the commands."""

import itertools

import moocore
import numpy as np
import pytest
from click.testing import CliRunner

from moaco_pymoo.cli import main
from moaco_pymoo.problems import load_problem
from moaco_pymoo.problems.benchmarks import TSP
from moaco_pymoo.problems.benchmarks.loading import CLASSES
from moaco_pymoo.problems.library import library_names, library_source
from tests.problems.benchmarks.samples import SAMPLES, saved

# Stored fronts and published results hold for this content only.
FINGERPRINTS = {
    "assignment-12": "1eb3301440bb95fa",
    "flowshop-9": "069c180ba853fb2c",
    "flowshop-20": "e8911ee8e3440a8e",
    "knapsack-50": "d849346f046d6de9",
    "qap-9": "5d266705176988de",
    "qap-20": "a5d165851b0d18e4",
    "tsp-10": "0696fd9bf77b8075",
    "tsp-100": "47b5fd6a0436c19c",
}


def test_generated_instances_never_change():
    names = [name for name in library_names() if library_source(name)["family"] in CLASSES]
    assert {name: load_problem(name).fingerprint[:16] for name in names} == FINGERPRINTS


def test_a_stored_front_is_that_of_all_plans_and_goes_with_the_content():
    problem = load_problem("tsp-10")
    rest = np.array(list(itertools.permutations(range(1, 10))))
    tours = np.pad(rest, ((0, 0), (1, 1)))
    F = problem.distances[:, tours[:, :-1], tours[:, 1:]].sum(axis=2).T
    expected = np.unique(moocore.filter_dominated(F), axis=0).tolist()
    assert TSP(problem.distances).pareto_front().tolist() == expected
    assert TSP(problem.distances + 1).pareto_front() is None


@pytest.mark.parametrize("name", SAMPLES)
def test_a_file_is_known_by_its_content(tmp_path, name):
    text, expected = SAMPLES[name]
    problem = load_problem(saved(tmp_path, text, "mine.txt"))
    assert (problem.fingerprint, problem.label) == (expected.fingerprint, "mine")


def test_files_and_their_front(tmp_path):
    files = [str(saved(tmp_path, SAMPLES[name][0], name)) for name in ("matrix", "coordinates")]
    problem = load_problem(files, front=saved(tmp_path, "140 140\n160 160\n"))
    assert problem.pareto_front().tolist() == [[140, 140]]
    assert len(problem.inputs) == 3
    with pytest.raises(ValueError, match=r"unknown setting 'frnt'.*front"):
        load_problem(files, frnt="x")
    with pytest.raises(ValueError, match=r"b\.tsp, line 1: no benchmark format starts like this"):
        load_problem(saved(tmp_path, "<html>\n", "b.tsp"))


def test_a_flow_shop_takes_objectives(tmp_path):
    for source in "flowshop-9", saved(tmp_path, SAMPLES["liefooghe"][0]):
        problem = load_problem(source, objectives="makespan, tardy_jobs")
        assert problem.objectives == ("makespan", "tardy_jobs")
        assert problem.pareto_front() is None


@pytest.mark.parametrize(
    ("arguments", "code", "text"),
    [
        (["list"], 0, "A synthetic tour of 100 cities"),
        (["export", "tsp-10", "tables"], 1, "no tables"),
        (["fronts", "--check", "tsp-*", "knapsack-50"], 0, "up to date"),
        (["fronts", "tsp-100"], 1, "too large"),
    ],
)
def test_the_commands_know_the_instances(tmp_path, monkeypatch, arguments, code, text):
    monkeypatch.chdir(tmp_path)
    result = CliRunner().invoke(main, arguments)
    assert (result.exit_code != 0, text in result.output) == (bool(code), True), result.output
    assert not list(tmp_path.iterdir())

"""All that the manual of a release offers still works. Later versions may add to it."""

import inspect
import re

import pytest
from pymoo.optimize import minimize
from pymoo.problems import get_problem

from moaco_pymoo import get_algorithm
from moaco_pymoo.problems import load_problem
from tests.cli.running import moaco, read_csv
from tests.release import reading
from tests.release.castes import CasteACO

OFFERED = {release: reading.recorded(release, "interface") for release in reading.RELEASES}
each_release = pytest.mark.parametrize("release", OFFERED)


def each(part):
    return [(release, name) for release, offered in OFFERED.items() for name in offered[part]]


def assert_takes(function, recorded):
    """Each way of calling that the release allowed still reaches the same parameters."""
    signature = inspect.signature(function)
    then = [entry.split() for entry in recorded]
    fixed = [entry for entry in then if not entry[1].startswith("VAR")]
    by_position = [name for name, kind, _ in fixed if kind.startswith("POSITIONAL")]
    for given in fixed, [entry for entry in fixed if entry[2] == "required"]:
        for last in range(len(by_position) + 1):
            first = [
                n for n, kind, _ in given if n in by_position[:last] or kind == "POSITIONAL_ONLY"
            ]
            rest = {name: name for name, *_ in given if name not in first}
            bound = signature.bind(*first, **rest).arguments
            assert all(bound.get(name) == name for name in first)
    kinds = {parameter.kind.name for parameter in signature.parameters.values()}
    assert {kind for _, kind, _ in then if kind.startswith("VAR")} <= kinds


@pytest.mark.parametrize(
    "changed",
    [
        lambda b, a=1, *, c=2: None,
        lambda a, b, *, c=2: None,
        lambda a, *, b=1, c=2: None,
        lambda a, b=1, *, d=2: None,
        lambda a, new=0, b=1, *, c=2: None,
        lambda a, b=1, *, c=2, new: None,
    ],
    ids=["swapped", "required", "keyword only", "renamed", "inserted", "new and required"],
)
def test_a_broken_signature_is_noticed(changed):
    recorded = reading.parameters(lambda a, b=1, *, c=2: None)
    assert_takes(lambda a, b=1, c=2, new=3: None, recorded)
    with pytest.raises((AssertionError, TypeError)):
        assert_takes(changed, recorded)


@pytest.mark.parametrize(("release", "name"), each("names"))
def test_a_name_takes_its_parameters(release, name):
    found = reading.named(name)
    assert callable(found)
    if OFFERED[release]["names"][name] is not None:
        assert_takes(found, OFFERED[release]["names"][name])


@each_release
def test_objects_have_their_attributes_and_methods(release):
    objects = reading.objects(release)
    for name, recorded in OFFERED[release]["attributes"].items():
        kind, attribute = name.split(".")
        assert hasattr(objects[kind], attribute), name
        if recorded is not None:
            assert_takes(getattr(objects[kind], attribute), recorded)


@pytest.mark.parametrize(("release", "name"), each("keywords"))
def test_an_algorithm_runs_with_all_its_keywords(release, name):
    problem = load_problem("small-clinic")
    keywords = OFFERED[release]["keywords"][name] | {"greedy_start": True}
    algorithm = get_algorithm(name, problem, **keywords)
    result = minimize(problem, algorithm, ("n_gen", 2), seed=1)
    assert result.F.tolist() == problem.evaluate(result.X).tolist()


@each_release
def test_commands_have_their_arguments_and_flags(release):
    now = reading.commands()
    for command, forms in OFFERED[release]["commands"].items():
        for key, then in forms.items():
            form = now[command][key]
            assert form["takes_value"] == then["takes_value"], (command, key)
            assert form["repeats"] >= then["repeats"], (command, key)
        required = {key for key, form in now[command].items() if form["required"]}
        assert required <= {key for key, form in forms.items() if form["required"]}, command


@each_release
def test_problems_algorithms_and_studies_keep_their_names(release):
    offered = OFFERED[release]
    listed = set(re.findall(r"[\w-]+", moaco("list").stdout))
    assert {*offered["problems"], *offered["keywords"], *offered["studies"]} - listed == set()


@pytest.mark.parametrize("how", ["--algorithm c-paco --evaluations 300 --seed 2", "--exact"])
def test_solve_writes_its_files(how, tmp_path):
    shared = "--time-limit", 600, "--set", "late_after_days=14", "--out", tmp_path
    moaco("solve", "small-clinic", *how.split(), *shared)
    names = {path.name for path in tmp_path.iterdir()}
    assert {"front.csv", "plans.csv", "solution.xlsx", "solution.html"} <= names
    assert list(read_csv(tmp_path / "front.csv")[0])[:3] == ["plan", "cost", "late_fraction"]
    columns = reading.recorded("0.2.0", "tables")["small-clinic"]["plan"]
    assert {"plan", *columns} <= read_csv(tmp_path / "plans.csv")[0].keys()


@pytest.mark.parametrize("source", ["order-02", "zdt1"])
def test_a_colony_written_for_the_release_still_learns(source):
    problem = get_problem(source) if source == "zdt1" else load_problem(source)

    def best(**settings):
        result = minimize(problem, CasteACO(beta=0, **settings), ("n_eval", 3000), seed=1)
        return result.F.min(axis=0).sum()

    assert best() < best(evaporation=1e-9)  # whose trails stay level

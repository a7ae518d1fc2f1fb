import codecs
import datetime

import pytest

from moaco_pymoo.algorithms.registry import NAMES
from moaco_pymoo.problems.library import library_names
from moaco_pymoo.study import Study, run_study
from moaco_pymoo.study.defining.definition import built_in_studies
from moaco_pymoo.study.defining.study_text import study_text
from moaco_pymoo.study.running.cells import load_instances, make_cell
from moaco_pymoo.study.running.fingerprints import Fingerprinter

GOOD = 'problems = ["notebook"]\nalgorithms = ["c-paco"]\n'


def cells_of(study):
    instances, fingerprinter = load_instances(study), Fingerprinter()
    return [
        make_cell(study, i, entry, fingerprinter) for i in instances for entry in study.algorithms
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (GOOD + "seed = 3", "unknown key 'seed'. Did you mean 'seeds'"),
        (GOOD + "seeds = 0", "seeds must be a whole number of 1 or more"),
        (GOOD + "seeds = [1, 1]", "each once"),
        (GOOD + "evaluations = 5\ngenerations = 5", "either evaluations or generations"),
        (GOOD + "evaluations = true", "evaluations must be a whole number"),
        (GOOD + "repair = 'yes'", "repair must be true or false"),
        (GOOD + "indicator = 'igd+'", "unknown indicator"),
        (GOOD + "clock = 'CPU'", "Did you mean 'cpu'"),
        (GOOD + "folder = 3", "folder must be a path"),
        (GOOD + "seeds = ", "study.toml: Invalid value"),
        ('problems = ["notebook"]', "needs a list of algorithms"),
        ('problems = []\nalgorithms = ["chac"]', "problems is empty"),
        ('problems = ["notebok"]\nalgorithms = ["chac"]', "Did you mean 'notebook'"),
        ('problems = ["no_such:thing"]\nalgorithms = ["chac"]', "cannot import no_such"),
        ('problems = ["notebook"]\nalgorithms = ["chac", "chac"]', "lists 'chac' 2 times"),
        ('problems = ["notebook"]\nalgorithms = ["cpaco"]', "Did you mean 'c-paco'"),
        ('problems = ["notebook"]\nalgorithms = [{ beta = 1 }]', "entry 1: it needs a name"),
        (GOOD.replace('"c-paco"', '{ name = "chac", betta = 1 }'), "'chac' on 'notebook'.*betta"),
        (
            GOOD.replace('"c-paco"', '{ name = "pymoo.algorithms.moo.nsga2:NSGA2", popsize = 9 }'),
            "Did you mean 'pop_size'",
        ),
    ],
)
def test_a_bad_file_is_refused_before_anything_is_written(text, message, tmp_path):
    (tmp_path / "study.toml").write_text(text)
    with pytest.raises(ValueError, match=message):
        run_study(tmp_path / "study.toml", tmp_path / "out")
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    "save",
    [
        lambda text: codecs.BOM_UTF8 + text.encode(),
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: text.replace("\n", "\r").encode(),
    ],
)
def test_a_file_reads_alike_however_it_was_saved(save, tmp_path):
    (tmp_path / "s.toml").write_bytes(save(GOOD + 'title = "Türk"\n'))
    assert Study.from_file(tmp_path / "s.toml").title == "Türk"


def test_variants_get_labels_of_their_own():
    study = Study(["a/march", "b/march"], ["chac", {"name": "chac", "published": True}])
    assert [entry.label for entry in study.problems] == ["a/march", "b/march"]
    assert [entry.label for entry in study.algorithms] == ["chac", "chac (published)"]


def test_a_problems_run_overrides_and_scaling_replaces_every_budget():
    special = {"name": "notebook", "run": {"pop_size": 7, "evaluations": 50}}
    study = Study([special, "notebook-blue"], [{"name": "chac", "n_ants": 12}], generations=3)
    found = [(cell.algorithm.n_ants, cell.about["budget"]) for cell in cells_of(study)]
    assert found == [(7, ["evaluations", 50]), (12, ["generations", 3])]
    scaled = study.scaled(seeds=2, evaluations=9)
    found = [(cell.algorithm.n_ants, cell.about["budget"]) for cell in cells_of(scaled)]
    assert (found, scaled.seeds) == ([(7, ["evaluations", 9]), (12, ["evaluations", 9])], (1, 2))


@pytest.mark.parametrize(
    ("name", "problems", "seeds", "budgets"),
    [
        ("bosman-2022", 29, 20, {30, 3000}),
        ("moncayo-2014", 1, 20, {10, 20, 30, 10_000, 300_000}),
        ("moncayo-2016", 7, 30, {10, 30, 13_500}),
        ("bagherinejad-2016", 16, 10, {200}),
        ("turk-2017", 24, 30, {5000}),
        ("all", 76, 20, {10_000}),
        ("published", 76, 20, {10_000}),
        ("many-objectives", 4, 10, {5000}),
        ("quick", 3, 8, {3000}),
    ],
)
def test_built_in_studies_hold_their_protocols_and_can_be_built(name, problems, seeds, budgets):
    assert name in built_in_studies()
    study = Study.from_file(name)
    assert (len(study.problems), len(study.seeds)) == (problems, seeds)
    assert {entry.source for entry in study.problems} <= set(library_names())
    cells = cells_of(Study(**vars(study) | {"problems": study.problems[-1:]}))
    assert {cell.rules.amount for cell in cells} == budgets


def test_the_head_to_head_has_every_algorithm_and_its_public_files_open(shared_data):
    study = Study.from_file("head-to-head", data=shared_data)
    assert {entry.source for entry in study.algorithms} == set(NAMES) - {
        "moaco",
        "m-aco-2",
        "m-aco-3",
        "m-aco-4",
        "nsga3",
    }
    assert [own["hints"] for own in study.comparisons] == [False, True, True]
    kinds = {type(instance.problem).__name__ for instance in load_instances(study)}
    assert len(kinds) >= 4 + 5  # the families and the benchmarks


def test_a_written_study_reads_back_the_same(tmp_path):
    problem = {"name": "orders/märz", "order_date": datetime.date(2021, 3, 4), "front": "f.csv"}
    algorithm = {"name": "chac", "label": 'a "b"\\\n\x7f😀', "beta": 1e-7, "run": {"n_ants": 4}}
    study = Study([problem], [algorithm, "ibea"], seeds=[4, 2], repair=False, folder=tmp_path)
    (folder := tmp_path / "deep" / "er").mkdir(parents=True)
    (folder / "Study.toml").write_bytes(study_text(study, folder).encode())
    assert vars(Study.from_file(folder / "Study.toml")) == vars(study)

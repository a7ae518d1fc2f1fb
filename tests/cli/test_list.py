from moaco_pymoo.algorithms.registry import NAMES
from moaco_pymoo.files import data_folder
from tests.cli.running import moaco


def test_every_problem_algorithm_and_study_is_listed():
    table, names = moaco("list").stdout.split("\n\n")
    rows = {line.split()[0]: line.split()[1:3] for line in table.splitlines()[1:]}
    assert set(rows) == {path.name for path in data_folder("problems").iterdir() if path.is_dir()}
    assert rows["order-13"] == ["supplier", "synthetic"]
    assert rows["notebook"] == ["chain", "published"]
    assert {*NAMES, "quick"} <= set(names.replace(",", "").split())


def test_a_mistyped_command():
    assert "Did you mean 'list'" in moaco("lst", status=2).stderr

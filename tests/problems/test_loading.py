import shutil

import pandas as pd
import pytest

from moaco_pymoo.problems import load_problem
from moaco_pymoo.report import write_solution
from moaco_pymoo.solution import solve
from tests.tables.saving import ORDER, read_back, save_csv, save_workbook

QUOTES = [("Item", "Quantity", "Supplier", "Unit price"), ("bolt", 5, "A", 2), ("bolt", 5, "B", 3)]
ODD_HEADERS = [("aa", "bb", "cc", "dd"), *QUOTES[1:]]
COLUMNS = {"columns": "aa=item; bb=quantity; cc=supplier; dd=unit_price"}


def test_a_problem_knows_its_name_and_its_files(tmp_path):
    folder = save_csv(tmp_path / "march", {**ORDER, "addresses": [("street",)]})
    problem = load_problem(folder)
    assert (problem.label, {path.stem for path in problem.inputs}) == ("march", set(ORDER))


def test_the_fingerprint_follows_the_content_and_not_the_saving(tmp_path):
    fingerprint = load_problem(save_csv(tmp_path)).fingerprint
    assert load_problem(save_workbook(tmp_path / "a.xlsx")).fingerprint == fingerprint
    assert load_problem(tmp_path, decimal_mark="point").fingerprint == fingerprint
    assert load_problem(tmp_path, late_after_days=5).fingerprint != fingerprint
    save_csv(tmp_path, edit=lambda text: text.replace("1.25", "1.26"))
    assert load_problem(tmp_path).fingerprint != fingerprint


def test_keywords_override_the_settings_and_the_tables(tmp_path):
    order = pd.DataFrame({"item": ["007"], "quantity": [3]})
    problem = load_problem(save_csv(tmp_path), order_date="2020-02-03", order=order)
    assert (problem.n_var, problem.settings["order_date"]) == (1, pd.Timestamp(2020, 2, 3))


@pytest.mark.parametrize("name", ["late_after", "source", "self"])
def test_an_unknown_setting(name):
    with pytest.raises(ValueError, match=f"unknown setting '{name}'.*late_after_days"):
        load_problem("small-clinic", **{name: 1})


def test_a_folder_of_tables_goes_before_the_library(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "notebook").mkdir()
    assert load_problem("notebook").family == "chain"
    save_csv(tmp_path / "notebook")
    assert read_back("notebook") == ORDER


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """An empty folder in the working directory, with the name of one of the library's chains."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "chain-3").mkdir()
    return tmp_path / "chain-3"


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    """An order's output folder, whose plans.csv has the headers of a sheet of quotations."""
    order = save_csv(tmp_path_factory.mktemp("order"), {"quotes": QUOTES})
    return write_solution(solve(order), tmp_path_factory.mktemp("results")).parent


def save_sheet(path, rows):
    if path.suffix == ".xlsx":
        save_workbook(path, {"Sheet1": rows})
    else:
        path.write_text("".join("\t".join(map(str, row)) + "\n" for row in rows))


@pytest.mark.parametrize(("rows", "keywords"), [(QUOTES, {}), (ODD_HEADERS, COLUMNS)])
@pytest.mark.parametrize(
    "name", ["quotes.csv", "quotes.txt", "quotes.xlsx", "plans.csv", "solution.xlsx", "runs.csv"]
)
def test_a_single_sheet_goes_before_the_library(folder, name, rows, keywords):
    save_sheet(folder / name, rows)
    problem = load_problem("chain-3", **keywords)
    assert problem.fingerprint == load_problem(folder, **keywords).fingerprint
    assert "The folder chain-3 was read, not the library's chain-3." in problem.notes


def test_a_single_sheet_among_other_files_goes_before_the_library(folder, results):
    shutil.copytree(results, folder, dirs_exist_ok=True)
    save_csv(folder, {"quotes": QUOTES, "addresses": [("street",), ("High Street",)]})
    assert load_problem("chain-3").family == "supplier"


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"quotes.csv": ODD_HEADERS}, "the column is missing"),
        ({"quotes.txt": [row[:3] for row in QUOTES]}, "the column is missing"),
        ({"march.csv": QUOTES, "april.csv": QUOTES}, "could each hold both"),
        ({"quotes.ods": QUOTES}, "quotes.ods"),
    ],
)
def test_a_faulty_single_sheet_does_not_give_way_to_the_library(folder, files, message):
    for name, rows in files.items():
        save_sheet(folder / name, rows)
    with pytest.raises(ValueError, match=message):
        load_problem("chain-3")


@pytest.fixture(params=["*", "*.csv", "*.[cx]*", "front.csv", "plans.csv", "solution.xlsx"])
def leftovers(request, folder, results):
    """The folder chain-3, with all or some of a solution's files."""
    for path in results.glob(request.param):
        shutil.copy(path, folder)
    return folder


def test_a_solution_or_what_is_left_of_it_gives_way_to_the_library(leftovers):
    assert load_problem("chain-3").family == "chain"


def test_a_solution_or_what_is_left_of_it_is_no_problem(leftovers):
    with pytest.raises(ValueError, match="holds no tables"):
        load_problem(leftovers)


@pytest.mark.parametrize("tables", [{"quotes": QUOTES}, ORDER], ids=["single sheet", "tables"])
def test_results_beside_the_input_change_nothing(leftovers, tmp_path, tables):
    (leftovers / "runs.csv").write_text("problem,algorithm,seed\nchain-3,nsga2,1\n")
    problem = load_problem(save_csv(leftovers, tables))
    alone = load_problem(save_csv(tmp_path / "alone", tables))
    assert (problem.fingerprint, problem.notes) == (alone.fingerprint, alone.notes)


@pytest.mark.parametrize("name", ["front.csv", "plans.csv", "solution.xlsx", "runs.csv"])
def test_a_users_sheet_with_the_name_of_a_result_is_read_among_results(folder, results, name):
    shutil.copytree(results, folder, dirs_exist_ok=True)
    save_sheet(folder / name, QUOTES)
    assert load_problem(folder).inputs == [folder / name]


def test_a_result_that_another_program_has_locked_is_passed_over(folder, results, monkeypatch):
    def locked(path):
        raise PermissionError(path)

    shutil.copytree(results, folder, dirs_exist_ok=True)
    monkeypatch.setattr("moaco_pymoo.tables.sources.places.Workbook", locked)
    assert load_problem(save_csv(folder, {"quotes": QUOTES})).inputs == [folder / "quotes.csv"]


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("runs.csv", "problem,algorithm,seed\nchain-3,nsga2,1\n"),
        ("log.txt", "Found by front-aco in 30,000 evaluations.\nplan  cost\n1  1,200\n"),
        ("front.csv", ""),
        ("solution.xlsx", "damaged"),
    ],
)
def test_a_file_that_is_no_table_gives_way_to_the_library(folder, name, text):
    (folder / name).write_text(text)
    assert load_problem("chain-3").family == "chain"


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("notbook", "Did you mean 'notebook'"),
        ("marhc", "Did you mean 'march'"),
        ("march/order.csv", "is a single table. Give the folder"),
        ("march", "offers: the table is missing: add a file offers.csv"),
        (".", "holds no tables"),
    ],
)
def test_a_source_that_is_no_problem(tmp_path, monkeypatch, source, message):
    monkeypatch.chdir(tmp_path)
    save_csv(tmp_path / "march", {name: ORDER[name] for name in ("order", "suppliers")})
    with pytest.raises(ValueError, match=message):
        load_problem(source)


def test_tables_of_two_families(tmp_path):
    save_csv(tmp_path, {**ORDER, "stages": [], "options": [], "links": []})
    with pytest.raises(ValueError, match="one family alone"):
        load_problem(tmp_path)

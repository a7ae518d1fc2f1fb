from datetime import date

import openpyxl
import pytest

from moaco_pymoo.problems import load_problem
from moaco_pymoo.problems.library import library_source
from tests.cli.running import ODD_ORDER, contents, moaco, save_odd_order
from tests.tables.saving import ORDER, read_back, save_csv

TARGETS = ["copy", "copy.xlsx"]


@pytest.mark.parametrize("target", TARGETS)
@pytest.mark.parametrize("name", ["order-02", "notebook-2014", "dc-small-1", "small-furniture"])
def test_an_exported_problem_is_the_same_problem(tmp_path, name, target):
    moaco("export", name, tmp_path / target)
    assert load_problem(tmp_path / target).fingerprint == load_problem(name).fingerprint


@pytest.mark.parametrize("target", TARGETS)
@pytest.mark.parametrize(("save", "tables"), [(save_csv, ORDER), (save_odd_order, ODD_ORDER)])
def test_names_dates_and_settings_survive(tmp_path, save, tables, target):
    moaco("export", save(tmp_path / "a"), tmp_path / target)
    assert read_back(tmp_path / target) == tables


def test_an_exported_workbook_holds_no_formula(tmp_path):
    moaco("export", save_odd_order(tmp_path / "a"), tmp_path / "a.xlsx")
    column = openpyxl.load_workbook(tmp_path / "a.xlsx")["order"]["A"]
    assert {cell.data_type for cell in column} == {"s"}


def test_the_empty_workbook_can_be_filled_in(tmp_path):
    path = tmp_path / "march.xlsx"
    moaco("export", "supplier", path)
    book = openpyxl.load_workbook(path)
    for name in ("order", "offers", "suppliers"):
        header, *rows = ORDER[name]
        for row in rows:
            given = dict(zip(header, row, strict=True))
            book[name].append([given.get(cell.value) for cell in book[name][1]])
    next(row for row in book["settings"] if row[0].value == "order_date")[1].value = date(
        2021, 4, 15
    )
    book.save(path)
    assert read_back(path) == ORDER
    [note] = load_problem(path).notes  # nothing was guessed or ignored
    assert note.startswith("Fractional quantities are bought as they are")


@pytest.mark.parametrize("target", TARGETS)
@pytest.mark.parametrize("family", ["supplier", "chain", "dc", "inventory"])
def test_empty_tables_lack_only_their_rows(tmp_path, family, target):
    moaco("export", family, tmp_path / target)
    faults = moaco("solve", tmp_path / target, status=2).stderr.splitlines()[1:]
    assert {fault.split(": ")[-1] for fault in faults} == {"the table has no rows"}


@pytest.mark.parametrize("target", TARGETS)
def test_nothing_is_overwritten(tmp_path, target):
    moaco("export", "small-clinic", tmp_path / target)
    before = contents(tmp_path)
    for path in (tmp_path / target, tmp_path / "new" / ".." / target):
        assert "exists already" in moaco("export", "supplier", path, status=2).stderr
    assert contents(tmp_path) == before


def test_the_librarys_credit_is_not_given_for_local_tables(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    credit = library_source("chain-3")["credit"]
    assert credit in moaco("export", "chain-3", "chain-3").output
    assert credit not in moaco("export", "chain-3", "copy").output

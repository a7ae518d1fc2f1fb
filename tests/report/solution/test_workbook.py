import openpyxl
import pandas as pd
import pytest
from python_calamine import CalamineWorkbook

from moaco_pymoo.report.solution import workbook
from moaco_pymoo.solution import pooling
from tests.cli.running import ODD_NAMES, moaco, read_plans, save_odd_order
from tests.tables.saving import save_csv


def solved(source, folder, *options):
    quickly = "--algorithm", "random", "--evaluations", 500, "--no-linear"
    moaco("solve", source, *quickly, "--out", folder, *options)
    return folder / "solution.xlsx"


@pytest.mark.parametrize("name", ["small-clinic", "notebook", "small-depots", "small-furniture"])
def test_the_workbook_has_the_csv_files_tables_with_numbers_as_numbers(tmp_path, name):
    book = openpyxl.load_workbook(solved(name, tmp_path), read_only=True)
    for title in ("front", "plans"):
        header, *rows = book[title].values
        sheet = pd.DataFrame(rows, columns=header).drop(columns="mark", errors="ignore")
        expected = pd.read_csv(tmp_path / f"{title}.csv", dtype={"option": str})
        pd.testing.assert_frame_equal(sheet, expected, check_dtype=False, rtol=1e-14)
    book.close()


def test_the_workbook_says_what_was_excluded_and_compared(tmp_path):
    path = solved(save_csv(tmp_path / "a"), tmp_path, "--set", "order_date=2021-06-01")
    sheets = {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook(path)}
    assert sheets["excluded_offers"][1] == ("007", "Müller GmbH", 1.125, "expired on 2021-05-04")
    cost = 1200 * 1.25 + 30 * 1234.5 + 2500.5 * 0.2 + 1250 + 10
    assert sheets["comparisons"][1][:2] == ("lowest unit price", pytest.approx(cost))
    assert any("order_date 2021-06-01" in note for (note,) in sheets["notes"])


def test_names_stay_text_in_the_workbook_and_in_plans_csv(tmp_path):
    path = solved(save_odd_order(tmp_path / "a"), tmp_path)
    rows = CalamineWorkbook.from_path(path).get_sheet_by_name("plans").to_python()
    assert [row[1] for row in rows if row[0] == 1] == ODD_NAMES
    book = openpyxl.load_workbook(path)
    assert not any(c.data_type == "f" or c.hyperlink for s in book for row in s for c in row)
    guarded = [f"'{name}" for name in ODD_NAMES[:5]]
    assert [row["item"] for row in read_plans(tmp_path)[1]] == guarded + ODD_NAMES[5:]


def test_a_sheet_that_would_be_too_long_holds_whole_plans_and_says_so(tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "MAX_ROWS", 40)
    book = openpyxl.load_workbook(solved("small-clinic", tmp_path))
    plans = [row[0] for row in book["plans"].values][1:]
    last = max(read_plans(tmp_path))
    assert len(plans) == 8 * len(set(plans)) <= 40
    assert {1, last} <= set(plans)
    assert any(f"{len(set(plans))} of the {last} plans" in note for (note,) in book["notes"].values)


@pytest.mark.parametrize("at_once", [1, 3, 100])
def test_pooled_tables_come_back_as_they_were(monkeypatch, at_once):
    monkeypatch.setattr(pooling, "_ROWS_AT_ONCE", at_once)
    rows = pd.DataFrame({"name": ["a", "b", "a"], "size": [1, None, 2]})
    tables = [rows.iloc[places] for places in ([0, 1], [], [1, 2, 0], [2, 2], [])]
    pooled = pooling.Pooled.of(tables)
    assert len(pooled.rows) == 3
    assert [pooled.rows.iloc[own].to_csv(index=False) for own in pooled.members] == [
        table.to_csv(index=False) for table in tables
    ]

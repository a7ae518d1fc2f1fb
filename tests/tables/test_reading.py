import codecs
import csv
import re
from datetime import date

import pandas as pd
import pytest

from moaco_pymoo.problems import load_problem
from moaco_pymoo.tables.schema import Column
from tests.tables.saving import (
    ORDER,
    notes_of,
    read_back,
    read_file,
    save_csv,
    save_workbook,
)


def numbers(form):
    return lambda cell: form(cell) if isinstance(cell, int | float) else cell


def dates(form):
    return lambda cell: cell.strftime(form) if isinstance(cell, date) else cell


def grouped(gap, mark):
    return numbers(lambda n: f"{n:,}".translate({ord(","): gap, ord("."): mark}))


def header(change):
    return lambda text: re.sub(".*", lambda line: change(line[0]), text, count=1)


PRICES = r",(1\.25|1\.125|1234\.5|0\.2|1250)\b"
WAYS = {
    "clean": {},
    **{
        name: {"encoding": name}
        for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
    },
    "semicolons": {"delimiter": ";"},
    "tabs": {"delimiter": "\t"},
    "bars": {"delimiter": "|"},
    "Excel's Unicode text": {"delimiter": "\t", "encoding": "utf-16", "lineterminator": "\r\n"},
    "Excel's sep line": {"delimiter": ";", "edit": lambda text: "sep=;\n" + text},
    "CRLF": {"lineterminator": "\r\n"},
    "CR": {"lineterminator": "\r"},
    "mixed line ends": {"edit": lambda text: text.replace("\n", "\r\n", 1)},
    "no last line end": {"edit": str.rstrip},
    "all quoted": {"quoting": csv.QUOTE_ALL},
    "padded cells": {"cell": lambda cell: f" {cell}\xa0"},
    "decomposed accents": {"edit": lambda text: text.replace("é", "e\u0301")},
    "decimal commas": {"delimiter": ";", "cell": grouped("", ",")},
    "quoted decimal commas": {"cell": grouped("", ",")},
    "thousands commas": {"cell": grouped(",", ".")},
    "thousands points": {"delimiter": ";", "cell": grouped(".", ",")},
    "thousands spaces": {"delimiter": ";", "cell": grouped("\u202f", ",")},
    "thousands apostrophes": {"delimiter": ";", "cell": grouped("'", ".")},
    "exponents": {"cell": numbers(lambda n: f"{n:.9E}")},
    "dollars": {"edit": lambda text: re.sub(PRICES, r",$\1", text)},
    "euros": {"edit": lambda text: re.sub(PRICES, r",\1 €", text)},
    "upper-case headers": {"edit": header(str.upper)},
    "headers in words": {"edit": header(lambda line: line.replace("_", " ").title() + " ")},
    "headers run together": {"edit": header(lambda line: line.title().replace("_", ""))},
    "a title": {"edit": lambda text: "Order; March, 2021\nItem list\n\n" + text},
    "a code fence": {"edit": lambda text: f"```csv\n{text}```\n"},
    "a code fence and CRLF": {"edit": lambda text: f"```\n{text}```".replace("\n", "\r\n")},
    "empty rows": {"edit": lambda text: text.replace("\n", "\n\n,,\n  \n")},
    "trailing separators": {"lineterminator": ",\n"},
    "a repeated header": {"edit": lambda text: text + text.splitlines()[0]},
    **{
        form: {"cell": dates(form)}
        for form in (
            *("%d/%m/%Y", "%m/%d/%Y", "%m/%d/%y", "%d.%m.%Y", "%Y/%m/%d", "%Y%m%d", "%d-%b-%y"),
            *("%B %d, %Y", "%A, %d %B %Y", "%Y-%m-%dT%H:%M:%SZ", "%m/%d/%Y %I:%M %p"),
        )
    },
}


@pytest.mark.parametrize("way", WAYS)
def test_each_way_of_saving_csv_gives_the_same_tables(tmp_path, way):
    assert read_back(save_csv(tmp_path, **WAYS[way])) == ORDER


def test_backticks_in_a_name_are_no_code_fence(tmp_path):
    (tmp_path / "names.csv").write_text("```\nname\n```a b\nb```\n```\n")
    table, _ = read_file(tmp_path / "names.csv", Column("name", "name"))
    assert table["name"].tolist() == ["```a b", "b```"]


def test_big_endian_utf_16_with_its_mark(tmp_path):
    for path in save_csv(tmp_path, encoding="utf-16-be").iterdir():
        path.write_bytes(codecs.BOM_UTF16_BE + path.read_bytes())
    assert read_back(tmp_path) == ORDER


def test_each_table_may_be_saved_in_its_own_way(tmp_path):
    save_csv(tmp_path, {"order": ORDER["order"]}, encoding="cp1252", delimiter=";")
    (tmp_path / "order.csv").rename(tmp_path / "ORDER.TXT")
    save_csv(tmp_path, {"settings": ORDER["settings"]}, encoding="utf-16")
    save_workbook(tmp_path / "Offers.xlsx", {"Notes": [("see over",)], "Export": ORDER["offers"]})
    save_workbook(tmp_path / "suppliers.csv", {"Sheet1": ORDER["suppliers"]})
    (tmp_path / "~$Offers.xlsx").write_bytes(b"Excel's lock file")
    assert read_back(tmp_path) == ORDER


def test_columns_may_come_in_any_order_and_others_are_reported(tmp_path):
    offers = [("remark", *row[::-1]) for row in ORDER["offers"]]
    save_csv(tmp_path, {**ORDER, "offers": offers})
    assert read_back(tmp_path) == ORDER
    assert notes_of(tmp_path).startswith("offers.csv: ignored columns: 'remark'.")


def test_a_row_of_totals_is_left_out_with_a_note(tmp_path):
    save_csv(tmp_path, {**ORDER, "order": [*ORDER["order"], ("Total", 3730.5)]})
    assert read_back(tmp_path) == ORDER
    assert "order.csv: row 5 holds totals" in notes_of(tmp_path)


def test_a_supplier_called_total_stays(tmp_path):
    tables = {
        "order": [("item", "quantity"), ("oil", 1)],
        "offers": [("item", "supplier", "unit_price", "lead_time_days"), ("oil", "Total", 1, 1)],
        "suppliers": [("supplier", "fixed_cost"), ("Shell", 5), ("Total", 5)],
    }
    assert read_back(save_csv(tmp_path, tables)) == tables


def test_an_unquoted_separator_is_not_left_to_shift_the_columns(tmp_path):
    save_csv(tmp_path, edit=lambda text: text.replace("NA,1250", "NA,1,250"))
    with pytest.raises(ValueError, match=r"suppliers\.csv, row 2: the row has 3 cells"):
        load_problem(tmp_path)


def test_an_unclosed_quotation_mark_does_not_swallow_rows(tmp_path):
    save_csv(tmp_path, edit=lambda text: text.replace("\nNA,1250", '\n"NA,1250'))
    with pytest.raises(ValueError, match=r"suppliers\.csv: row 2 has a quotation mark"):
        load_problem(tmp_path)


def test_a_short_row_is_reported(tmp_path):
    save_csv(tmp_path, edit=lambda text: text.replace("null,10", "null"))
    assert "suppliers.csv: row 4 has fewer cells" in notes_of(tmp_path)


def test_two_files_for_one_table_are_refused(tmp_path):
    save_workbook(save_csv(tmp_path) / "order.xlsx", {"order": ORDER["order"]})
    with pytest.raises(ValueError, match=r"order\.csv and order\.xlsx: keep only one"):
        load_problem(tmp_path)


def test_a_misnamed_optional_table_is_not_passed_over(tmp_path):
    save_csv(tmp_path, {**ORDER, "histroy": [("purchase",)]})
    with pytest.raises(ValueError, match=r"histroy\.csv: unknown table. Did you mean 'history'"):
        load_problem(tmp_path)


def test_the_raw_scms_file_keeps_all_its_rows(shared_data):
    path = shared_data / "scms" / "SCMS_Delivery_History_Dataset.csv"
    expected = pd.read_csv(path, dtype=str, keep_default_na=False, encoding="utf-8-sig")
    table, _ = read_file(path, *(Column(name, "text", blank=True) for name in expected))
    assert table.shape == (10_324, 33)
    assert table.to_numpy().tolist() == expected.map(str.strip).to_numpy().tolist()

    delivered, value = "Delivered to Client Date", "Line Item Value"
    table, _ = read_file(path, Column(delivered, "date"), Column(value))
    assert table[value].tolist() == expected[value].map(float).tolist()
    days = pd.to_datetime(expected[delivered], format="%d-%b-%y")
    assert table[delivered].tolist() == days.tolist()


def test_the_raw_scms_file_serves_as_a_history_once_its_columns_are_renamed(shared_data, tmp_path):
    names = {
        "PO / SO #": "purchase",
        "Item Description": "item",
        "Vendor": "supplier",
        "PO Sent to Vendor Date": "ordered",
        "Delivered to Client Date": "delivered",
        "Freight Cost (USD)": "extra_cost",
    }
    data = (shared_data / "scms" / "SCMS_Delivery_History_Dataset.csv").read_bytes()
    for old, new in names.items():
        data = data.replace(f",{old},".encode(), f",{new},".encode(), 1)
    (save_csv(tmp_path) / "history.csv").write_bytes(data)
    history = load_problem(tmp_path).tables["history"]
    raw = pd.read_csv(tmp_path / "history.csv", dtype=str)
    ordered = pd.to_datetime(raw["ordered"], format="%m/%d/%y", errors="coerce")
    assert len(history) == 10_324
    assert history["ordered"].tolist() == ordered.tolist()
    costs = pd.to_numeric(raw["extra_cost"], errors="coerce")
    assert history["extra_cost"].tolist() == pytest.approx(costs.tolist(), nan_ok=True)

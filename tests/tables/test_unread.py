"""The one warning on the columns, titles and remarks that are not read."""

import re
import shlex

import pandas as pd
import pytest

from moaco_pymoo.problems import load_problem
from moaco_pymoo.tables.checking import check_tables
from moaco_pymoo.tables.schema import Column, Schema, Table
from tests.tables.quoting import BOLTO, HEADER, folder, offers, warnings


def with_column(path, header, *cells):
    rows = "".join(f' / bolt,S{n},1,5,"{cell}"' for n, cell in enumerate(cells))
    return load_problem(folder(path, offers=f"{HEADER},{header}{rows}"))


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("Factor", "0.85"),
        ("Put-up", "25/bag"),
        ("Comes in", "Tray of 12"),
        ("Contents", "50ct"),
        ("Basis", "per kg"),
        ("Ships", "12 Mar 2031"),
        ("Until", "2031-03-12T08:00:00"),
        ("Audited", "No"),
        ("Levy", "£3"),
        ("Money", "CHF"),
        ("Substitute", "rivet"),
        ("Comment", "two for 1.20"),
    ],
)
def test_a_column_of_numbers_dates_units_or_flags_is_warned_of(tmp_path, header, cell):
    problem = with_column(tmp_path, header, "", cell)
    assert f"offers.csv: the column {header!r} ({cell!r})" in warnings(problem)


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Finish", ["zinc", "plain"]),
        ("Drawing", ["R12", "1N4148"]),
        ("Page", ["https://example.org/12", ""]),
        ("Levy", ["0", "0.00"]),
        ("Pos.", ["10", "20"]),
        ("Amount", ["50", "50.00"]),
        ("Part name", ["bolt 6 mm", "bolt 6 mm"]),
    ],
)
def test_words_codes_zeros_and_repeats_are_not(tmp_path, header, cells):
    assert warnings(with_column(tmp_path, header, *cells)) == ""


def test_rising_numbers_are_no_running_number_under_another_header(tmp_path):
    assert "'Factor'" in warnings(with_column(tmp_path, "Factor", 1, 2, 3, 4))


def test_a_total_in_the_order_repeats_what_its_row_says(tmp_path):
    said = warnings(load_problem(folder(tmp_path, order="item,qty,Budget,Total / bolt,50,2,100")))
    assert ("'Budget'" in said, "'Total'" in said) == (True, False)
    said = warnings(load_problem(folder(tmp_path, order="item,qty,Budget,Total / bolt,50,2,70")))
    assert "'Total'" in said


@pytest.mark.parametrize(("header", "cell"), [("Total", "yes"), ("Amount", "per kg")])
def test_a_column_without_numbers_is_no_total_whatever_its_header(tmp_path, header, cell):
    order = f"item,qty,Budget,{header} / bolt,50,2,{cell}"
    assert f"{header!r} ({cell!r})" in warnings(load_problem(folder(tmp_path, order=order)))


@pytest.mark.parametrize(("cell", "n_mentions"), [("yes", 1), ("100", 0), ("", 0)])
def test_beside_price_breaks_only_a_total_without_numbers_is_warned_of(tmp_path, cell, n_mentions):
    text = f"item,supplier,lead time,Price 1+,Price 100+,Total / bolt,A,5,2,1,{cell}"
    assert warnings(load_problem(folder(tmp_path, offers=text))).count("'Total'") == n_mentions


@pytest.mark.parametrize(
    "remark", ["Add 7% for duty", "Holds until 3 May 2019", "Prices are without tax", "Freight,12"]
)
@pytest.mark.parametrize("layout", ["{remark} / {table}", "{table} / {remark}"])
def test_a_title_or_a_footer_with_a_figure_is_quoted(tmp_path, remark, layout):
    text = layout.format(remark=remark, table="item,price,lead time / bolt,0.5,5")
    said = warnings(load_problem(folder(tmp_path, offers_Acme=text)))
    assert repr(remark.replace(",", " ")) in said


def test_there_is_one_warning_and_the_line_that_it_prints_silences_it(tmp_path):
    folder(
        tmp_path,
        order="item,quantity,Urgent / bolt,50,yes",
        offers=f"Quote 88 / {HEADER},$ extra,stock / {BOLTO},4,70",
    )
    (warning,) = warnings(load_problem(tmp_path)).splitlines()
    assert all(name in warning for name in ("'Urgent'", "'$ extra'", "'Quote 88'"))
    ignore = shlex.split(re.search("--set ignore=.*", warning)[0])[1].removeprefix("ignore=")
    assert warnings(load_problem(tmp_path, ignore=ignore)) == ""
    partly = load_problem(tmp_path, ignore="Quote; urgent; stock")
    assert re.findall(r"column '(.*?)'|row \d", warnings(partly)) == ["$ extra"]
    assert offers(partly, "stock") == [[70]]  # a column that is read stays read


def test_an_unread_column_of_the_table_of_settings_can_be_silenced_too(tmp_path):
    folder(tmp_path, settings="setting,value,old / top_up,proportional,5")
    assert "'old'" in warnings(load_problem(tmp_path, ignore="other"))
    assert warnings(load_problem(tmp_path, ignore="old")) == ""


@pytest.mark.parametrize(("header", "cell"), [("rate", 0.95), ("rate", "95%"), ("Rate (%)", 95)])
def test_a_fraction_may_be_written_in_per_cent(header, cell):
    schema = Schema(Table("t", Column("rate", measure="fraction", maximum=1)))
    checked = check_tables(schema, {"t": pd.DataFrame({header: [cell]})})
    assert (checked["t"]["rate"].tolist(), bool(checked.faults)) == ([0.95], False)

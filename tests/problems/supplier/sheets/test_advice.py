"""A buyer who does just what a message says gets what the message promises."""

import re

import pytest

from moaco_pymoo.problems import load_problem

SHEET = """Item,Qty,Supplier,Unit price,Lead time,Rebate
Fasteners,,,,,
bolt,100,Acme,2,10,25
Freight,,,30,,
"""


def load(folder, sheet=SHEET, **settings):
    (folder / "quote.csv").write_text(sheet)
    return load_problem(folder, **settings)


def cost(problem):
    return problem.evaluate([[0] * problem.n_var], return_values_of=["F"])[0, 0]


def note_with(words, problem):
    (note,) = [note for note in problem.notes if words in note]
    return note


def test_the_warning_lists_what_an_unread_column_can_be_read_as(tmp_path):
    warning = note_with("was not read", load(tmp_path))
    columns = re.search(r"means the same: (.*?)\.", warning)[1].split(", ")
    assert "discount_percent" in columns
    assert "unit_price" not in columns
    assert cost(load(tmp_path, columns="Rebate = discount_percent")) == 150


def test_the_warning_says_where_freight_goes(tmp_path):
    warning = note_with("row 4, 'Freight 30'", load(tmp_path))
    assert "suppliers.csv" in warning
    assert "supplier, fixed_cost and min_order_value" in warning
    (tmp_path / "suppliers.csv").write_text("supplier,fixed_cost,min_order_value\nAcme,30,\n")
    assert cost(load(tmp_path)) == 230


def test_a_row_that_is_left_out_is_quoted_with_what_it_lacks(tmp_path):
    note = note_with("row 2 ('Fasteners') was left out", load(tmp_path))
    assert note.endswith("give it an item, a quantity and a price.")
    mended = SHEET.replace("Fasteners,,,,,", "Fasteners,3,Acme,5,10,")
    assert cost(load(tmp_path, mended)) == 215


def test_a_row_that_is_left_out_is_not_said_to_be_bought(tmp_path):
    assert not [note for note in load(tmp_path).notes if "are bought from" in note]


def test_an_ambiguous_number_names_the_flag_for_each_reading(tmp_path):
    sheet = "Item;Qty;Supplier;Unit price\nbolt;1000;Acme;1,234\n"
    with pytest.raises(ValueError, match="is ambiguous") as error:
        load(tmp_path, sheet)
    readings = re.findall(r"--set decimal_mark=(\w+) for ([\d.]+)", str(error.value))
    assert readings == [("point", "1234"), ("comma", "1.234")]
    for mark, price in readings:
        assert cost(load(tmp_path, sheet, decimal_mark=mark)) == pytest.approx(1000 * float(price))

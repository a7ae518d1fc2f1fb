"""Which names of files name a table, and which columns of names link two tables."""

import pytest

from moaco_pymoo.problems import load_problem
from moaco_pymoo.tables.sources.naming import table_named
from tests.tables.quoting import folder, refusal, warnings


@pytest.mark.parametrize(("name", "table"), [("ORDERS", "order"), ("OFFERSACME", "offers")])
def test_names_in_capitals_that_version_0_2_read_still_name_their_tables(name, table):
    assert table_named(name, ["order", "offers"]).table == table


@pytest.mark.parametrize("prefix", ["", "Order Lines/"])
def test_parts_that_share_a_name_are_refused_under_an_exporters_prefix_too(tmp_path, prefix):
    order = f"{prefix}Part number,{prefix}Product,{prefix}Quantity / B6,bolt,10 / B8,bolt,20"
    folder(tmp_path, order=order, offers=f"{prefix}Product,supplier,unit_price / bolt,Acme,1")
    assert f"rows that differ in '{prefix}Part number' share" in refusal(tmp_path)


@pytest.mark.parametrize("prefix", ["", "Order Lines/"])
def test_a_row_that_only_its_name_would_match_is_warned_of(tmp_path, prefix):
    names = f"{prefix}Part number,{prefix}Product"
    folder(
        tmp_path,
        order=f"{names},quantity / B6,bolt,10 / N6,nut,20",
        offers=f"{names},supplier,unit_price / B6,bolt,A,1 / N6,nut,A,2 / N-6,nut,B,0.5",
    )
    assert f"1 more would match by '{prefix}Product'" in warnings(load_problem(tmp_path))

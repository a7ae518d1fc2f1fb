"""Which names of files name a table."""

import pytest

from moaco_pymoo.tables.sources.naming import table_named


@pytest.mark.parametrize(("name", "table"), [("ORDERS", "order"), ("OFFERSACME", "offers")])
def test_names_in_capitals_that_version_0_2_read_still_name_their_tables(name, table):
    assert table_named(name, ["order", "offers"]).table == table

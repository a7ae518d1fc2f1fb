"""Which table the name of a file or sheet stands for."""

import pytest

from moaco_pymoo.tables.sources.naming import Named, table_named

TABLES = ["order", "routes"]


@pytest.mark.parametrize(
    "name",
    [
        *("ordering", "routesheet", "reroutes", "routes-north", "north routes", "routes2"),
        *("north routes old", "north routes - copy", "routes from north", "routes final"),
    ],
)
def test_a_name_in_capitals_says_what_it_does_in_small_letters(name):
    small = table_named(name, TABLES)
    expected = small and small._replace(label=small.label.upper(), rest=small.rest.upper())
    assert table_named(name.upper(), TABLES) == expected


@pytest.mark.parametrize("name", ["ORDERING", "ROUTESHEET", "ROUTESHEET v2", "ORDERING list"])
def test_a_longer_word_in_capitals_names_no_table(name):
    assert table_named(name, TABLES) is None


@pytest.mark.parametrize(
    ("name", "label"), [("routesNorth", "North"), ("ROUTESNorth", "North"), ("routesEU", "EU")]
)
def test_a_change_of_case_begins_a_word(name, label):
    assert table_named(name, TABLES) == Named("routes", label, rest=label)

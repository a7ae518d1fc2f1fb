import pytest

from moaco_pymoo.problems import SupplierSelection, load_problem
from moaco_pymoo.tables.checking import check_tables
from tests.tables.saving import ORDER, notes_of, read_back, save_csv

HISTORY = ("purchase", "item", "supplier", "ordered", "delivered")


def faults_of(folder, **tables):
    with pytest.raises(ValueError, match=r"\.csv|missing") as caught:
        load_problem(save_csv(folder, {**ORDER, **tables}))
    return [line.strip() for line in str(caught.value).splitlines()]


def test_all_faults_come_at_once_with_the_rows_that_a_spreadsheet_shows(tmp_path):
    faults = faults_of(
        tmp_path,
        order=[("March",), (), *ORDER["order"], ("007", 5), ("soap", 0)],
        offers=[*ORDER["offers"], ("007", "Muller GmbH", -1, "soon", "never")],
        suppliers=[*ORDER["suppliers"], ("", 1), ("NA", 2)],
        settings=[*ORDER["settings"], ("late_after_day", 3), ("min_observations", 1.5)],
    )
    expected = [
        ("order.csv, row 8, column quantity", "must be above 0"),
        ("offers.csv, row 6, column unit_price", "must not be negative"),
        ("offers.csv, row 6, column lead_time_days", "'soon' is not a number"),
        ("offers.csv, row 6, column valid_until", "'never' is not a date"),
        ("offers.csv, row 6, column supplier", "Did you mean 'Müller GmbH'?"),
        ("suppliers.csv, row 5, column supplier", "the value is missing"),
        ("suppliers.csv, row 6, column supplier", "'NA' is a duplicate of row 2"),
        ("settings.csv, row 3, column setting", "Did you mean 'late_after_days'?"),
        ("settings.csv, row 4, column value", "must be a whole number"),
    ]
    for place, cause in expected:
        assert any(line.startswith(f"{place}: ") and cause in line for line in faults), place


def test_a_missing_column_or_header_hides_no_other_fault(tmp_path):
    faults = faults_of(
        tmp_path,
        order=[("item", "quantiy"), ("007", 1)],
        offers=[*ORDER["offers"], ("007", "NA", "free", 1, None)],
        history=[("a title",)],
    )
    assert faults[1:] == [
        "order.csv, column quantity: the column is missing. Is it 'quantiy'? Then rename that.",
        "offers.csv, row 6, column unit_price: 'free' is not a number",
        "history.csv: no row names the columns purchase, item, supplier, ordered, delivered",
    ]


def test_an_empty_file_says_what_it_needs(tmp_path):
    assert faults_of(tmp_path, order=[]) == ["order.csv: it is empty; it needs item, quantity"]


def test_a_column_that_is_wrong_throughout_is_counted_and_buries_nothing(tmp_path):
    faults = faults_of(
        tmp_path,
        offers=[*ORDER["offers"], *(("007", "NA", f"ask {n}", "ask", None) for n in range(150))],
        suppliers=[*ORDER["suppliers"], ("NA", 1)],
    )
    assert faults[0] == "301 faults in the tables:"
    assert "offers.csv, rows 106 to 155, column unit_price: 50 more" in faults
    assert "offers.csv, rows 6 to 155, column lead_time_days: 'ask' is not a number" in faults
    assert len(faults) == 104
    assert "suppliers.csv, row 5, column supplier: 'NA' is a duplicate of row 2" in faults


@pytest.mark.parametrize("header", ["fixed_costs", "fixd cost", "Fixed cots"])
def test_a_near_miss_of_an_optional_column_is_refused(tmp_path, header):
    faults = faults_of(tmp_path, suppliers=[("supplier", header), *ORDER["suppliers"][1:]])
    assert f"unknown column {header!r}. Did you mean 'fixed_cost'?" in faults[0]


@pytest.mark.parametrize(
    ("header", "note"), [("cost", "the column 'cost' ('1250')"), ("", "'(no name)' ('1250')")]
)
def test_no_other_column_is_ignored_in_silence_either(tmp_path, header, note):
    save_csv(tmp_path, {**ORDER, "suppliers": [("supplier", header), *ORDER["suppliers"][1:]]})
    assert note in notes_of(tmp_path)


def test_two_columns_of_one_name(tmp_path):
    order = [(*row, row[1]) for row in ORDER["order"]]
    assert faults_of(tmp_path, order=order) == [
        "order.csv, column quantity: two columns have this name. Delete or rename one of them"
    ]


def test_bad_history_rows_are_counted_and_not_fatal(tmp_path):
    history = [
        HISTORY,
        ("1", "007", "NA", "2021-01-01", "2021-01-09"),
        ("2", "007", "NA", "unknown", "2021-01-09"),
        ("3", "007", "", "2021-01-01", "2021-01-09"),
        ("4", "Café", "ground", "NA", "2021-01-01", "2021-01-09"),
        ("5", "007", "NA", "2021-02-01", "2021-01-09"),
    ]
    save_csv(tmp_path, {**ORDER, "history": history})
    assert [row[0] for row in read_back(tmp_path)["history"][1:]] == ["1", "2", "5"]
    assert "history.csv: 4 of the rows could not be used" in notes_of(tmp_path)


def test_history_names_that_miss_only_by_their_spelling_are_reported(tmp_path):
    sellers = ("MÜLLER GMBH.", "Other", "NA", "MÜLLER GMBH.")
    history = [HISTORY, *(("1", "007", name, "2021-01-01", "2021-01-09") for name in sellers)]
    notes = notes_of(save_csv(tmp_path, {**ORDER, "history": history}))
    assert "history.csv, column supplier: 2 of the rows match nothing in suppliers.csv" in notes
    assert "Did you mean 'Müller GmbH'?" in notes
    assert "column item" not in notes


def test_the_limit_on_lines(tmp_path):
    items = [f"item {number}" for number in range(20_001)]
    offers = [ORDER["offers"][0], *((item, "NA", 1, 1, None) for item in items)]
    order = [ORDER["order"][0], *((item, 1) for item in items)]
    assert faults_of(tmp_path, order=order, offers=offers) == [
        "order.csv: the table has more rows than the limit of 20,000"
    ]
    assert load_problem(save_csv(tmp_path, {"order": order[:-1]})).n_var == 20_000


def test_the_limit_on_offers(tmp_path):
    with (save_csv(tmp_path) / "offers.csv").open("a") as file:
        file.write("007,NA,1,1,\n" * (1_000_001 - 4))
    with pytest.raises(ValueError, match=r"offers\.csv: .* the limit of 1,000,000"):
        load_problem(tmp_path)


def test_the_limit_on_bytes(tmp_path):
    with (save_csv(tmp_path) / "history.csv").open("wb") as file:
        file.truncate(201_000_000)
    with pytest.raises(ValueError, match="the tables take 201 MB, and the limit is 200 MB"):
        load_problem(tmp_path)


@pytest.mark.parametrize(("keyword", "expected"), [(None, 5), (7, 7)])
def test_a_keyword_overrides_a_dict_of_settings_unless_it_is_none(keyword, expected):
    tables, name = load_problem("small-clinic").tables, "late_after_days"
    checked = check_tables(SupplierSelection.schema, tables, {name: 5}, {name: keyword})
    assert checked.settings[name] == expected

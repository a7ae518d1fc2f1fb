"""Willems's chain files."""

import csv
import gzip
import io

import numpy as np
import pytest

from moaco_pymoo.problems import load_problem
from tests.problems.benchmarks.samples import saved
from tests.problems.benchmarks.test_files import SAVINGS
from tests.tables.saving import rows_of, save_workbook

CHAIN = """\
stage_id,lead_time,max_s_time,cost_rate,risk_pool,ext_demand_mean,ext_demand_std,ext_demand_thres,up_stages
Shop,1.5,0,4,,10,3,2,Part #1,2,Box,1
Part #1,9,,5,2,,,
Box,4,,0,2,,,,
"""


def test_a_file_is_a_chain_with_safety_stock(tmp_path):
    problem = load_problem(saved(tmp_path, CHAIN, "mine.csv"), holding_rate=0.5)
    assert (problem.label, problem.objectives, problem.notes) == (
        "mine",
        ("safety_stock_cost",),
        [],
    )
    shop, part = 14 * 6 * 2**0.5, 5 * 12 * 3
    assert problem.evaluate(np.zeros(3)) == pytest.approx(0.5 * (shop + part))
    halved = load_problem(tmp_path / "mine.csv", safety_factor=1)
    assert halved.evaluate(np.zeros(3)) == pytest.approx(0.5 * (shop + part))
    assert load_problem(tmp_path / "mine.csv", objectives="lead_time").evaluate(np.zeros(3)) == 10.5


def test_however_a_file_is_saved_it_gives_the_same_problem(tmp_path):
    padded = "".join(line + "," * (12 - line.count(",")) + "\n" for line in CHAIN.splitlines())
    contents = [save(CHAIN) for save in SAVINGS.values()]
    contents += [padded + ",,,\n", CHAIN.replace(",", ";").replace("1.5", "1,5")]
    contents += [CHAIN.replace(",", "\t")]
    contents += [CHAIN.replace("cost_rate", "cost"), CHAIN.replace("Part #1", '"Part #1"')]
    assert len({load_problem(saved(tmp_path, content)).fingerprint for content in contents}) == 1


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("Box,1\n", "Box\n", "row 2: .* followed by its quantity"),
        ("Box,1\n", "Bax,1\n", "links, row 2, column from: .*'Bax'"),
        ("Box,4,", "Box,soon,", "row 4, column lead_time: .*'soon'"),
        ("Box,4,", "Box,,", "row 4, column lead_time: the value is missing"),
        ("10,3,2", "10,-3,2", "row 2, column ext_demand_std"),
        ("5,2,,,", "5,1,,,", "row 3, column risk_pool: it must be 2"),
        ("5,2,,,", "5", "row 3: a stage needs 8 fields"),
        ("Box,1\n", "Box,one\n", "row 2, column quantity: .*'one'"),
        ("#1,2,Box", "#1,,Box", "row 2: .* followed by its quantity"),
        ("stage_id", "node", "column stage_id: the column is missing"),
        ("ext_demand_thres,up_stages", "up_stages,ext_demand_thres", "up_stages must be the last"),
        (CHAIN.partition("\n")[2], "", "the table has no rows"),
        ("0,2,,,,", "0,2,,,,Shop,1", "closes the cycle"),
    ],
)
def test_damage_is_refused_with_its_line(tmp_path, old, new, cause):
    with pytest.raises(ValueError, match=f"(?s)sample.*{cause}"):
        load_problem(saved(tmp_path, CHAIN.replace(old, new)))


def test_all_published_chains_are_read_whole(shared_data):
    files = sorted((shared_data / "willems").glob("willems_*.csv"))
    assert len(files) == 38
    for file in files:
        rows = [line.split(",") for line in file.read_text().splitlines()[1:]]
        problem = load_problem(file, holding_rate=1)
        assert problem.tables["stages"]["stage"].tolist() == [row[0] for row in rows]
        assert len(problem.tables["links"]) == sum(len(row[9::2]) for row in rows)
        assert not any(note.startswith("Warning") for note in problem.notes), file


@pytest.mark.parametrize("separator", [";", "\t"])
def test_a_comma_in_a_name_is_no_decimal_comma(tmp_path, separator):
    lines = [
        "stage_id;lead_time;max_s_time;cost_rate;risk_pool;ext_demand_mean;ext_demand_std;"
        "ext_demand_thres",
        "Bolt, M8;2;;1,5;;;;",
        "Shop;1;0;2;2;10;3;1,645;Bolt, M8;2,5",
    ]
    (tmp_path / "chain.csv").write_text("\n".join([*lines, ""]).replace(";", separator))
    links = load_problem(tmp_path / "chain.csv").tables["links"]
    assert links[["from", "to", "quantity"]].to_numpy().tolist() == [["Bolt, M8", "Shop", 2.5]]


HEADER = CHAIN.partition("\n")[0].split(",")
ROWS = [
    HEADER,
    ["Café, north", 1.5, 0, 4, None, 1200, 3.25, 1.645, "Pièce", 2, "-A", 1500],
    ["Pièce", 9, None, 1250.5, 2, None, None, None],
    ["-A", 4, None, 0, 2, None, None, None],
]
TABLES = {
    "stages": [
        ("stage", "demand", "demand_std", "max_service_time", "safety_factor"),
        ("Café, north", 1200, 3.25, 0, 1.645),
        ("Pièce", None, None, None, None),
        ("-A", None, None, None, None),
    ],
    "options": [
        ("stage", "option", "time", "cost"),
        ("Café, north", "as published", 1.5, 4),
        ("Pièce", "as published", 9, 1250.5),
        ("-A", "as published", 4, 0),
    ],
    "links": [("from", "to", "quantity"), ("Pièce", "Café, north", 2), ("-A", "Café, north", 1500)],
}


def text_of(rows=ROWS, marks=None, **dialect):
    """The rows as CSV. `marks` are the thousands separator and the decimal mark."""

    def written(cell):
        if marks and isinstance(cell, int | float):
            return f"{cell:,}".translate(str.maketrans(",.", marks))
        return cell

    text = io.StringIO()
    csv.writer(text, **dialect).writerows(map(written, row) for row in rows)
    return text.getvalue()


def tables_of(file, **settings):
    tables = rows_of(load_problem(file, **settings))
    return {name: tables[name] for name in TABLES}


WAYS = {
    "clean": text_of(),
    "titles": "Name: our chain; 2024\n\n2008\n" + text_of(),
    "49 titles": "Our chain\n" * 49 + text_of(),
    "a sep line": "sep=;\n" + text_of(delimiter=";"),
    "a code fence": f"```csv\n{text_of()}```\n",
    "bars": text_of(delimiter="|"),
    "all quoted": text_of(quoting=csv.QUOTE_ALL),
    "a Windows code page": text_of().encode("cp1252"),
    "a gzipped code page": gzip.compress(text_of().encode("cp1252")),
    "UTF-16 with no mark": text_of().encode("utf-16-le"),
    "UTF-32": text_of().encode("utf-32"),
    "thousands commas": text_of(marks=",."),
    "thousands points": text_of(marks=".,", delimiter=";"),
    "thousands spaces": text_of(marks="\xa0,", delimiter="\t"),
    "trimmed tabs": "".join(f"{line.rstrip()}\n" for line in text_of(delimiter="\t").splitlines()),
    "guarded names": text_of().replace("-A", "'-A"),
    "headers in words": text_of([[name.replace("_", " ").title() for name in HEADER], *ROWS[1:]]),
    "fields in another order": text_of([[*row[7::-1], *row[8:]] for row in ROWS]),
    "a column of remarks": text_of([["remarks", *HEADER], *(["fine", *row] for row in ROWS[1:])]),
    "a column before the inputs": text_of([[*row[:8], "remarks", *row[8:]] for row in ROWS]),
    "named inputs": text_of([[*HEADER[:8], "from 1", "units 1", "from 2", "units 2"], *ROWS[1:]]),
    "a repeated header": text_of([*ROWS[:2], HEADER, *ROWS[2:]]),
    "a row of totals": text_of([*ROWS, ["Total", 14.5, None, 1254.5, 4, 1200, None, None]]),
    "a comment among the rows": text_of([*ROWS[:2], ["# bought in"], *ROWS[2:]]),
}


@pytest.mark.parametrize("way", WAYS)
def test_each_way_of_saving_a_table_gives_the_same_chain(tmp_path, way):
    file = saved(tmp_path, WAYS[way], "mine.csv")
    assert tables_of(file) == TABLES


@pytest.mark.parametrize("name", ["mine.xlsx", "mine.csv"])
def test_a_workbook_gives_the_same_chain(tmp_path, name):
    file = save_workbook(tmp_path / name, {"Sheet1": [["Our chain"], [], *ROWS]})
    assert (tables_of(file), load_problem(file).label) == (TABLES, "mine")


def test_a_fault_below_titles_names_its_row_in_the_file(tmp_path):
    file = saved(tmp_path, "sep=,\nOur chain\n\n" + CHAIN.replace("Box,1", "Bax,1"), "mine.csv")
    with pytest.raises(ValueError, match="links, row 5, column from: unknown stage 'Bax'"):
        load_problem(file)


def test_the_safety_factors_show_the_decimal_mark_or_else_the_setting_must(tmp_path):
    def demand(factor, **settings):
        text = ";".join(HEADER) + f"\nShop;1;0;4;;1.200;3;{factor}\n"
        return tables_of(saved(tmp_path, text), **settings)["stages"][1][1]

    assert (demand("1,645"), demand("1.645"), demand(2, decimal_mark="comma")) == (1200, 1.2, 1200)
    with pytest.raises(ValueError, match=r"row 2, column ext_demand_mean: '1\.200' is ambiguous"):
        demand(2)


def test_the_settings_on_reading_apply_to_the_file(tmp_path):
    text = text_of().replace("Pièce", "Część").replace("stage_id", "node")
    file = saved(tmp_path, text.encode("cp1257"))
    stages = tables_of(file, encoding="cp1257", columns="node = stage_id")["stages"]
    assert stages[2][0] == "Część"


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("Costs in thousands\n" + CHAIN, "row 1, 'Costs in thousands'"),
        (CHAIN + "#2 shop,1,0,4,,10,3,2,Box,1\n", "row 5 starts with #"),
    ],
)
def test_what_was_passed_over_and_may_matter_is_warned_of(tmp_path, text, warning):
    (note,) = load_problem(saved(tmp_path, text), holding_rate=1).notes
    assert note.startswith("Warning")
    assert warning in note


def test_a_file_that_ends_in_a_digit_may_be_cut_short(tmp_path):
    with pytest.warns(UserWarning, match="line 5: the file ends with no line break"):
        load_problem(saved(tmp_path, CHAIN + "Kiosk,1,0,4,,10,3,2,Box,1"))


def test_quotations_that_name_a_stage_and_a_lead_time_are_no_chain(tmp_path):
    text = "Stage ID,Lead time,Item,Quantity,Supplier,Unit price\nfirst,7,bolt,5,Acme,2\n"
    assert load_problem(saved(tmp_path, text, "quotes.csv")).family == "supplier"

"""What a buyer gets for real quotations: purchase orders, the currency, and what is missing."""

import re
import zipfile

import openpyxl
import pytest

from moaco_pymoo.report import write_purchase_orders
from moaco_pymoo.solution import solve
from tests.cli.running import ODD_NAMES, contents, moaco, read_csv, save_odd_order
from tests.solution.orders import ESTIMATED, QUOTED
from tests.tables.saving import save_csv

# Of the cheapest plan: 3 bolts at 50 a hundred, and 47 at 120 JPY.
ACME = [
    ["Acme", "bolt", "007", "3", "50", "100", "EUR", "1.5", "EUR", "5"],
    ["Acme", "nut", "'=N2", "13", "0.07", "1", "EUR", "0.91", "EUR", "5"],
    ["Acme", "washer", "W3", "4", "0.1", "1", "EUR", "0.4", "EUR", "5"],
    ["Acme", "Freight", "", "", "", "", "", "5", "EUR", ""],
    ["Acme", "Small-order fee", "", "", "", "", "", "2", "EUR", ""],
    ["Acme", "Total", "", "", "", "", "", "9.81", "EUR", ""],
]
BOLTO = [
    ["Bolto", "bolt", "B-1", "47", "120", "1", "JPY", "5640", "JPY", "40"],
    ["Bolto", "Freight", "", "", "", "", "", "1500", "JPY", ""],
    ["Bolto", "Total", "", "", "", "", "", "7140", "JPY", ""],
]


def cells(path):
    return [list(row.values()) for row in read_csv(path)]


@pytest.fixture(scope="module")
def solved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("quoted")
    tables = save_csv(folder / "march", QUOTED)
    return folder / "out", moaco("solve", tables, "--out", folder / "out", "--orders", "cheapest")


def test_the_command_writes_each_suppliers_order_in_its_own_terms(solved):
    out, result = solved
    names = [f"order-{name}.{kind}" for name in ("Acme", "Bolto") for kind in ("csv", "xlsx")]
    assert sorted(path.name for path in (out / "orders-plan-1").iterdir()) == names
    assert cells(out / "orders-plan-1/order-Acme.csv") == ACME
    assert cells(out / "orders-plan-1/order-Bolto.csv") == BOLTO
    assert float(read_csv(out / "front.csv")[0]["cost"]) == pytest.approx(
        9.81 + 7140 * 0.0067, abs=0.005
    )
    assert "orders-plan-1 has the orders of plan 1: cost 57.65" in result.stdout


def test_an_orders_workbook_is_ready_to_send_and_names_no_other_supplier(solved):
    sheet = openpyxl.load_workbook(solved[0] / "orders-plan-1/order-Bolto.xlsx").active
    rows = [[cell for cell in row if cell is not None] for row in sheet.values]
    assert ["To", "Bolto"] in rows
    assert rows[-6][-1] == "Amount (JPY)"
    assert rows[-5:] == [
        ["bolt", "B-1", 47, 120, "JPY", 1, 40, 5640],
        *([], ["Goods", 5640], ["Freight", 1500], ["Total", 7140]),
    ]
    assert "Acme" not in str(rows)


def test_descriptions_units_and_discounts_reach_both_files_of_an_order(tmp_path):
    tables = {
        "order": [("item", "quantity", "description", "unit"), ("G-4", 1.5, "=Gravel", "t")],
        "offers": [("item", "supplier", "unit_price", "discount_percent"), ("G-4", "Pit", 30, 10)],
    }
    folder = write_purchase_orders(solve(save_csv(tmp_path / "a", tables)), tmp_path / "out")
    assert cells(folder / "order-Pit.csv")[0][-6:] == ["40.5", "", "", "'=Gravel", "t", "10"]
    rows = list(openpyxl.load_workbook(folder / "order-Pit.xlsx").active.values)
    assert dict(zip(*rows[8:10], strict=True)) == {
        "Item": "G-4",
        "Description": "=Gravel",
        "Quantity": 1.5,
        "Unit": "t",
        "Price": 30,
        "Per": 1,
        "Discount (%)": 10,
        "Amount": 40.5,
    }


@pytest.mark.parametrize(
    ("column", "header", "needs", "order_date"),
    [
        ("need_by", "Needed by", ["2031-03-31", "2031-03-31"], "2031-03-03"),
        ("need_by", "Needed by", ["2031-04-30", "2031-03-31"], "2031-03-03"),
        ("need_by", "Needed by", [None, "2031-03-31"], "2031-03-03"),
        ("needed_in_days", "Needed in days", [10, 10], "2031-03-03"),
        ("needed_in_days", "Needed in days", [None, 10], None),
    ],
)
def test_an_order_has_its_date_and_each_stated_need(tmp_path, column, header, needs, order_date):
    items = ["bolt", "nut"]
    tables = {
        "order": [("item", "quantity", column), *zip(items, [5, 5], needs, strict=True)],
        "offers": [QUOTED["offers"][0][:4], *((item, "Acme", 1, 1) for item in items[::-1])],
    }
    solution = solve(save_csv(tmp_path / "a", tables), order_date=order_date)
    folder = write_purchase_orders(solution, tmp_path / "out")
    rows = list(openpyxl.load_workbook(folder / "order-Acme.xlsx").active.values)
    assert rows[6][:2] == ("Date", order_date)
    assert [row[rows[8].index(header)] or None for row in rows[9:11]] == needs
    saved = [row[column] for row in read_csv(folder / "order-Acme.csv")[:2]]
    assert saved == [str(need or "") for need in needs]


def test_a_long_name_gets_a_row_that_is_high_enough(tmp_path):
    names = ["pin", "Nevirapine 50mg, dispersible tablets, 30 Tabs", "a\nb\nc"]
    tables = {
        "order": [("item", "quantity"), *((name, 1) for name in names)],
        "offers": [QUOTED["offers"][0][:4], *((name, "Acme", 1, 1) for name in names)],
    }
    folder = write_purchase_orders(solve(save_csv(tmp_path / "a", tables)), tmp_path / "out")
    sheet = openpyxl.load_workbook(folder / "order-Acme.xlsx").active
    assert [sheet.row_dimensions[row].height // 15 for row in (10, 11, 12)] == [1, 2, 3]


def test_the_terminal_and_the_workbook_name_the_currency_and_what_cannot_be_bought(solved):
    out, result = solved
    assert "Amounts are in EUR." in result.stdout
    missing = result.stdout.split("This cannot be bought")[1]
    assert "washer: 6 of the 10 needed (all suppliers together can sell only 4)" in missing
    assert "rivet: 7 of the 7 needed (no offer)" in missing
    assert result.stderr.startswith("Warning: ")
    book = openpyxl.load_workbook(out / "solution.xlsx")
    assert book.sheetnames[:2] == ["front", "not_bought"]
    assert {row[:3] for row in list(book["not_bought"].values)[1:]} == {
        ("washer", 10, 6),
        ("rivet", 7, 7),
    }
    header, first, *_ = book["front"].values
    assert first[header.index("not_bought")].startswith("washer, rivet")
    assert (1, "Bolto", "JPY", 5640, 1500, 0, 7140) in book["order_totals"].values
    with zipfile.ZipFile(out / "solution.xlsx") as parts:
        beside_the_front = parts.read("xl/drawings/drawing1.xml").decode()
    assert "cannot be bought" in beside_the_front
    assert "Amounts are in EUR." in beside_the_front


def test_nothing_that_is_written_has_float_noise(solved):
    out, result = solved
    texts = [result.output, *(path.read_text("utf-8") for path in out.rglob("*.csv"))]
    texts.append((out / "solution.html").read_text("utf-8"))
    for path in out.rglob("*.xlsx"):
        texts += [str(list(sheet.values)) for sheet in openpyxl.load_workbook(path)]
    assert re.findall(r"\d*\.\d*(?:9{7}|0{7})\d+", "\n".join(texts)) == []


@pytest.mark.parametrize(
    ("currency", "amounts", "cell_format"),
    [
        ("JPY", ["417", "1", "625", "250", "1293"], "#,##0"),
        ("USD", ["416.67", "1.01", "625", "250", "1292.68"], "#,##0.00"),
        ("KWD", ["416.667", "1.005", "625", "250", "1292.672"], "#,##0.000"),
    ],
)
def test_amounts_are_in_the_currencys_smallest_unit_and_add_up(
    tmp_path, currency, amounts, cell_format
):
    """They are 5000 / 12 and 67 * 0.015, and then Acme's 5 EUR and 2 EUR at the rate 0.008."""
    tables = QUOTED | {
        "order": [("item", "quantity"), ("egg", 5), ("pin", 67)],
        "offers": [
            QUOTED["offers"][0],
            ("egg", "Acme", 1000, 5, 12, "", currency, ""),
            ("pin", "Acme", 0.015, 5, 1, "", currency, ""),
        ],
        "rates": [("currency", "rate"), ("EUR", 1), (currency, 0.008)],
    }
    folder = write_purchase_orders(solve(save_csv(tmp_path / "a", tables)), tmp_path / "out")
    assert [row["amount"] for row in read_csv(folder / "order-Acme.csv")] == amounts
    total = list(openpyxl.load_workbook(folder / "order-Acme.xlsx").active)[-1][-1]
    assert (total.value, total.number_format) == (float(amounts[-1]), cell_format)


def test_a_freight_from_the_history_is_called_an_estimate(tmp_path):
    folder = write_purchase_orders(solve(save_csv(tmp_path / "a", ESTIMATED)), tmp_path / "out", 1)
    acme, bolto = (cells(folder / f"order-{name}.csv") for name in ("Acme", "Bolto"))
    assert (acme[3][1], acme[3][7], bolto) == ("Freight (estimated)", "8", BOLTO)
    sheet = openpyxl.load_workbook(folder / "order-Acme.xlsx").active
    assert "Freight (estimated)" in [cell.value for cell in sheet["A"]]


def test_the_orders_of_an_earlier_run_are_pointed_out(tmp_path):
    how = "solve", save_csv(tmp_path / "a", QUOTED), "--out", tmp_path, "--orders"
    assert "earlier run" not in moaco(*how, 1).stderr
    assert re.findall(r"orders-plan-(\d) is from an earlier run", moaco(*how, 2).stderr) == ["1"]


def test_a_plan_is_named_by_its_number_or_its_mark(tmp_path):
    solution = solve(save_csv(tmp_path / "march", QUOTED))
    for plan in (2, "2", "least late fraction", "Least-late_fraction", "Fewest late lines"):
        orders = solution.purchase_orders(plan)
        assert {name: order.total for name, order in orders.items()} == {"Acme": 9.81, "Quick": 94}
    for plan, message in (
        (0, "from 1 to 2"),
        ("3", "no plan 3"),
        (1.5, "no plan"),
        ("cheap", "'cheapest'"),
    ):
        with pytest.raises(ValueError, match=message):
            write_purchase_orders(solution, tmp_path / "out", plan)
    assert not (tmp_path / "out").exists()


def test_an_order_of_an_earlier_run_does_not_stay_but_a_users_file_does(tmp_path):
    folder = write_purchase_orders(
        solve("small-clinic", algorithm="random", evaluations=20), tmp_path, 1
    )
    solution = solve(save_csv(tmp_path / "march", QUOTED))
    assert write_purchase_orders(solution, tmp_path, 1) == folder
    assert {path.stem for path in folder.iterdir()} == {"order-Acme", "order-Bolto"}
    (folder / "signed.pdf").write_text("mine")
    before = contents(folder)
    with pytest.raises(ValueError, match=r"it holds signed\.pdf"):
        write_purchase_orders(solution, tmp_path, 1)
    assert contents(folder) == before


def test_odd_names_stay_text_and_get_a_file_each(tmp_path):
    folder = write_purchase_orders(solve(save_odd_order(tmp_path / "a")), tmp_path / "out", 2)
    assert all(re.fullmatch(r"order-[\w&+-]+\.(csv|xlsx)", path.name) for path in folder.iterdir())
    sheets = [openpyxl.load_workbook(path).active for path in folder.glob("*.xlsx")]
    assert len(sheets) == len(ODD_NAMES)
    assert {"=SUM(A1)", "007", "<r>rich</r>", "https://example.org"} <= {
        s["B3"].value for s in sheets
    }
    assert not any(c.data_type == "f" or c.hyperlink for s in sheets for row in s for c in row)


def test_suppliers_whose_names_make_the_same_file_name_are_kept_apart(tmp_path):
    names = ["a/b", "A:B", "../a b", "x" * 300]
    tables = {
        "order": [("item", "quantity"), *((f"item {k}", 1) for k in range(4))],
        "offers": [QUOTED["offers"][0][:4], *((f"item {k}", n, 1, 1) for k, n in enumerate(names))],
        "suppliers": [("supplier",), *zip(names)],
    }
    folder = write_purchase_orders(solve(save_csv(tmp_path / "a", tables)), tmp_path / "out")
    assert sorted(cells(path)[0][0] for path in folder.glob("*.csv")) == sorted(names)
    assert len({path.name.lower() for path in folder.iterdir()}) == 8

"""One sheet that is both the order and the offers. The sheets are synthetic."""

import csv
import re
import shlex

import pytest

from moaco_pymoo.exact import enumerate_front
from moaco_pymoo.problems import load_problem
from tests.tables.quoting import least_cost, notes, offers, refusal, warnings
from tests.tables.saving import save_workbook

# Each sheet with its least cost and the items of its order.
SHEETS = {
    "cart": (
        14.3,  # 0.80 + 2.50 + 11
        ["311-10K-ND", "296-1395-ND", "S7035-ND"],
        """\
Index,Quantity,Part Number,Manufacturer Part Number,Description,Backorder,Unit Price,Extended Price
1,100,311-10K-ND,RC0603,RES 10K OHM 5%,0,$0.00800,$0.80
2,5,296-1395-ND,LM358P,IC OPAMP 8DIP,0,$0.50000,$2.50
3,10,S7035-ND,PPPC021,CONN HDR 2POS,0,$1.10000,$11.00
,,,,,,Subtotal,$14.30
""",
    ),
    "German cart": (
        169,  # 1,000 x 0.10 x 0.9 + 39.5 x 2
        ["4711", "4712"],
        """\
Pos.;Artikel-Nr.;Bezeichnung;Menge;Einheit;Einzelpreis;Rabatt %;Gesamtpreis
1;4711;Schraube M6;1.000;Stk;0,10;10;90,00
2;4712;Kabel;39,5;m;2,00;;79,00
;;Zwischensumme;;;;;169,00
""",
    ),
    "hardware": (
        91.6,
        ["Extrusion 400 mm", "Corner bracket", "Stepper motor", "Wire"],
        """\
Plotter frame,,,,,
Part,Qty,Unit Cost,Total,Source,Link
Frame,,,,,
Extrusion 400 mm,8,3.20,25.60,Alu Shop,https://example.org/1
Corner bracket,16,0.50,8.00,Alu Shop,https://example.org/2
Subtotal,24,,33.60,,
2. Electronics,,,,,
Stepper motor,4x,12.00,48.00,Motors Ltd,
Wire,2.5,4.00,10.00,Motors Ltd,
,,Total,91.60,,
""",
    ),
    "circuit board": (
        7.3,  # 2 x 0.05 + 4 x 0.10 + 2 x 3.40
        ["CL10B104", "C25804", "MEGA328"],
        """\
Designator,Qty,MPN,Supplier,Supplier Part,Price
"C1,C2",2,CL10B104,East,C1591,0.05
"R1,R2,R3",3,,East,C25804,0.10
R4,1,~,East,C25804,0.10
U1,1,MEGA328,West,556-M,3.40
U2,1,MEGA328,West,556-M,3.40
J9,DNP,HDR2,West,1-2,1.00
""",
    ),
    "bid tab": (
        41_000,  # 4,000 + 250.5 x 100 + 1,950 + 1,000 x 10
        ["Mobilization", "Asphalt", "Mobilization (row 9)", "Pipe"],
        """\
BID TABULATION,,,,Engineer's Estimate,,Ace Paving,,B&B Construction,
,,,,,,"Salem, OR",,"Bend, OR",
Item No.,Description,Unit,Est. Qty,Unit Price,Amount,Unit Price,Amount,Unit Price,Amount
SCHEDULE A - STREET,,,,,,,,,
1,Mobilization,LS,,,"$5,000",,"$6,000",LS,"$4,000"
2,Asphalt,TON,250.5,$90.00,"$22,545",$100.00,"$25,050",$110.00,"$27,555"
,Subtotal Schedule A,,,,"$27,545",,"$31,050",,"$31,555"
SCHEDULE B - WATER,,,,,,,,,
3,Mobilization,LS,1,"$1,000","$1,000","$2,000","$2,000","$1,950","$1,950"
4,Pipe,LF,"1,000",$9.00,"$9,000",$10.00,"$10,000",No Bid,
,TOTAL BASE BID,,,,"$37,545",,"$43,050",,"$33,505"
""",
    ),
    "bid tab with a header in two rows": (
        1450,
        ["Posts", "Fence"],
        """\
,,,North,,South,
Item,,Est.,Unit,Total,Unit,Total
No.,Description,Qty,Price,Price,Price,Price
1,Posts,10,50,500,45,450
2,Fence,100,10,1000,12,1200
""",
    ),
    "a row for each bid": (
        1500,  # 10 x 90 + 20 x 30
        ["201.01", "305.2"],
        """\
Line,Item Code,Quantity,Unit,Bidder Name,Unit Price,Extension
10,201.01,10,ACRE,North,100,1000
10,201.01,10,ACRE,South,90,900
20,305.2,20,CY,North,30,600
,,,,South,35,700
""",
    ),
    "numbered suppliers": (
        11,
        ["Cap", "MCU"],
        """\
Name,Quantity,Manufacturer 1,Supplier 1,Supplier Unit Price 1,Manufacturer 2,Supplier 2,Price 2
Cap,2,Mura,East,1.00,Tedeka,West,0.5
MCU,1,Esty,West,10.00,,,
""",
    ),
    "quantities that only the totals reveal": (
        19,
        ["Servo", "Horn"],
        "Component,Number,Cost per unit,Total cost\nServo,3,5,15\nHorn,2,2,4\n",
    ),
    "breaks across": (50, ["a"], "Part,Quantity,Price 1+,Price 100+,Price 1000+\na,100,1,0.5,0.4"),
}


def sheet(path, text, name="bom.csv"):
    (path / name).write_text(text.replace(" / ", "\n"), "utf-8")
    return path / name


def lines(problem):
    return problem.checked["order"][["item", "quantity"]].to_numpy().tolist()


@pytest.mark.parametrize("name", SHEETS)
def test_a_sheet_solves_as_it_is(tmp_path, name):
    cost, items, text = SHEETS[name]
    problem = load_problem(sheet(tmp_path, text))
    assert (least_cost(problem), warnings(problem)) == (pytest.approx(cost), "")
    assert problem.checked["order"]["item"].tolist() == items
    assert problem.objectives == ("cost",)
    assert type(problem)(**problem.tables).fingerprint == problem.fingerprint


@pytest.mark.parametrize("title", ["Sheet1", "Order", "offers"])
def test_a_workbook_of_one_sheet_is_read_like_a_csv_file(tmp_path, title):
    rows = list(csv.reader(SHEETS["cart"][2].splitlines()))
    path = save_workbook(tmp_path / "Acme.xlsx", {title: rows, "Sheet2": []})
    problem = load_problem(path)
    assert (
        problem.fingerprint
        == load_problem(sheet(tmp_path, SHEETS["cart"][2], "Acme.csv")).fingerprint
    )
    assert (offers(problem, "supplier")[0], problem.inputs) == (["Acme"], [path])


def test_other_tables_may_stand_beside_the_sheet(tmp_path):
    rows = [("Item", "Qty", "Vendor", "Price"), ("pen", 10, "A", 1), ("pen", 10, "B", 2)]
    sheets = {
        "Readme": [("hello",)],
        "Parts": rows,
        "suppliers": [("Vendor", "Freight"), ("A", 15), ("B", 1)],
    }
    assert least_cost(load_problem(save_workbook(tmp_path / "a.xlsx", sheets))) == 21
    path = save_workbook(tmp_path / "b.xlsx", {"March": rows, "April": rows})
    assert '--set ignore="April"' in refusal(path)
    assert least_cost(load_problem(path, ignore="April")) == 10


def test_lead_times_give_a_front(tmp_path):
    text = "Item,Qty,Vendor,Price,Lead time / pen,10,A,1,40 / pen,10,B,2,5"
    assert enumerate_front(load_problem(sheet(tmp_path, text))).F.tolist() == [[10, 1], [20, 0]]


@pytest.mark.parametrize(
    ("rows", "expected", "is_warned"),
    [
        ("pen,10,A,1 / pen,10,B,2", [["pen", 10]], False),
        ("pen,10,A,1 / pen,,B,2", [["pen", 10]], False),
        ("pen,10,A,1 / ,10,B,2", [["pen", 10]], False),
        ("pen,10,A,1 / pen,10,A,1", [["pen", 20]], False),
        ("pen,10,A,1 / pen,10,B,2 / pen,4,A,1 / pen,4,B,2", [["pen", 14]], False),
        ("pen,10,A,1 / pen,4,B,2", [["pen", 10], ["pen (row 3)", 4]], True),
        ("pen,10,A,1 / pen,10,A,2", [["pen", 10], ["pen (row 3)", 10]], True),
        ("pen,10,A,1 / ink,,A,2", [["pen", 10]], True),
        ("pen,10,A,1 / ink,N/A,A,2", [["pen", 10]], True),
        ("pen,10,A,1 / Total station,1,A,900", [["pen", 10], ["Total station", 1]], False),
    ],
)
def test_which_rows_are_lines_and_which_are_offers(tmp_path, rows, expected, is_warned):
    problem = load_problem(sheet(tmp_path, f"Item,Qty,Vendor,Price / {rows}"))
    assert (lines(problem), bool(warnings(problem))) == (expected, is_warned)


def test_parts_of_one_name_are_told_apart_by_their_value(tmp_path):
    text = "Component,Value,Qty,Vendor,Price / Resistor,1k,5,A,1 / Resistor,22k,5,B,2"
    assert lines(load_problem(sheet(tmp_path, text))) == [["Resistor, 1k", 5], ["Resistor, 22k", 5]]


def test_each_bidders_own_number_goes_on_its_order(tmp_path):
    text = "Part,Qty,DigiKey PN,DigiKey Price,Mouser PN,Mouser Price / cap,10,490-1,0.5,81-G,0.4"
    problem = load_problem(sheet(tmp_path, text))
    assert offers(problem, "supplier", "sku") == [["DigiKey", "490-1"], ["Mouser", "81-G"]]


def test_bidders_may_word_their_columns_differently(tmp_path):
    text = ",,A,,B,,C,,D, / Item,Qty,Price,Total,Unit cost,Total,Price,Total,Rate,Total"
    problem = load_problem(sheet(tmp_path, f"{text} / pen,2,5,10,4,8,3,6,2,4"))
    assert offers(problem, "supplier", "unit_price") == [["A", 5], ["B", 4], ["C", 3], ["D", 2]]


def test_a_cost_that_is_for_the_whole_line_is_not_taken_for_the_price(tmp_path):
    text = "Item,Qty,Each,Cost / pen,10,2,20 / ink,3,5,15 / Total,,,35"
    assert least_cost(load_problem(sheet(tmp_path, text))) == 35
    text = "Item,Qty,Cost / pen,10,20 / ink,3,15 / Total,,"
    said = warnings(load_problem(sheet(tmp_path, f"{text}35")))
    assert "adds it up without the quantities" in said
    assert warnings(load_problem(sheet(tmp_path, f"{text}245"))) == ""


def test_descriptions_and_units_are_carried(tmp_path):
    problem = load_problem(sheet(tmp_path, SHEETS["German cart"][2]))
    shown = [["Schraube M6", "Stk"], ["Kabel", "m"]]
    assert problem.checked["order"][["description", "unit"]].to_numpy().tolist() == shown
    assert offers(problem, "description", "unit") == shown
    assert "was read as both the order and the offers" in notes(problem)


def test_quantities_that_may_count_packs_are_warned_of_unless_totals_confirm_them(tmp_path):
    text = "Item,Qty,Unit,Price / screw,2,Pack of 100,9"
    assert "per 'Pack of 100'" in warnings(load_problem(sheet(tmp_path, text)))
    text = "Item,Qty,Unit,Price,Total / screw,2,Pack of 100,9,18"
    assert warnings(load_problem(sheet(tmp_path, text))) == ""
    text = "Item,Qty,Pack qty,Unit price,Total / screw,2,100,9,18"
    assert "is 18, but 2 of 'screw' come to 900.00" in warnings(load_problem(sheet(tmp_path, text)))


@pytest.mark.parametrize(
    ("text", "cost"),
    [
        ("Thing,How many,Outlay / bolt,10,0.25 / nut,20,0.10", 4.5),
        ("Part,Qty,Order Qty,Price / bolt,2,200,0.5", 100),
        ("Part,Qty,Bin,$ ask / bolt,10,7,0.25", 2.5),
    ],
)
def test_the_printed_line_mends_an_unclear_header(tmp_path, text, cost):
    path = sheet(tmp_path, text)
    (line,) = re.findall(r"headers mean, add (--set .*)", refusal(path))
    name, _, value = shlex.split(line)[1].partition("=")
    assert least_cost(load_problem(path, **{name: value})) == cost


def test_a_sheet_with_too_many_lines_is_refused(tmp_path):
    text = "Item,Qty,Price" + "".join(f" / part {n},1,2" for n in range(20_001))
    assert refusal(sheet(tmp_path, text)).startswith("bom.csv: the table has more rows")


def test_one_table_of_several_is_not_taken_for_a_whole_order(tmp_path):
    assert "Give the folder" in refusal(sheet(tmp_path, "item,quantity / pen,3", "order.csv"))
    assert "Give the folder" in refusal(sheet(tmp_path, "stage,demand / a,3", "stages.csv"))
    sheet(tmp_path, "item,quantity,price / pen,3,1", "order.csv")
    (tmp_path / "stages.csv").unlink()
    sheet(tmp_path, "supplier / A", "suppliers.csv")
    assert "offers: the table is missing" in refusal(tmp_path)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "it is empty"),
        ("Item,Qty,Price", "no rows"),
        ("Item,Qty,Price / pen,0,1", "no row has a quantity"),
        ("Item,Qty,Price / pen,3,1 / ink,some,2", "row 3, column quantity: 'some' is not a number"),
        ("Item,Price / pen,1", "column quantity: the column is missing"),
        ("Qty,Price / 3,1", "column item: the column is missing"),
    ],
)
def test_a_sheet_that_is_no_order_is_refused_with_its_cause(tmp_path, text, cause):
    assert cause in refusal(sheet(tmp_path, text))

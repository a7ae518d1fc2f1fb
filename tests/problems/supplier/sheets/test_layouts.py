"""Usual names, other systems' exports, bid tabs and a file for each supplier."""

import pandas as pd
import pytest

from moaco_pymoo.problems import load_problem
from moaco_pymoo.problems.supplier.schema import SCHEMA
from moaco_pymoo.tables.checking import check_tables
from tests.tables.quoting import (
    BOLTO,
    HEADER,
    folder,
    least_cost,
    notes,
    offers,
    prices,
    refusal,
    warnings,
)
from tests.tables.saving import save_workbook

TERMS = ("item", "supplier", "unit_price", "min_quantity", "lead_time_days")
BREAKS = [["bolt", "Acme", 1, 1, 7], ["bolt", "Acme", 0.4, 1000, 7], ["bolt", "Bolto", 0.8, 1, 5]]
EXPORTS = {
    "usual names": "Product,Vendor,Price,MOQ,Delivery Lead Time"
    " / bolt,Acme,1,1,7 / bolt,Acme,0.4,1000,7 / bolt,Bolto,0.8,1,5",
    "a supplier's column": f"{HEADER},min_order_quantity"
    " / bolt,Acme,1,7,1 / bolt,Acme,0.4,7,1000 / bolt,Bolto,0.8,5,1",
    "Odoo's price list": "Vendor,Product Template,Vendor Product Code,Quantity,Price,Currency,"
    "Discount (%),Delivery Lead Time / Acme,bolt,A1,1.0,1,EUR,0.0,7"
    " / Acme,bolt,A1,1000.0,0.4,EUR,0.0,7 / Bolto,bolt,,1.0,0.8,EUR,0.0,5",
    "Odoo's products": "Name,Cost,Vendors/Vendor,Vendors/Quantity,Vendors/Price,"
    "Vendors/Delivery Lead Time / glue,3,,,, / bolt,9,Acme,1,1,7 / ,,Acme,1000,0.4,7"
    " / ,,Bolto,1,0.8,5",
    "InvenTree": "part,part_name,supplier_name,SKU,quantity,price,price_currency,lead time"
    " / 1,bolt,Acme,A1,1,1,EUR,7 / 1,bolt,Acme,A1,1000,0.4,EUR,7 / 1,bolt,Bolto,B,1,0.8,EUR,5",
    "ERPNext's comparison": "Item,Supplier,UOM,Quantity,Price,Price per Unit (Stock UOM),"
    "Price Per Unit (INR),Lead Time (Days) / bolt,Acme,Nos,1,1,1,90,7"
    " / ,Acme,Nos,1000,400,0.4,36,7 / ,Bolto,Nos,1,0.8,0.8,72,5",
    "ERPNext's prices": "Item Code,Supplier,Packing Unit,Min Qty,Rate,Lead Time in days"
    " / bolt,Acme,0,1,1,7 / bolt,Acme,0,1000,0.4,7 / bolt,Bolto,0,1,0.8,5",
    "breaks below their offer": "item,supplier,min qty,price,lead time"
    " / bolt,Acme,1-999,1,1 week / ,,1000+,0.4, / ,Bolto,1,0.8,5 days",
    "breaks across": 'Part Number,Distributor,Lead Time,Price 1+,"Price 1,000+"'
    " / bolt,Acme,7,1,0.4 / bolt,Bolto,5,0.8,",
    "numbered breaks": "Mfr Part Number,Vendor,Quantity 1,Unit Price 1,Quantity 2,Unit Price 2,LT"
    " / bolt,Acme,1,1,1000,0.4,7 / bolt,Bolto,1,0.8,,,5",
    "a break and a minimum": "item,supplier,price,lead time,MOQ,Break qty"
    " / bolt,Acme,1,7,1, / bolt,Acme,0.4,7,1,1000 / bolt,Bolto,0.8,5,1,1",
}


@pytest.mark.parametrize("export", EXPORTS)
def test_each_layout_gives_the_same_offers(tmp_path, export):
    problem = load_problem(folder(tmp_path, order="Product,Qty / bolt,50", offers=EXPORTS[export]))
    assert sorted(offers(problem, *TERMS)) == sorted(BREAKS)
    assert "order.csv: read 'Product' as item, 'Qty' as quantity." in notes(problem)


def test_a_break_keeps_the_currency_of_its_offer(tmp_path):
    text = f"{HEADER},moq,currency / bolt,A,90,5,1,JPY / ,,60,,10, / ,B,1,5,1,"
    problem = load_problem(folder(tmp_path, offers=text, rates="currency,rate / JPY,0.01"))
    assert offers(problem, "currency") == [["JPY"], ["JPY"], [""]]


def test_a_forgotten_supplier_is_not_carried_down(tmp_path):
    folder(tmp_path, offers=f"{HEADER} / {BOLTO} / bolt,,0.1,5")
    assert "row 3, column supplier: the value is missing" in refusal(tmp_path)


def test_a_setting_says_what_an_ambiguous_header_means(tmp_path):
    folder(tmp_path, offers=f"{HEADER},Qty / {BOLTO},70")
    assert "'Qty' can mean several things" in warnings(load_problem(tmp_path))
    for said in ("Qty = stock", "offers: qty=stock", "stock = Qty", {"Qty": "stock"}):
        problem = load_problem(tmp_path, columns=said)
        assert (offers(problem, "min_quantity", "stock"), warnings(problem)) == ([[0, 70]], "")
    assert load_problem(tmp_path, columns="offers: Qty = ignore").notes == []
    assert "'Qtty = stock' fits no table" in refusal(tmp_path, columns="Qtty = stock")


def test_the_settings_table_may_map_every_header(tmp_path):
    mapping = (
        "columns,Ware = item,Firma = supplier,Wert = unit_price,Frist = lead_time_days in weeks"
    )
    text = "Ware;Firma;Wert;Frist / bolt;A;0,5;2"
    problem = load_problem(folder(tmp_path, offers=text, settings=f"setting,value / {mapping}"))
    assert offers(problem, *TERMS) == [["bolt", "A", 0.5, 0, 14]]


def test_two_headers_for_one_column_need_the_setting(tmp_path):
    folder(tmp_path, offers="item,supplier,lead time,Price,Net price / bolt,A,5,2,1")
    assert "both 'Price' and 'Net price' can be this column" in refusal(tmp_path)
    assert prices(load_problem(tmp_path, columns="Net price = unit_price")) == [["A", 1]]


def test_availability_is_a_stock_or_a_lead_time_by_its_cells(tmp_path):
    folder(tmp_path, offers="item,supplier,price,Availability / bolt,A,1,in stock / bolt,B,1,2 wks")
    assert offers(load_problem(tmp_path), "lead_time_days", "stock") == [[0, -1], [14, -1]]
    folder(tmp_path, offers=f"{HEADER},Availability / {BOLTO},70")
    assert offers(load_problem(tmp_path), "lead_time_days", "stock") == [[5, 70]]
    folder(tmp_path, offers="item,supplier,price,Delivery / bolt,A,1,4.95")
    assert "'Delivery'" in warnings(load_problem(tmp_path, default_lead_time_days=5))


NAMED_TWICE = "Product,Part number,Vendor,Price,Lead time"


def test_the_item_is_the_column_that_matches_the_order(tmp_path):
    text = f"{NAMED_TWICE} / bolt,X-1,Acme,1,5"
    assert offers(load_problem(folder(tmp_path, offers=text)), "item", "sku") == [["bolt", "X-1"]]
    folder(tmp_path, order="item,qty / X-1,50", offers=text)
    assert offers(load_problem(tmp_path), "item", "sku") == [["X-1", ""]]


def test_a_part_number_goes_before_a_name(tmp_path):
    order = "Product,Part number,Qty / bolt,M6,50"
    text = f"{NAMED_TWICE} / bolt,M6,Acme,1,5 / bolt,M8,Bolto,0.1,5"
    problem = load_problem(folder(tmp_path, order=order, offers=text))
    assert least_cost(problem) == 50
    assert "1 more would match by 'Product'" in warnings(problem)
    assert least_cost(load_problem(tmp_path, columns="Product = item")) == 5


def test_different_parts_of_one_name_are_not_summed(tmp_path):
    folder(tmp_path, order="Product,Part number,Qty / bolt,M6,50 / bolt,M8,5")
    assert "rows that differ in 'Part number' share the 'Product' 'bolt'" in refusal(tmp_path)


def test_each_supplier_may_name_the_items_in_its_own_way(tmp_path):
    by_number = "MPN,Price,Lead time / M6,0.5,5"
    folder(tmp_path, order="Product,Part number,Qty / bolt,M6,50", offers_Acme=by_number)
    assert offers(load_problem(tmp_path), "item", "supplier") == [["M6", "Bolto"], ["M6", "Acme"]]


def test_a_repeated_item_is_summed(tmp_path):
    problem = load_problem(folder(tmp_path, order="item,quantity / bolt,20 / bolt,30"))
    assert (least_cost(problem), problem.n_var) == (40, 1)
    assert "were summed: 'bolt'" in notes(problem)
    folder(tmp_path, order="item,quantity,needed_in_days / bolt,20,9 / bolt,30,3")
    problem = load_problem(tmp_path)
    assert problem.checked["order"]["needed_in_days"].tolist() == [9, 3]
    folder(tmp_path, order="item,quantity,min_shelf_life_days / bolt,20,9 / bolt,30,3")
    problem = load_problem(tmp_path)
    assert problem.checked["order"]["min_shelf_life_days"].tolist() == [9]
    assert "differ in min_shelf_life_days" in warnings(problem)


def test_the_suppliers_may_be_left_out(tmp_path):
    without = load_problem(folder(tmp_path))
    assert without.notes == []
    given = load_problem(folder(tmp_path, suppliers="supplier / Bolto"))
    assert without.fingerprint == given.fingerprint


@pytest.mark.parametrize("price", ["on request", "n/a", "-", "", "POA", "0", "0.00"])
def test_an_offer_without_a_price_is_left_out_with_a_note(tmp_path, price):
    problem = load_problem(folder(tmp_path, offers=f"{HEADER} / bolt,Acme,{price}, / {BOLTO}"))
    assert least_cost(problem) == 40
    assert "left out: that of 'Acme' for 'bolt'" in notes(problem)


def test_a_price_of_zero_can_be_meant(tmp_path):
    folder(tmp_path, offers=f"{HEADER} / bolt,Acme,0,5 / {BOLTO}")
    assert least_cost(load_problem(tmp_path, zero_price="free")) == 0


def test_a_lead_time_may_come_from_the_supplier_or_a_setting(tmp_path):
    folder(tmp_path, offers="item,supplier,price / bolt,A,1 / bolt,B,1")
    folder(tmp_path, offers=None, suppliers="supplier,lead time / A,2 weeks / B,")
    assert "row 3, column lead_time_days: the value is missing" in refusal(tmp_path)
    assert offers(load_problem(tmp_path, default_lead_time_days=3), "lead_time_days") == [[14], [3]]


def test_rows_that_differ_only_in_price_are_warned_of(tmp_path):
    folder(tmp_path, offers=f"{HEADER} / {BOLTO} / bolt,Bolto,0.4,5")
    assert "offers.csv, row 2 and row 3" in warnings(load_problem(tmp_path))
    folder(tmp_path, offers=f"{HEADER} / {BOLTO} / bolt,Bolto,0.4,50")
    assert load_problem(tmp_path).notes == []


@pytest.mark.parametrize("header", ["Discount", "Qty on hand", "Min. order", "Quote currency"])
def test_an_ignored_column_that_may_matter_gets_a_warning(tmp_path, header):
    text = f"{HEADER},Colour,Stock code,{header} / {BOLTO},red,7,3"
    problem = load_problem(folder(tmp_path, offers=text))
    assert f"offers.csv: the column {header!r} ('3')." in problem.notes[0]
    assert notes(problem) == "offers.csv: ignored columns: 'Colour', 'Stock code'."


BIDS = [["Acme", 1, 7], ["Acme", -1, 7], ["Bolto Ltd", 0.8, 5], ["Bolto Ltd", 0.1, 5]]
BID_TABS = {
    "before": "Item,Qty,Acme unit price,Acme lead time,Acme total price,Bolto Ltd unit price,"
    "Bolto Ltd lead time / bolt,50,1,7,50,0.8,5 / nut,9,no bid,7,,0.1,5",
    "behind": "item,Price (Acme),Price (Bolto Ltd),Lead time (weeks) - Acme,Lead time - Bolto Ltd"
    " / bolt,1,0.8,1,5 / nut,,0.1,1,5",
    "stacked": "Tender 12 / ,,Acme,,Bolto Ltd, / Item,Description,Price,Lead time,Price,Lead time"
    " / bolt,M6,1,7,0.8,5 / nut,M6,-,7,0.1,5",
    "stacked beside": "Item,Qty,Acme,,Bolto Ltd, / ,,Price,Lead time,Price,Lead time"
    " / bolt,50,1,7,0.8,5 / nut,9,-,7,0.1,5",
    "bare": "Item,Acme,Bolto Ltd,Lowest / bolt,1,0.8,0.8 / nut,,0.1,0.1 / Total,1,0.9,0.9"
    " / Lead time,1 week,5 days,",
}


@pytest.mark.parametrize("tab", BID_TABS)
def test_bid_tabs(tmp_path, tab):
    problem = load_problem(folder(tmp_path, offers=BID_TABS[tab]))
    assert offers(problem, "supplier", "unit_price", "lead_time_days") == BIDS
    assert not problem.checked["offers"]["min_quantity"].any()
    assert "unit prices of 'Acme', 'Bolto Ltd'" in "".join(problem.notes)


def test_a_bid_tab_with_merged_suppliers(tmp_path):
    rows = [("Item", "Acme", None, "Bolto Ltd"), (None, "Price", "Lead time", "Price", "Lead time")]
    rows += [("bolt", 1, 7, 0.8, 5), ("nut", None, 7, 0.1, 5)]

    def merge(book):
        for cells in ("A1:A2", "B1:C1", "D1:E1"):
            book["offers"].merge_cells(cells)

    tables = {"order": [("item", "qty"), ("bolt", 50)], "offers": rows}
    problem = load_problem(save_workbook(tmp_path / "a.xlsx", tables, edit=merge))
    assert offers(problem, "supplier", "unit_price", "lead_time_days") == BIDS


ACME = "item,price,lead time / bolt,0.5,5"


@pytest.mark.parametrize("name", ["offers-acme", "Acme offers", "offersAcme", "offers acme (2)"])
def test_a_file_for_each_supplier(tmp_path, name):
    folder(tmp_path, suppliers="supplier / Bolto / ACME", **{name: ACME})
    problem = load_problem(tmp_path)
    assert prices(problem) == [["Bolto", 0.8], ["ACME", 0.5]]
    assert tmp_path / f"{name}.csv" in problem.inputs


def test_what_a_files_name_says_of_its_supplier(tmp_path):
    listed = "supplier / Bolto / Acme Ltd / Supplier 1 / Supplier 2"
    files = dict.fromkeys(["offers_acme", "offers_supplier_1", "offers_supplier_2"], ACME)
    problem = load_problem(folder(tmp_path, suppliers=listed, **files))
    assert offers(problem, "supplier") == [["Bolto"], ["Acme Ltd"], ["Supplier 1"], ["Supplier 2"]]
    assert "was read as from 'Acme Ltd'" in notes(problem)


def test_a_currency_in_a_files_name_is_warned_of(tmp_path):
    assert "the USD in its name" in warnings(load_problem(folder(tmp_path, offers_Acme_USD=ACME)))


def test_a_suppliers_file_with_a_rule_above_its_rows_and_a_total_below(tmp_path):
    text = "item,price,lead time / ,-,- / bolt,0.5,5 / nut,0.25,5 / Total,0.75,"
    problem = load_problem(folder(tmp_path, offers=None, offers_Acme=text))
    assert offers(problem, "item") == [["bolt"], ["nut"]]


def test_a_sheet_for_each_supplier(tmp_path):
    rows = [("item", "price", "lead time"), ("bolt", 0.5, 5)]
    sheets = {"order": [("item", "qty"), ("bolt", 50)], "offers Acme": rows, "Offers - B": rows}
    problem = load_problem(save_workbook(tmp_path / "a.xlsx", {**sheets, "Notes": [("hello",)]}))
    assert prices(problem) == [["Acme", 0.5], ["B", 0.5]]
    assert "Not read: a.xlsx, sheet Notes." in notes(problem)
    (tmp_path / "a.xlsx").unlink()
    save_workbook(folder(tmp_path, offers=None) / "offers.xlsx", {"Acme": rows, "B": rows})
    assert prices(load_problem(tmp_path)) == [["Acme", 0.5], ["B", 0.5]]


def test_each_file_keeps_its_own_decimal_mark(tmp_path):
    german = "item;price;lead time / bolt;1,250;5 / nut;0,5;5"
    british = "item;price;lead time / bolt;1,250;5 / nut;0.5;5"
    folder(tmp_path, offers=None, offers_de=german, offers_uk=british)
    assert prices(load_problem(tmp_path))[::2] == [["de", 1.25], ["uk", 1250]]
    folder(tmp_path, offers=None, offers_uk="item;price;lead time / bolt;1,250;5")
    assert "offers-uk.csv, row 2, column unit_price: '1,250' is ambiguous" in refusal(tmp_path)


@pytest.mark.parametrize(
    "name", ["offers (1)", "offers-old", "Copy of offers", "offers - Copy", "offers2", "quotes"]
)
def test_a_copy_is_named_and_not_read(tmp_path, name):
    problem = load_problem(folder(tmp_path, **{name: f"{HEADER} / bolt,Bolto,0.1,5"}))
    assert least_cost(problem) == 40
    assert f"{name}.csv was not read" in warnings(problem)


def test_a_numbered_file_of_other_offers_is_read(tmp_path):
    folder(tmp_path, **{"offers (1)": f"{HEADER} / bolt,Acme,0.5,5"})
    assert least_cost(load_problem(tmp_path)) == 25


def test_of_two_versions_the_setting_says_which_holds(tmp_path):
    folder(tmp_path, offers_acme_2023="item,price,lead time / bolt,0.1,5", offers_acme_2024=ACME)
    assert "another version of offers-acme-2023.csv" in refusal(tmp_path)
    assert least_cost(load_problem(tmp_path, ignore="offers-acme-2023.csv")) == 25


def test_every_file_that_is_not_read_is_named(tmp_path):
    folder(tmp_path, order_march="item,quantity / bolt,7", offers_notes="call them", todo="pay")
    (tmp_path / "offers-acme.pdf").write_bytes(b"%PDF")
    problem = load_problem(tmp_path)
    assert least_cost(problem) == 40
    for name in ("order-march.csv", "offers-notes.csv", "offers-acme.pdf"):
        assert f"{name} was not read" in warnings(problem)
    assert notes(problem) == "Not read: todo.csv."


def test_a_further_column_is_read_like_the_others():
    frames = {
        "order": pd.DataFrame({"item": ["bolt"], "quantity": [1]}),
        "offers": pd.DataFrame(
            [["bolt", "A", 1, 5, "2,5%"], ["bolt", "B", 1, 5, ""]],
            columns=[*HEADER.split(","), "Defect rate"],
        ),
    }
    data = check_tables(SCHEMA, frames, further=lambda settings: ["defect_rate"])
    assert data.further == {"defect_rate": ("offers", "defect_rate")}
    assert data["offers"]["defect_rate"].fillna(-1).tolist() == [0.025, -1]
    assert "defect_rate" in data.schema.tables["offers"].columns
    assert data.faults.remarks() == ["offers, column defect_rate: read '2,5%' as 0.025."]


def test_a_bid_tab_beside_a_suppliers_own_file(tmp_path):
    own = "Part number,Price,MOQ,Avail,Lead time / bolt,0.5,1,30,5 / ,0.4,25,30,5"
    tab = "item,Bolto price,Bolto lead time,Nutty price,Nutty lead time / bolt,0.8,5,0.9,5"
    folder(tmp_path, offers=tab, offers_acme=own)
    assert least_cost(load_problem(tmp_path, columns="Avail = stock")) == 30 * 0.4 + 20 * 0.8


def test_a_distributors_name_may_head_its_prices_or_its_numbers(tmp_path):
    folder(tmp_path, offers="Item,LCSC,Mouser / bolt,1,2")
    assert prices(load_problem(tmp_path)) == [["LCSC", 1], ["Mouser", 2]]
    folder(tmp_path, offers=f"{HEADER},LCSC / {BOLTO},C17")
    assert offers(load_problem(tmp_path), "sku") == [["C17"]]


def test_an_error_in_a_description_stops_nothing(tmp_path):
    sheets = {
        "order": [("item", "qty", "Description"), ("bolt", 50, "#N/A")],
        "offers": [("item", "vendor", "price"), ("bolt", "A", 2)],
    }
    assert least_cost(load_problem(save_workbook(tmp_path / "a.xlsx", sheets))) == 100


@pytest.mark.parametrize("header", ["Description", "Beschreibung", "Désignation", "Descripción"])
def test_a_description_in_any_language_names_no_item(tmp_path, header):
    text = f"Part number,{header},supplier,price / bolt,Hex bolt,A,2 / ,Bolt M6,B,1"
    problem = load_problem(folder(tmp_path, offers=text))
    assert offers(problem, "item", "supplier") == [["bolt", "A"], ["bolt", "B"]]

"""Price lists with the headers and habits of purchasing systems and distributors."""

import pytest

from moaco_pymoo.problems import load_problem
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

DISTRIBUTORS = {
    "DigiKey": "Index,DigiKey Part #,Manufacturer Part Number,Manufacturer,Description,"
    "Customer Reference,Quantity,Backorder,Unit Price,Extended Price,Mfg Std Lead Time"
    " / 1,S1,bolt,X,M6,,50,0,$0.50000,$25.00,1 Weeks / ,,,,,,,,Subtotal,$25.00,",
    "LCSC": "LCSC Part Number,Manufacture Part Number,Manufacturer,Package,Description,Quantity,"
    "Unit Price($),Ext.Price($),Estimated lead time (business days)"
    " / S1,bolt,X,0805,M6,50,0.5,25,5",
    "Mouser": "Mouser #,Mfr. #,Manufacturer,Description,Order Qty.,Price (USD),Ext.: (USD),"
    "Lead Time in Weeks / S1,bolt,X,M6,50,$0.50,$25.00,1",
}


@pytest.mark.parametrize("name", DISTRIBUTORS)
def test_a_distributors_cart(tmp_path, name):
    problem = load_problem(folder(tmp_path, offers=None, **{f"offers_{name}": DISTRIBUTORS[name]}))
    assert offers(problem, "item", "supplier", "sku", "lead_time_days") == [["bolt", name, "S1", 7]]
    assert least_cost(problem) == 25


@pytest.mark.parametrize("order", ["B1", "bolt", "[B1] bolt"])
def test_odoo_names_a_product_by_number_and_name(tmp_path, order):
    text = "partner_id,product_tmpl_id,min_qty,price,delay,date_end / Acme,[B1] bolt,0,0.5,5,False"
    assert (
        least_cost(load_problem(folder(tmp_path, order=f"item,qty / {order},50", offers=text)))
        == 25
    )


def test_an_order_from_odoo_matches_plain_names(tmp_path):
    assert least_cost(load_problem(folder(tmp_path, order="Product,Qty / [B1] bolt,50"))) == 40
    folder(tmp_path, order="Product,Qty / [B1] bolt,50 / [B2] bolt,5")
    assert "has no offer" in refusal(tmp_path)


def test_a_product_with_no_number_is_not_the_one_above(tmp_path):
    text = (
        "Internal Reference,Name,Vendors/Vendor,Vendors/Price,Vendors/Delivery Lead Time"
        " / B1,bolt,Acme,1,5 / ,,Bolto,0.8,5 / ,washer,Acme,0.1,5 / ,,Bolto,0.2,5"
    )
    problem = load_problem(folder(tmp_path, order="item,qty / B1,50", offers=text))
    assert offers(problem, "item") == [["B1"], ["B1"], ["washer"], ["washer"]]
    folder(tmp_path, offers=f"{HEADER},Description / {BOLTO},M6 / ,Acme,0.1,5,washer")
    assert "whose description differs" in warnings(load_problem(tmp_path))


def test_a_ditto_mark_is_a_blank(tmp_path):
    folder(tmp_path, offers=f'{HEADER} / {BOLTO} / """",Acme,0.5,5')
    assert least_cost(load_problem(tmp_path)) == 25


def test_erpnext_names_a_quotations_supplier_and_currency_once(tmp_path):
    text = (
        "ID,Supplier,Currency,Item Code (Items),Rate (Items),Lead Time in days (Items)"
        " / Q1,Acme,JPY,nut,9,5 / ,,,bolt,60,5 / Q2,Bolto,EUR,bolt,0.8,5"
    )
    problem = load_problem(folder(tmp_path, offers=text, rates="currency,rate / JPY,0.01 / EUR,1"))
    assert (least_cost(problem), warnings(problem)) == (30, "")


def test_a_list_that_is_grouped_by_supplier(tmp_path):
    text = f"{HEADER} / nut,Acme,1,5 / bolt,,0.5,5 / {BOLTO}"
    problem = load_problem(folder(tmp_path, offers=text))
    assert prices(problem) == [["Acme", 1], ["Acme", 0.5], ["Bolto", 0.8]]
    assert "a blank supplier was taken to be that of the row above" in warnings(problem)


def test_inventree_gives_a_supplier_a_number_and_a_name(tmp_path):
    text = "Part,Part Name,Supplier,Supplier Name,Price,Lead time / 7,bolt,3,Acme,0.5,5"
    assert prices(load_problem(folder(tmp_path, offers=text))) == [["Acme", 0.5]]


def test_a_price_unit_is_a_price_only_where_there_is_no_other(tmp_path):
    folder(tmp_path, offers="Material,Vendor,Net Price,Price Unit,Lead time / bolt,A,12.5,100,5")
    assert least_cost(load_problem(tmp_path)) == 6.25
    folder(tmp_path, offers="product_id,partner_id,price_unit,delay / bolt,A,0.5,5")
    assert least_cost(load_problem(tmp_path)) == 25


def test_an_item_that_only_numbers_the_lines_gives_way_to_the_part_number(tmp_path):
    text = "Item,Part number,Vendor,Price,Lead time / 1,nut,A,0.1,5 / 2,bolt,A,0.5,5"
    folder(tmp_path, order="Item,Part number,Qty / 1,bolt,50", offers=text)
    assert least_cost(load_problem(tmp_path)) == 25
    folder(tmp_path, order="Item,Part number,Qty / 2,nut,50", offers=None)
    assert "some belong to another item" in warnings(load_problem(tmp_path))


def test_a_supplier_in_two_spellings_has_one_stock(tmp_path):
    text = f"{HEADER},stock / bolt,Acme,0.5,5,3 / bolt,ACME,0.5,6,3 / {BOLTO},"
    assert least_cost(load_problem(folder(tmp_path, offers=text))) == pytest.approx(39.1)


def test_out_of_stock_is_not_given_the_default_lead_time(tmp_path):
    folder(tmp_path, offers=f"{HEADER} / bolt,Acme,0.5,out of stock / {BOLTO}")
    problem = load_problem(tmp_path, default_lead_time_days=5)
    assert least_cost(problem) == 40
    assert "cannot be had are left out: that of 'Acme'" in notes(problem)
    assert type(problem)(**problem.tables).fingerprint == problem.fingerprint


def test_a_lead_times_unit_may_have_a_column_of_its_own(tmp_path):
    text = "item,supplier,price,Lead time,Lead time unit / bolt,A,1,2,weeks / bolt,B,1,3,"
    assert offers(load_problem(folder(tmp_path, offers=text)), "lead_time_days") == [[14], [3]]


@pytest.mark.parametrize(
    "header",
    ["1,10,100,1000", "1+,10-99,100 pcs,1k+", "Price @ 1,Price @ 10,Price @ 100,Price @ 1k"],
)
def test_breaks_across_one_suppliers_file(tmp_path, header):
    folder(tmp_path, offers=None, offers_A=f"item,lead time,{header} / bolt,5,4,3,2,1")
    expected = [["A", 1, 4], ["A", 10, 3], ["A", 100, 2], ["A", 1000, 1]]
    assert offers(load_problem(tmp_path), "supplier", "min_quantity", "unit_price") == expected


@pytest.mark.parametrize(
    "header",
    [
        "Supplier 1,Price 1,Lead time 1 (weeks),Supplier 2,Price 2,Lead time 2 (weeks)",
        "Vendor,Price,Lead time (weeks),Vendor,Price,Lead time (weeks)",
    ],
)
def test_a_bid_tab_that_names_the_suppliers_in_its_cells(tmp_path, header):
    text = f"Item,Qty,{header} / bolt,50,Acme,1,1,Bolto,0.8,2 / nut,9,Bolto,0.1,2,,,"
    problem = load_problem(folder(tmp_path, offers=text))
    assert offers(problem, "item", "supplier", "unit_price", "lead_time_days", "min_quantity") == [
        ["bolt", "Acme", 1, 7, 0],
        ["nut", "Bolto", 0.1, 14, 0],
        ["bolt", "Bolto", 0.8, 14, 0],
    ]


def test_a_bid_tab_tells_firms_from_other_numbers(tmp_path):
    folder(tmp_path, offers="Item,Acme,Blue Line,Length,Annual usage,Best / bolt,1,2,0.1,9,1")
    assert prices(load_problem(tmp_path, default_lead_time_days=5)) == [
        ["Acme", 1],
        ["Blue Line", 2],
    ]


@pytest.mark.parametrize(
    ("text", "term"),
    [
        (f"All prices in USD / {HEADER} / {BOLTO}", "All prices in USD"),
        (f"Lead times in weeks / {HEADER} / {BOLTO}", "in weeks"),
        (f"{HEADER} / {BOLTO} / Prices are per 100,,,", "per 100"),
        (f"{HEADER},Notes / {BOLTO},min. 500 pcs", "min. 500 pcs"),
        (f"{HEADER},Status / {BOLTO},Discontinued", "Discontinued"),
        (f"Price list / {HEADER},Notes / {BOLTO},ask for Ann", ""),
    ],
)
def test_terms_in_free_text_are_warned_of(tmp_path, text, term):
    said = warnings(load_problem(folder(tmp_path, offers=text)))
    assert (term in said, bool(said)) == (True, bool(term))


def test_a_rate_the_wrong_way_round_is_warned_of(tmp_path):
    text = f"{HEADER},currency / bolt,A,120,5,JPY / {BOLTO},"
    folder(tmp_path, offers=text, rates="currency,rate / JPY,160")
    assert "should it be 0.00625?" in warnings(load_problem(tmp_path))
    folder(tmp_path, offers=text, rates="currency,rate / JPY,0.00625")
    assert warnings(load_problem(tmp_path)) == ""


def test_a_refusal_names_the_files_that_were_not_read(tmp_path):
    folder(tmp_path, offers=None, Acme="item,price,lead time / bolt,0.5,5")
    assert "Acme.csv was not read: it has columns of offers" in refusal(tmp_path)


NEW_COLUMNS = {
    "order": "item,quantity,needed_in_days,need_by / bolt,50,14, / nut,900,,2025-03-14",
    "offers": f"{HEADER},min_quantity,stock,price_per,currency / bolt,Acme,12.5,5,1000,2500,100,"
    " / bolt,Bolto,60,5,,,,JPY / nut,Acme,1.5,7,12,,1000,",
    "suppliers": "supplier,fixed_cost,free_shipping_over,currency / Acme,25,1000.5,"
    " / Bolto,1500,,JPY",
    "rates": "currency,rate / EUR,1 / JPY,0.0067",
}
TYPED = {
    "with words": {
        "order": "Product,Qty,Needed in (weeks),Required by / bolt,50 pcs,2,-"
        " / nut,900,n/a,14 Mar 2025",
        "offers": "Product,Vendor,Price,Lead time,MOQ,In stock,Per,Currency"
        " / bolt,Acme,€12.50,3-5 days,1k+,2.5k,C, / bolt,Bolto,60 jpy,five days,-,yes,each,"
        " / nut,Acme,1.5 Euro,1-week,1 dozen,n/a,M,",
        "suppliers": 'Vendor,Freight,Free shipping from / Acme,25 €,"1,000.50" / Bolto,¥1500,none',
    },
    "in German": {
        "order": "Artikel;Menge;needed_in_days;need_by / bolt;50;2 Wochen; / nut;900;;14.03.2025",
        "offers": "Artikel;Lieferant;Preis;Lieferzeit;Mindestmenge;Bestand;Preiseinheit;Währung"
        " / bolt;Acme;12,50;5 Tage;1.000;2.500;100; / bolt;Bolto;60;5;;;;JPY"
        " / nut;Acme;1,50;1 Woche;12 Stk;;1.000;",
        "suppliers": "Lieferant;Versandkosten;free_shipping_over;Währung / Acme;25;1.000,50;"
        " / Bolto;1.500;;JPY",
    },
    "in French": {
        "order": "Article;Quantité;needed_in_days;need_by / bolt;50;14; / nut;900;;14 mars 2025",
        "offers": "Article;Fournisseur;Prix;Délai;min_quantity;stock;price_per;currency"
        " / bolt;Acme;12,5;5 jours;1\xa0000;2 500;100; / bolt;Bolto;60;5;;;;JPY"
        " / nut;Acme;1,5;5 jours ouvrés;12;;1 000;",
    },
}


@pytest.mark.parametrize("way", TYPED)
def test_the_new_columns_give_one_problem_however_they_are_typed(tmp_path, way):
    plain = load_problem(folder(tmp_path, **NEW_COLUMNS), order_date="2025-03-01")
    typed = load_problem(folder(tmp_path, **NEW_COLUMNS | TYPED[way]), order_date="2025-03-01")
    assert typed.fingerprint == plain.fingerprint
    # Acme's 1,000 bolts cost 125, so the bolts are Bolto's: 30.15. The nuts are 1.35 and 25.
    assert least_cost(typed) == pytest.approx(56.5)


def test_a_networks_times_are_turned_into_days(tmp_path):
    tables = {
        "customers": "customer,demand / a,1",
        "centers": "center,opening_cost / x,5",
        "routes": "customer,center,cost,Time (weeks) / a,x,3,2",
    }
    problem = load_problem(folder(tmp_path, order=None, offers=None, **tables))
    assert problem.checked["routes"]["time"].tolist() == [14]
    assert "must then be in days too" in warnings(problem)

"""Units in headers, cells and formats, and currencies."""

import pytest

from moaco_pymoo.problems import load_problem
from moaco_pymoo.tables.writing import as_csv_files
from tests.tables.quoting import (
    BOLTO,
    HEADER,
    folder,
    least_cost,
    notes,
    offers,
    refusal,
    warnings,
)

LEAD_TIMES = {
    "2 weeks": 14,
    "1,5 Wochen": 10.5,
    "3-5 days": 5,
    "3 \u2013 5": 5,
    "2 to 3 wks": 21,
    "5 days - 2 weeks": 14,
    "20 working days": 28,
    "3-5 business days": 7,
    "3 working days": 5,
    "In Stock": 0,
    "next day": 1,
    "approx. 2 months": 60,
    "12 months": 365,
    "48h": 2,
    "up to 10 d": 10,
    "6 weeks ARO": 42,
}


def test_lead_times_in_words(tmp_path):
    rows = "".join(f' / bolt,S{n},1,"{text}"' for n, text in enumerate(LEAD_TIMES))
    problem = load_problem(folder(tmp_path, offers=HEADER + rows))
    assert problem.checked["offers"]["lead_time_days"].tolist() == list(LEAD_TIMES.values())
    assert "'20 working days' as 28" in notes(problem)


@pytest.mark.parametrize(
    "text", ["6+ weeks", "> 4 weeks", "12-5", "2 weeks 3 days", "5 m", "KW 12"]
)
def test_no_lead_time_is_made_of_something_open_or_unclear(tmp_path, text):
    assert "is not a number" in refusal(folder(tmp_path, offers=f"{HEADER} / bolt,A,1,{text}"))


@pytest.mark.parametrize(
    ("header", "days"),
    [
        ("Lead Time in Weeks", 84),
        ("lead_time_weeks", 84),
        ("LeadTime (wks)", 84),
        ("Lead time [working days]", 17),
        ("Delivery (weeks)", 84),
        ("Delivery Lead Time", 12),
        ("Lead Time in days", 12),
    ],
)
def test_a_header_gives_the_unit_and_a_cell_overrules_it(tmp_path, header, days):
    text = f"item,supplier,unit_price,{header} / bolt,A,1,12 / bolt,B,1,3 days"
    problem = load_problem(folder(tmp_path, offers=text))
    assert offers(problem, "lead_time_days") == [[days], [3]]
    assert f"{header!r} as lead_time_days" in notes(problem)


def test_a_row_of_units_below_the_header(tmp_path):
    text = "Item,Vendor,Price,Lead time,Stock / ,-,EUR/100,[weeks],pcs / bolt,A,12.5,2,70"
    problem = load_problem(folder(tmp_path, offers=text))
    assert offers(problem, "price_per", "lead_time_days", "stock") == [[100, 14, 70]]
    assert problem.currency == "EUR"


def test_a_bare_number_among_weeks_is_warned_of(tmp_path):
    text = "item,supplier,price,lead time / bolt,A,1,12 / bolt,B,1,3 weeks"
    assert "12 names no unit" in warnings(load_problem(folder(tmp_path, offers=text)))


@pytest.mark.parametrize(
    ("columns", "cells"),
    [
        ("Unit price (per 100)", "12.50"),
        ("Price/100 pcs", "12.50"),
        ("price_per_hundred", "12.50"),
        ("unit_price", "12.50 per 100"),
        ("unit_price", '"12,50 €/100"'),
        ("unit_price,price_per", "12.50,per 100"),
        ("Price,Per", "12.50,100 pcs"),
    ],
)
def test_each_way_to_say_what_a_price_is_for(tmp_path, columns, cells):
    text = f"item,supplier,lead_time_days,{columns} / bolt,Acme,5,{cells}"
    problem = load_problem(folder(tmp_path, offers=text))
    assert offers(problem, "unit_price", "price_per") == [[12.5, 100]]


def test_the_price_of_a_pack(tmp_path):
    folder(tmp_path, offers="item,supplier,lead time,Pack price,Pack / bolt,A,5,12,box of 25")
    assert offers(load_problem(tmp_path), "price_per", "pack_size") == [[25, 25]]
    folder(tmp_path, offers="item,supplier,lead time,Price,Pack / bolt,A,5,12,25")
    assert '--set columns="Price = unit_price per pack"' in warnings(load_problem(tmp_path))
    mapped = load_problem(tmp_path, columns="Price = unit_price per pack")
    assert (offers(mapped, "price_per"), warnings(mapped)) == ([[25]], "")
    folder(tmp_path, offers="item,supplier,lead time,Price per box / bolt,A,5,12")
    assert "no column gives the units in a pack" in refusal(tmp_path)


def test_a_price_is_not_for_two_numbers_of_units(tmp_path):
    folder(tmp_path, offers=f"{HEADER},price_per / bolt,A,9 per 100,5,10")
    assert "another number of units" in refusal(tmp_path)


@pytest.mark.parametrize("header", ["Total price", "Extended Price", "Unit price (per kg)"])
def test_no_advice_changes_a_meaning(tmp_path, header):
    message = refusal(folder(tmp_path, offers=f"item,supplier,{header},lead_time_days / {BOLTO}"))
    assert "column unit_price: the column is missing" in message
    assert "rename" not in message.lower()
    assert f"{header} =" not in message


def test_a_maximum_is_not_offered_as_a_minimum(tmp_path):
    problem = load_problem(folder(tmp_path, suppliers="supplier,max_order_value / Bolto,9"))
    assert "'max_order_value'" in warnings(problem)
    assert "min_order_value" not in warnings(problem)


@pytest.mark.parametrize(
    ("cell", "stock"),
    [("yes", -1), ("No", 0), ('"1,200 In Stock"', 1200), ("100+", 100), ("out of stock", 0)],
)
def test_stock_in_words(tmp_path, cell, stock):
    text = f"{HEADER},In stock / bolt,A,1.5,in stock,{cell} / {BOLTO},"
    problem = load_problem(folder(tmp_path, offers=text))
    assert offers(problem, "lead_time_days", "stock") == [[0, stock], [5, -1]]


def test_stock_as_ones_and_zeros_is_warned_of(tmp_path):
    text = f"{HEADER},In stock / bolt,A,1,5,0 / {BOLTO},1"
    folder(tmp_path, order="item,quantity / bolt,1", offers=text)
    assert "If it means yes" in warnings(load_problem(tmp_path))


@pytest.mark.parametrize("price", ["0.95 GBP", "£0.95"])
def test_a_currency_among_plain_prices_is_converted_or_refused(tmp_path, price):
    folder(tmp_path, offers=f"{HEADER} / bolt,Acme,1.00,5 / bolt,Brit,{price},5")
    assert "row 3, column unit_price: this amount is in" in refusal(tmp_path)
    assert least_cost(load_problem(tmp_path, currency="GBP")) == 47.5
    folder(tmp_path, offers=None, rates="currency,rate / GBP,1.02")
    assert least_cost(load_problem(tmp_path)) == pytest.approx(48.45)


def test_a_currency_in_a_header_is_not_lost(tmp_path):
    folder(tmp_path, offers_brit="item,Unit price (£),lead_time_days / bolt,0.5,5")
    assert "offers-brit.csv, row 2, column unit_price: this amount is in £" in refusal(tmp_path)
    folder(tmp_path, rates="currency,rate / EUR,1 / GBP,1.2")
    assert least_cost(load_problem(tmp_path)) == 30


def test_freight_in_another_currency(tmp_path):
    folder(tmp_path, suppliers="supplier,fixed_cost / Acme,0 / Bolto,1500 JPY")
    assert "column fixed_cost: this amount is in JPY" in refusal(tmp_path)
    problem = load_problem(folder(tmp_path, rates="currency,rate / JPY,0.0067"))
    assert problem.checked["suppliers"]["currency"].tolist() == ["", "JPY"]
    folder(tmp_path, suppliers="supplier,fixed_cost,min_order_value / Bolto,1500 JPY,20")
    assert "fixed_cost is in JPY, but this is not" in refusal(tmp_path)


def test_freight_must_fit_the_only_currency_of_the_offers(tmp_path):
    text = f"{HEADER},currency / {BOLTO},EUR"
    folder(tmp_path, offers=text, suppliers="supplier,fixed_cost / Bolto,€5")
    assert least_cost(load_problem(tmp_path)) == 45
    folder(tmp_path, offers=text, suppliers="supplier,fixed_cost / Bolto,$5")
    assert "this amount is in $, but the results are in EUR" in refusal(tmp_path)


def test_a_sign_that_two_rates_share_is_refused(tmp_path):
    text = f"{HEADER} / {BOLTO} / bolt,A,$1,5"
    folder(tmp_path, offers=text, rates="currency,rate / USD,0.9 / CAD,0.7")
    assert "$ can be USD or CAD" in refusal(tmp_path)


def test_past_freight_is_converted(tmp_path):
    history = "purchase,item,supplier,ordered,delivered,extra_cost / 1,,Bolto,,,100 JPY / 2,,X,,,3"
    problem = load_problem(folder(tmp_path, history=history, rates="currency,rate / JPY,0.01"))
    assert problem.checked["history"]["extra_cost"].tolist() == [1, 3]


def test_the_name_of_the_currency_is_no_part_of_the_fingerprint(tmp_path):
    named = load_problem(folder(tmp_path), currency="EUR")
    assert named.fingerprint == load_problem(tmp_path).fingerprint
    assert b"currency,EUR" in as_csv_files(named.tables)["settings.csv"]


def chain(path, options):
    files = {"stages": "stage,demand / a,1", "links": "from,to", "options": options}
    return folder(path, order=None, offers=None, **files)


def test_other_families_read_units_too(tmp_path):
    chain(tmp_path, "stage,option,Time (weeks),Cost per 100 / a,x,2,50 / a,y,3-4 days,0")
    problem = load_problem(tmp_path)
    assert problem.checked["options"][["time", "cost"]].to_numpy().tolist() == [[14, 0.5], [4, 0]]
    assert "0 was taken to mean that it costs nothing, in row 3" in notes(problem)


def test_other_families_lose_no_currency_and_no_file(tmp_path):
    chain(tmp_path, "stage,option,time,cost,discount / a,x,2,5,10% / a,y,3,£4,")
    assert "row 3, column cost: this amount is in £" in refusal(tmp_path)
    folder(tmp_path, order=None, offers=None, options_air="stage,option,time,cost / a,z,1,9")
    problem = load_problem(tmp_path, currency="GBP")
    assert problem.checked["options"]["option"].tolist() == ["x", "y", "z"]
    assert "'discount'" in warnings(problem)


@pytest.mark.parametrize(
    ("price", "per", "pack"),
    [
        ("12 each", "100", ""),
        ("12/ea", "100", "500"),
        ("12 per piece", "100", "100"),
        ("12 per 1", "box of 100", ""),
        ("12 each", "0.5", ""),
    ],
)
def test_a_price_for_one_unit_is_for_no_other_number(tmp_path, price, per, pack):
    folder(tmp_path, offers=f"{HEADER},price_per,pack_size / bolt,A,{price},5,{per},{pack}")
    assert "row 2, column price_per: unit_price says that it is for another" in refusal(tmp_path)


@pytest.mark.parametrize(
    ("header", "cells", "expected"),
    [
        ("unit_price", "12 each,,100", [1, 100]),
        ("unit_price", "12 each,each,100", [1, 100]),
        ("unit_price", "12 each,100,100", [100, 100]),
        ("unit_price", "12 each,box of 100,", [100, 100]),
        ("unit_price", "12 per box,100,", [100, 100]),
        ("Price per unit", "12,100,", [100, -1]),
        ("Price each", "12,100,", [100, -1]),
    ],
)
def test_each_may_be_each_pack_and_a_header_yields_to_the_row(tmp_path, header, cells, expected):
    folder(tmp_path, offers=f"item,supplier,{header},price_per,pack_size / bolt,A,{cells}")
    assert offers(load_problem(tmp_path), "price_per", "pack_size") == [expected]


@pytest.mark.parametrize(
    ("header", "below"),
    [
        ("Price", "incl. VAT"),
        ("unit_price", "(inkl. MwSt.)"),
        ("Price (EUR)", "EUR incl. VAT"),
        ("Price incl. VAT", "incl. VAT"),
        ("Price excl. VAT", "incl. VAT"),
    ],
)
def test_tax_in_a_row_of_units_is_warned_of(tmp_path, header, below):
    problem = load_problem(
        folder(tmp_path, offers=f"item,supplier,{header} / ,,{below} / bolt,A,2")
    )
    assert "with the tax in it" in warnings(problem)


def test_a_row_of_units_tells_two_prices_apart(tmp_path):
    folder(tmp_path, offers="item,supplier,Price,Price / ,,incl. VAT,excl. VAT / bolt,A,2.4,2")
    assert least_cost(load_problem(tmp_path)) == 100
    assert least_cost(load_problem(tmp_path, columns="Price (incl. VAT) = unit_price")) == 120


def test_netto_in_a_row_of_units_keeps_a_discount_off(tmp_path):
    folder(tmp_path, offers="Artikel,Lieferant,Preis,Rabatt / ,,netto,% / bolt,A,2,10")
    assert least_cost(load_problem(tmp_path)) == 100


@pytest.mark.parametrize("below", [",,,,%", "-,-,-,-,[%]", ",,,days,in percent"])
def test_per_cent_in_a_row_of_units(tmp_path, below):
    text = f"{HEADER},on_time_rate / {below} / {BOLTO},95"
    terms = "supplier,Shipping / ,% / Bolto,10"
    folder(tmp_path, offers=text, suppliers=terms)
    problem = load_problem(tmp_path, objectives="cost, expected_late")
    assert (offers(problem, "on_time_rate"), least_cost(problem)) == ([[0.95]], 44)


@pytest.mark.parametrize("header", ["Tarif", "Tarif (incl. VAT)"])
def test_a_header_is_mapped_with_or_without_its_row_of_units(tmp_path, header):
    folder(tmp_path, offers="item,supplier,Tarif / ,,incl. VAT / bolt,A,2")
    assert least_cost(load_problem(tmp_path, columns=f"{header} = unit_price")) == 100


@pytest.mark.parametrize(("code", "price"), [("XYZ", "$2"), ("JMD", "$2"), ("KWD", "2 EUR")])
def test_signs_that_are_taken_for_an_unknown_currency_are_warned_of(tmp_path, code, price):
    problem = load_problem(folder(tmp_path, offers=f"{HEADER} / bolt,A,{price},5"), currency=code)
    assert (problem.currency, least_cost(problem)) == (code, 100)
    assert f"{code}, which is no known currency code" in warnings(problem)
    by_rate = load_problem(folder(tmp_path, offers=None, rates=f"currency,rate / {code},1"))
    assert (by_rate.currency, warnings(by_rate)) == (code, warnings(problem))


def test_an_unknown_currency_is_named_where_a_sign_is_refused(tmp_path):
    folder(tmp_path, offers=f"{HEADER} / {BOLTO} / bolt,A,$2,5")
    message = refusal(tmp_path, currency="XYZ")
    assert "XYZ, which is no known currency code" in message
    assert "--set currency" not in message


def test_an_unknown_currency_that_no_sign_contradicts_gets_no_warning(tmp_path):
    assert warnings(load_problem(folder(tmp_path), currency="KWD")) == ""
    for rate in (0.5, 1):
        folder(tmp_path, offers=f"{HEADER} / bolt,A,$2,5", rates=f"currency,rate / USD,{rate}")
        problem = load_problem(tmp_path, currency="KWD")
        assert (least_cost(problem), warnings(problem)) == (100 * rate, "")


def test_the_currency_may_be_set_by_its_name(tmp_path):
    folder(tmp_path, offers=f"{HEADER} / bolt,A,€2,5")
    assert warnings(load_problem(tmp_path, currency="Euro")) == ""
    folder(tmp_path, offers=f"{HEADER} / bolt,A,$2,5")
    assert "this amount is in $, but the results are in Euro" in refusal(tmp_path, currency="Euro")


def test_other_families_warn_of_an_unknown_currency(tmp_path):
    chain(tmp_path, "stage,option,time,cost / a,x,2,$5 / a,y,3,$4")
    assert "XYZ, which is no known" in warnings(load_problem(tmp_path, currency="XYZ"))

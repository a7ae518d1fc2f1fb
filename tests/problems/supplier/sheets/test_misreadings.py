"""Orders that are easily mispriced. Each is priced rightly, or warned of, or refused.

The expected costs are worked out in the comments beside them.
"""

import pytest

from moaco_pymoo.exact import enumerate_front
from moaco_pymoo.problems import load_problem
from tests.tables.quoting import folder, least_cost, notes, offers, refusal, warnings

LIST = "Article,Seller,Unit cost,Delivery time"
NEED = "Article,Qty / valve,40"
TODAY = "setting,value / order_date,2030-03-01"


def load(path, **files):
    return load_problem(folder(path, **{"order": NEED, "offers": None, **files}))


def front(problem):
    return sorted(enumerate_front(problem).F.round(6).tolist())


PRICED = {
    # 40 x 7.50 x 0.7, against 40 x 6
    "a discount": (210, {"offers": f"{LIST},Disc. % / valve,X,7.50,3,30 / valve,Y,6,3,"}),
    "a discount in the cells": (210, {"offers": f"{LIST},Discount / valve,X,7.50,3,30%"}),
    # 40 x 6 x 1.02, against 40 x 5.9 x 1.12
    "freight in per cent": (
        244.8,
        {
            "offers": f"{LIST} / valve,X,5.9,3 / valve,Y,6,3",
            "suppliers": "Seller,Carriage in % / X,12 / Y,2",
        },
    ),
    "freight in per cent in the cells": (
        244.8,
        {"offers": f"{LIST} / valve,Y,6,3", "suppliers": "Seller,Freight / Y,2%"},
    ),
    # 0.4 x 900
    "part of a ton": (360, {"order": "Article,Qty / tar,0.4", "offers": f"{LIST} / tar,X,900,3"}),
    # 2 cartons of 24
    "cartons in the price": (180, {"offers": f"{LIST} / valve,X,90 per carton of 24,3"}),
    "cartons in a column": (180, {"offers": f"{LIST},Per / valve,X,90,3,24/carton"}),
    "cartons in the header": (180, {"offers": "Article,Seller,Price per case of 24 / valve,X,90"}),
    "a count for each case": (
        180,
        {"offers": "Article,Seller,Case price,Units per case / valve,X,90,24 / valve,Y,50,10"},
    ),
    # 40 x 310 / 100: no whole hundred is needed
    "a price per C": (124, {"offers": f"{LIST} / valve,X,£310/C,3 / valve,Y,£4/E,3"}),
    "a price before tax": (240, {"offers": "Article,Seller,Price excl. VAT / valve,X,6"}),
    "a price hors taxes": (240, {"offers": "Article,Seller,Prix unitaire HT / valve,X,6"}),
    # 25 x 2 and 55 x 3
    "a stock for two lines": (
        215,
        {
            "order": "Article,Qty / left valve,40 / right valve,40",
            "offers": f"{LIST},SKU,Stock / left valve,X,2,3,V7,25 / right valve,X,2,3,V7,25"
            " / left valve,Y,3,3,W, / right valve,Y,3,3,W,",
        },
    ),
    # one tray of 40 at 1.50, although only 6 loose ones are in stock
    "a stock for each SKU": (
        60,
        {
            "offers": f"{LIST},SKU,Stock,pack_size / valve,X,2,3,LOOSE,6,1"
            " / valve,X,1.5,3,TRAY,400,40 / valve,Y,9,3,W,,1"
        },
    ),
    # 40 x 6 and 2 x 11
    "headings and totals in the order": (
        262,
        {
            "order": "Article,Qty / Plumbing, / valve,40 / Subtotal plumbing,40 / 2. Tools,"
            " / wrench,2 / Total pieces,42",
            "offers": f"{LIST} / Plumbing,,, / valve,X,6,3 / wrench,X,11,3",
        },
    ),
}


@pytest.mark.parametrize("case", PRICED)
def test_a_term_is_priced(tmp_path, case):
    cost, files = PRICED[case]
    problem = load(tmp_path, **files)
    assert (least_cost(problem), warnings(problem)) == (pytest.approx(cost), "")


def test_a_price_per_m_is_for_a_thousand_with_a_warning(tmp_path):
    problem = load(tmp_path, offers=f"{LIST} / valve,X,4500/M,3")
    assert least_cost(problem) == 180
    assert "If M is a metre" in warnings(problem)
    assert "is not a number" in refusal(folder(tmp_path, offers=f"{LIST} / bolt,X,4.50/m,3"))


@pytest.mark.parametrize("header", ["Price incl. VAT", "Prix TTC", "Unit price (inc GST)"])
def test_a_price_with_tax_is_warned_of_and_gives_way_to_one_without(tmp_path, header):
    problem = load(tmp_path, offers=f"Article,Seller,{header} / valve,X,6")
    assert f"{header!r} was read as unit_price with the tax in it" in warnings(problem)
    both = load(tmp_path, offers=f"Article,Seller,{header},Price ex VAT / valve,X,6,5")
    assert least_cost(both) == 200


@pytest.mark.parametrize(
    "rows",
    [
        "valve,X,2,ex stock,15 / valve,X,2,7 weeks,",
        'valve,X,2,"15 in stock, balance 7 weeks",',
        'valve,X,2,,"15 available; the rest in 49 days"',
    ],
)
def test_what_is_not_in_stock_comes_later(tmp_path, rows):
    problem = load(tmp_path, offers=f"{LIST},Stock / {rows} / valve,Y,5,3,")
    assert front(problem) == [[80, 1], [155, 0]]  # 40 x 2; or 15 x 2 and 25 x 5


def test_an_item_on_two_dates_is_two_lines(tmp_path):
    order = "Article,Qty,Required by / valve,4,2030-03-09 / valve,36,2030-09-01"
    text = f"{LIST} / valve,X,2,30 / valve,Y,5,3"
    assert front(load(tmp_path, order=order, offers=text, settings=TODAY)) == [[80, 0.5], [92, 0]]


@pytest.mark.parametrize(
    ("footer", "said"),
    [
        (",Carriage,,3,", "row 4, 'Carriage 3'"),
        (",Handling fee,500,3,4", "row 4, 'Handling fee 500 3 4'"),
        (",,,3,", "row 4, '3'"),
        (",,, / ,,,3,", "row 5, '3'"),
        (",,1,3,", "row 4, '1 3'"),
        (",Gasket,50,3,4", "row 4, 'Gasket 50 3 4'"),
    ],
)
def test_a_footer_is_no_price_of_the_item_above(tmp_path, footer, said):
    text = f"Code,Description,MOQ,Price,Lead time / tap,Tap,1,9,4 / valve,Valve,5,21,4 / {footer}"
    problem = load(tmp_path, offers_Flow=text)
    assert least_cost(problem) == 840
    assert said in warnings(problem)


@pytest.mark.parametrize(
    ("row", "is_offer"),
    [
        (",Y,3,4,", True),  # another supplier
        (",,3,,20", True),  # a price break
        (",X,3,60,", True),  # the same supplier on other terms
        (",X,3,4,", False),
        (",Freight,3,,", False),
        (",,3,60,", False),
    ],
)
def test_a_row_with_no_item_continues_the_one_above_on_clear_evidence(tmp_path, row, is_offer):
    problem = load(tmp_path, offers=f"{LIST},MOQ / valve,X,21,4,5 / {row}")
    assert least_cost(problem) == (120 if is_offer else 840)
    assert ("row 3" in warnings(problem)) != is_offer


def test_breaks_may_run_from_the_largest_down(tmp_path):
    problem = load(tmp_path, offers_X="Article,MOQ,Price / valve,500,2 / ,10,3")
    assert least_cost(problem) == 120


@pytest.mark.parametrize(
    "text",
    [
        "Article,Unit €,Order #,Unit €,Order # / valve,6.1,K-4,5.9,8841207",
        "Article,Conrad,Reichelt / valve,1897421,3300157 / tap,1897433,3300262",
        "Article,Conrad,Stock no / valve,6.10,4417 / tap,9.20,4418",
        "Article,Conrad,Shelf B / valve,6.10,4417 / tap,9.20,4418",
        "Article,Conrad,Kat / valve,6.10,88412 / tap,9.20,88413",
    ],
)
def test_catalogue_numbers_are_refused_as_prices(tmp_path, text):
    message = refusal(folder(tmp_path, order=NEED, offers=text))
    assert "column unit_price" in message


def test_a_count_for_each_reel_beside_a_unit_price_is_warned_of(tmp_path):
    problem = load(tmp_path, offers=f"{LIST},Qty per reel / valve,X,6,3,5000")
    assert "'Qty per reel' can mean several things" in warnings(problem)


def test_a_percentage_is_never_money(tmp_path):
    text = f"{LIST} / valve,X,6,3"
    problem = load(tmp_path, offers=text, suppliers="Seller,Penalty (%),min_order_value / X,5,100")
    assert problem.checked["suppliers"]["penalty"].isna().all()
    assert "'Penalty (%)' ('5')" in warnings(problem)
    folder(tmp_path, order=NEED, offers=f"{LIST},Discount % / valve,X,6,3,$2")
    assert "'$2' is an amount of money" in refusal(tmp_path)


@pytest.mark.parametrize(
    "text",
    [
        "Article,Seller,Net price,Discount % / valve,X,6,25",
        "Article,Seller,List price,Discount %,Price / valve,X,8,25,6",
        "Article,Seller,Price,Discount / valve,X,6,25",
    ],
)
def test_a_discount_that_may_be_taken_off_already_or_be_money_is_not_applied(tmp_path, text):
    problem = load(tmp_path, offers=text)
    assert least_cost(problem) == 240
    assert "the column 'Discount" in warnings(problem)


def test_a_discount_below_one_per_cent_may_be_a_fraction(tmp_path):
    problem = load(tmp_path, offers=f"{LIST},% off / valve,X,6,3,0.25")
    assert "0.25 was read as 0.25%. If it means 25%" in warnings(problem)


def test_a_unit_that_is_not_the_orders_is_warned_of(tmp_path):
    text = f"{LIST},UoM / valve,X,90,3,carton of 24 / valve,Y,5,3,EA"
    assert '--set columns="UoM = price_per"' in warnings(load(tmp_path, offers=text))
    assert least_cost(load_problem(tmp_path, columns="UoM = price_per")) == 180
    text = f"{LIST},Unit / tar,X,0.9,3,kg"
    by_ton = load(tmp_path, order="Article,Qty,Unit / tar,2,ton", offers=text)
    assert "'tar' is ordered by 'ton' and priced by 'kg'" in warnings(by_ton)
    assert warnings(load(tmp_path, order="Article,Qty,Unit / tar,2,KG", offers=text)) == ""


def test_prices_are_checked_against_line_totals(tmp_path):
    header = "Article,Seller,Price,Line total"
    assert warnings(load(tmp_path, offers=f"{header} / valve,X,0.33,13.33")) == ""  # a third
    said = warnings(load(tmp_path, offers=f"{header} / valve,X,600,240"))
    assert "is 240, but 40 of 'valve' come to 24,000.00" in said
    assert '--set columns="Price = unit_price per 100"' in said
    mended = load_problem(tmp_path, columns="Price = unit_price per 100")
    assert (least_cost(mended), warnings(mended)) == (240, "")
    assert "is 216, but" in warnings(load(tmp_path, offers=f"{header} / valve,X,6,216"))


def test_a_price_of_a_cent_does_not_excuse_any_total(tmp_path):
    text = "Article,Seller,Price,Line total / valve,X,0.01,0.55"
    assert "is 0.55, but 40 of 'valve' come to 0.40" in warnings(load(tmp_path, offers=text))


def test_a_stated_pack_size_holds_beside_a_price_per_box(tmp_path):
    problem = load(tmp_path, offers=f"{LIST},pack_size / valve,X,90 per box of 24,3,72")
    assert least_cost(problem) == 270  # three boxes at a time


def test_bidders_are_found_above_titles_and_addresses(tmp_path):
    text = (
        "Pump house,,,Delta Works,,Eco Pipe, / Opened on Monday,,,,,, / ,,,4 Mill Rd,,9 Dock St,"
        " / Article,Approx. Qty,Unit,Unit Cost,Extension,Unit Cost,Extension"
        " / valve,40,ea,7,280,6,240 / ,,Total bid,,280,,240"
    )
    problem = load(tmp_path, offers=text)
    assert offers(problem, "supplier", "unit_price") == [["Delta Works", 7], ["Eco Pipe", 6]]
    assert "row 6 holds totals" in notes(problem)


def test_amounts_on_an_order_keep_a_long_name_and_are_in_cents(tmp_path):
    name = " ".join(f"C{number}" for number in range(200, 260))
    files = {"order": f"item,qty / {name},77", "offers": f"{LIST} / {name},X,€0.0431,3"}
    lines, totals = load(tmp_path, **files).order_tables([0])
    assert (lines["item"].tolist(), totals["total"].tolist()) == ([name], [3.32])  # of 3.3187


# For each of the shared cases: the least cost, and what the warnings must name.
SHARED = {
    "alternate-part": (200, "'Alternate part'"),
    "approved-column": (100, "'Approved'"),
    "bidtab-title-gap": (1450, "'Units'"),
    "box-not-whole": (125, ""),
    "date-wanted-column": (100, "'Date wanted'"),
    "expiry-in-title": (100, "Valid until 31 January 2020"),
    "fractional-quantity": (10, ""),
    "freight-as-item-row": (150, "Shipping 95"),
    "freight-percent": (210, ""),
    "multiplier-column": (200, "'Multiplier'"),
    "packaging-column": (200, "'Packaging'"),
    "percent-off-column": (150, ""),
    "po-total-hidden": (123.45, ""),
    "po-total-not-cents": (61.232, ""),
    "price-ex-gst": (200, "'Price (inc GST)'"),
    "price-per-c-m": (95, "per M"),
    "prix-ht": (200, "'Prix TTC'"),
    "qty-per-box": (125, ""),
    "shared-sku-stock": (330, ""),
    "shipping-row-as-price": (590, "Shipping 8"),
    "size-column": (10_000, "'Size'"),
    "sold-as-column": (200, "'Sold as'"),
    "stock-and-backorder": (100, ""),
    "stock-per-sku": (50, ""),
    "subtotal-in-order": (13, "'Unit Price'"),
    "two-need-dates": (100, ""),
    "unlabelled-row-as-price": (590, "row 5"),
    "vat-in-title": (200, "20% VAT"),
}
ON_TIME = {"stock-and-backorder": 340, "two-need-dates": 110}


@pytest.mark.parametrize("case", SHARED)
def test_the_shared_quotations(shared_data, case):
    cost, named = SHARED[case]
    problem = load_problem(shared_data / "quotations" / case)
    points, said = front(problem), warnings(problem)
    assert (points[0][0], named in said, bool(said)) == (cost, True, bool(named))
    if case in ON_TIME:
        assert points[-1] == [ON_TIME[case], 0]


def test_the_shared_catalogue_numbers_are_refused(shared_data):
    assert "unit_price" in refusal(shared_data / "quotations" / "catalogue-number-as-price")

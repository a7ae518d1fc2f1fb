"""Stock by SKU, back orders, and lines that compete for one stock."""

import itertools

import numpy as np
import pandas as pd
import pytest

from moaco_pymoo.exact import exact_front
from moaco_pymoo.problems import SupplierSelection
from tests.problems.supplier.every_way import enumerated, front_of
from tests.problems.supplier.orders import all_plans
from tests.problems.supplier.quotations import BOLTO, acme, bolts, cheapest

TWO_ITEMS = {"item": ["left hinge", "right hinge"], "quantity": [40, 40]}


def for_both(*offers):
    return [{**offer, "item": item} for item in TWO_ITEMS["item"] for offer in offers]


@pytest.mark.parametrize(
    ("offers", "expected"),
    [
        # A drum has its own stock beside the loose goods.
        (
            [acme(0.3, stock=8, sku="L"), acme(0.2, stock=600, sku="D", pack_size=60)],
            (12, [("Acme", 60)]),
        ),
        # Two SKUs cover the line together.
        (
            [acme(0.3, stock=30, sku="red"), acme(0.4, stock=30, sku="blue")],
            (17, [("Acme", 30), ("Acme", 20)]),
        ),
        # Price breaks name their SKU and their stock once.
        (
            [acme(0.5, stock=30, sku="L"), acme(0.25, min_quantity=20)],
            (23.5, [("Acme", 30), ("Bolto", 20)]),
        ),
        # A second batch comes later.
        (
            [acme(0.3, stock=10), acme(0.3, stock=25, lead_time_days=20)],
            (22.5, [("Acme", 10), ("Acme", 25), ("Bolto", 15)]),
        ),
        # The same stock is stated for two ways of shipping.
        (
            [acme(0.4, stock=10), acme(0.3, stock=10, lead_time_days=20)],
            (35, [("Acme", 10), ("Bolto", 40)]),
        ),
        # Express delivery has no more than the stock.
        (
            [acme(0.4, lead_time_days=1), acme(0.3, stock=10)],
            (35, [("Acme", 10), ("Bolto", 40)]),
        ),
        # The stock is cheaper than the back order.
        (
            [acme(0.2, stock=10), acme(0.3, lead_time_days=20)],
            (14, [("Acme", 10), ("Acme", 40)]),
        ),
    ],
)
def test_each_sku_and_each_batch_has_its_own_stock(offers, expected):
    assert cheapest(bolts(*offers, BOLTO)) == expected


@pytest.mark.parametrize(("stock", "on_time"), [(15, 15 * 0.2 + 35 * 0.8), (0, 40)])
def test_a_back_order_is_cheap_and_late_beside_the_stock(stock, on_time):
    problem = bolts(acme(0.2, stock=stock), acme(0.2, lead_time_days=45), BOLTO)
    assert exact_front(problem).F.tolist() == [[10, 1], [on_time, 0]]
    assert any("back order" in note for note in problem.notes)


@pytest.mark.parametrize(
    ("stock", "sku", "from_acme"),
    [(25, "H-2", 25), (55, "H-2", 55), (90, "H-2", 80), (25, "n/a", 50)],
)
def test_no_plan_takes_more_of_an_sku_than_there_is(stock, sku, from_acme):
    problem = bolts(*for_both(acme(0.5, stock=stock, sku=sku), BOLTO), order=TWO_ITEMS)
    assert cheapest(problem)[0] == pytest.approx(0.5 * from_acme + 0.8 * (80 - from_acme))
    assert problem.n_ieq_constr == 0
    for x in all_plans(problem):
        plan = problem.plan(x)
        assert plan["units"][plan["supplier"] == "Acme"].sum() <= from_acme
        assert plan.groupby("item")["units"].sum().tolist() == [40, 40]


def test_a_line_that_gives_way_takes_what_is_left_and_stays_on_time():
    slow = {"supplier": "Slow", "unit_price": 0.6, "lead_time_days": 50}
    problem = bolts(*for_both(acme(0.5, stock=55, sku="H"), slow, BOLTO), order=TWO_ITEMS)
    x = np.array([0, 0])
    assert problem.evaluate(x).tolist() == [55 * 0.5 + 25 * 0.8, 0]
    assert x.tolist() == [0, 0]


def test_the_line_with_no_other_source_gets_the_stock():
    offers = [*for_both(acme(0.5, stock=45, sku="H")), {**BOLTO, "item": "left hinge"}]
    problem = bolts(*offers, order=TWO_ITEMS)
    assert cheapest(problem) == (50.5, [("Acme", 5), ("Bolto", 35), ("Acme", 40)])
    assert "not_bought" not in problem.details()


@pytest.mark.parametrize(("stock", "missing"), [(55, [25]), (30, [40, 10])])
def test_a_short_stock_goes_to_the_line_that_is_needed_first(stock, missing):
    order = {**TWO_ITEMS, "needed_in_days": [30, 10]}
    problem = bolts(*for_both(acme(0.5, stock=stock, sku="H")), order=order)
    assert cheapest(problem)[0] == 0.5 * stock
    not_bought = problem.details()["not_bought"]
    assert (not_bought["item"][0], not_bought["missing"].tolist()) == ("left hinge", missing)
    assert "other lines need" in not_bought["reason"][0]


@pytest.mark.parametrize("top_up", ["cheapest", "proportional"])
def test_a_top_up_takes_only_what_all_lines_leave_of_a_stock(top_up):
    terms = {"Acme": {"min_order_value": 100, "penalty": 30}}
    costs = [
        bolts(
            *for_both(acme(1, stock=stock, sku="H")), order=TWO_ITEMS, terms=terms, top_up=top_up
        ).evaluate(np.array([0, 0]))[0]
        for stock in (99, 100)
    ]
    assert costs == [110, 100]


def test_a_strict_minimum_that_only_another_lines_packs_put_out_of_reach_is_a_constraint():
    """Either line alone can be topped up to 100, but 50 and 20 leave room only for 90."""
    offers = for_both(acme(1, stock=100, sku="H"), BOLTO)
    offers[0]["pack_size"], offers[2]["pack_size"] = 50, 20
    order = {**TWO_ITEMS, "quantity": [50, 20]}
    problem = bolts(*offers, order=order, terms={"Acme": {"min_order_quantity": 100}})
    violations = problem.evaluate(np.array([[0, 0], [0, 1], [1, 0]]), return_values_of=["G"])
    assert (violations > 0).tolist() == [[True], [False], [False]]


def test_a_line_gets_what_is_left_by_a_line_that_itself_made_do_with_a_leftover():
    """a leaves b 2 of P, so b takes 2 of Q, which leaves c 3."""
    p, q = acme(1, stock=5, sku="P"), acme(1, stock=5, sku="Q")
    sources = {"a": [p], "b": [p, q], "c": [q, {**BOLTO, "unit_price": 10}]}
    offers = [{**offer, "item": item} for item, own in sources.items() for offer in own]
    problem = bolts(*offers, order={"item": list("abc"), "quantity": [3, 4, 5]})
    assert cheapest(problem)[0] == 10 + 2 * 10


def test_the_stock_of_an_expired_offer_limits_nothing():
    offers = acme(0.4, stock=5, valid_until="2024-01-31"), acme(0.5)
    assert cheapest(bolts(*offers, BOLTO, order_date="2024-02-01")) == (25, [("Acme", 50)])


def test_an_item_on_two_dates_is_two_lines_with_one_stock():
    order = {"item": ["bolts"] * 3, "quantity": [10, 30, 40], "needed_in_days": [7, 90, 90]}
    slow = acme(0.5, lead_time_days=21, stock=75)
    problem = bolts(slow, BOLTO, order=order)
    assert exact_front(problem).F.tolist() == [[75 * 0.5 + 5 * 0.8, 0.5], [10 * 0.8 + 35, 0]]
    x = exact_front(problem).X[-1]
    rows = problem.plan(x)[["supplier", "units", "needed_in_days"]].to_numpy().tolist()
    assert rows == [["Bolto", 10, 7], ["Acme", 70, 90]]
    assert problem.purchase_orders(x)["Acme"].lines["needed_in_days"].tolist() == [90]
    assert SupplierSelection(**problem.tables).fingerprint == problem.fingerprint


@pytest.mark.parametrize(("pack_size", "warns"), [(10, False), (100, True)])
def test_a_warning_names_lines_that_would_cost_less_together(pack_size, warns):
    order = {"item": ["bolts"] * 2, "quantity": [10, 30], "needed_in_days": [7, 90]}
    notes = bolts(acme(0.5, pack_size=pack_size), order=order).notes
    assert any("'bolts' would cost less together" in note for note in notes) == warns


def test_a_line_gets_nothing_if_another_needs_the_only_pack():
    breaks = acme(1, stock=60, pack_size=60, sku="H"), acme(0.5, min_quantity=9, pack_size=60)
    problem = bolts(*for_both(*breaks), order=TWO_ITEMS)
    assert cheapest(problem) == (30, [("Acme", 60)])
    assert problem.details()["not_bought"]["item"].tolist() == ["right hinge"]


def test_each_date_of_an_item_has_its_own_requirements():
    order = {"item": ["bolts"] * 2, "quantity": [10, 20], "needed_in_days": [7, 90]}
    order["documents"] = ["CE", ""]
    problem = bolts(acme(0.5), {**BOLTO, "documents": "CE"}, order=order)
    assert cheapest(problem) == (18, [("Bolto", 10), ("Acme", 20)])


def test_skus_change_the_fingerprint_only_where_they_change_the_result():
    def fingerprint(left, right):
        offers = for_both(acme(0.5, stock=55), BOLTO)
        offers[0]["sku"], offers[2]["sku"] = left, right
        return bolts(*offers, order=TWO_ITEMS).fingerprint

    assert fingerprint("", "") == fingerprint("L", "R") != fingerprint("H", "H")


def competing_lines(seed):
    """Three lines with offers from two limited SKUs, each of them in doubt, and one unlimited."""
    random = np.random.default_rng(seed)
    order = pd.DataFrame({"item": list("abc"), "quantity": random.integers(2, 6, 3)})
    order["needed_in_days"] = random.choice([3, 10, 40], 3)
    sources = {"P": (random.integers(2, 8), 20), "Q": (random.integers(2, 8), 5), "Z": (None, 2)}
    offers = [
        (item, name, name, random.integers(1, 6) + 4 * (name == "Z"), days, stock)
        for item in "abc"
        for name, (stock, days) in sources.items()
        if name == "Z" or random.random() < 0.85
    ]
    columns = ["item", "supplier", "sku", "unit_price", "lead_time_days", "stock"]
    return order, pd.DataFrame(offers, columns=columns), {k: s for k, (s, _) in sources.items()}


def front_of_every_division(order, offers, stocks):
    """Try every way to divide every line among its offers, unit by unit."""
    ways = []
    for line in order.itertuples():
        own = list(offers[offers["item"] == line.item].itertuples())
        ways.append(
            [
                (
                    sum(offer.unit_price for offer in units),
                    any(offer.lead_time_days > line.needed_in_days for offer in units) / len(order),
                    *(sum(offer.sku == sku for offer in units) for sku in "PQ"),
                )
                for units in itertools.combinations_with_replacement(own, line.quantity)
            ]
        )
    totals = np.array(list(itertools.product(*ways))).sum(axis=1)
    return front_of(totals[(totals[:, 2:] <= [stocks["P"], stocks["Q"]]).all(axis=1), :2])


def test_the_front_of_competing_lines_is_that_of_every_division():
    for seed in range(10):
        order, offers, stocks = competing_lines(seed)
        expected = front_of_every_division(order, offers, stocks)
        assert enumerated(SupplierSelection(order, offers)).tolist() == expected.tolist(), seed


def test_many_lines_use_up_one_stock_and_no_more():
    order = {"item": ["bolts"] * 30, "quantity": [7] * 30, "needed_in_days": range(10, 40)}
    problem = bolts(acme(0.5, stock=100), BOLTO, order=order)
    assert problem.evaluate(np.zeros(30, int)).tolist() == [100 * 0.5 + 110 * 0.8, 0]

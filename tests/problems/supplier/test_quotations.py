"""Breaks, stock, free shipping, currencies and dates, on cases that are worked by hand."""

import numpy as np
import pandas as pd
import pytest

from moaco_pymoo.exact import exact_front
from tests.problems.supplier.orders import all_plans
from tests.problems.supplier.quotations import BOLTO, acme, bolts, cheapest

BREAKS = acme(1, min_quantity=1), acme(0.4, min_quantity=1000)


@pytest.mark.parametrize(
    ("offers", "quantity", "expected"),
    [
        (BREAKS, 50, (40, [("Bolto", 50)])),
        (BREAKS, 900, (400, [("Acme", 1000)])),
        (BREAKS, 1200, (480, [("Acme", 1200)])),
        ([acme(0.4, min_quantity=1000, pack_size=300)], 900, (480, [("Acme", 1200)])),
        ([{**BREAKS[0], "stock": 999}, BREAKS[1]], 900, (720, [("Bolto", 900)])),
        ([acme(0.5, stock=3)], 50, (39.1, [("Acme", 3), ("Bolto", 47)])),
        ([acme(0.5, stock=50)], 50, (25, [("Acme", 50)])),
        ([acme(0.5, stock=55, pack_size=20)], 50, (28, [("Acme", 40), ("Bolto", 10)])),
        ([acme(0.5, stock=3), acme(0.6, stock=3)], 50, (39.1, [("Acme", 3), ("Bolto", 47)])),
        (
            [acme(0.5, stock=30), acme(0.1, min_quantity=40)],
            50,
            (31, [("Acme", 30), ("Bolto", 20)]),
        ),
        ([acme(12.5, price_per=100)], 50, (6.25, [("Acme", 50)])),
        ([acme(1.1, price_per=12)], 50, (4.583333333333, [("Acme", 50)])),
    ],
)
def test_breaks_stock_and_prices_for_many(offers, quantity, expected):
    assert cheapest(bolts(*offers, BOLTO, quantity=quantity)) == expected


def test_a_price_ends_at_the_next_break():
    problem = bolts(*BREAKS, quantity=1200)
    assert problem.evaluate(all_plans(problem)).tolist() == [[480, 0]]


def test_a_split_gives_up_cheap_stock_that_the_others_packs_make_needless():
    problem = bolts(acme(0.5, stock=30), {**BOLTO, "pack_size": 25})
    assert cheapest(problem) == (32.5, [("Acme", 25), ("Bolto", 25)])


def test_a_split_leaves_enough_for_the_others_break():
    problem = bolts(acme(0.5, stock=30), BOLTO, {**BOLTO, "unit_price": 0.6, "min_quantity": 40})
    assert cheapest(problem) == (29, [("Acme", 10), ("Bolto", 40)])


@pytest.mark.parametrize("scale", [1, 1000])
@pytest.mark.parametrize(
    "terms", [{"min_order_value": 32}, {"fixed_cost": 9, "free_shipping_over": 32}], ids=str
)
def test_a_split_moves_units_to_the_supplier_whose_threshold_they_reach(terms, scale):
    """Buying all of Acme's 30 and topping Bolto's 20 up to 40 would cost 47."""
    terms = {"Bolto": {name: amount * scale for name, amount in terms.items()}}
    problem = bolts(acme(0.5, stock=30 * scale), BOLTO, quantity=50 * scale, terms=terms)
    assert cheapest(problem) == (37 * scale, [("Acme", 10 * scale), ("Bolto", 40 * scale)])
    assert any("too many ways" in note for note in problem.notes) == (scale > 1)


def test_a_large_split_moves_only_what_the_suppliers_other_lines_leave_open():
    order = {"item": ["bolts", "nuts"], "quantity": [50_000, 1000]}
    offers = acme(0.5, stock=30_000), BOLTO, {**BOLTO, "item": "nuts", "unit_price": 4}
    problem = bolts(*offers, order=order, terms={"Bolto": {"min_order_value": 32_000}})
    assert cheapest(problem) == (39_500, [("Acme", 15_000), ("Bolto", 35_000), ("Bolto", 1000)])


def test_several_lines_reach_free_shipping_that_none_reaches_alone():
    order = {"item": ["bolts", "nuts"], "quantity": [45, 45]}
    offers = acme(1, stock=52), acme(1, stock=52, item="nuts")
    terms = {"Acme": {"fixed_cost": 25, "free_shipping_over": 100}}
    assert cheapest(bolts(*offers, order=order, terms=terms))[0] == 100


def test_a_line_may_need_many_suppliers_and_is_late_if_any_part_is():
    offers = [{"supplier": f"S{k}", "unit_price": k, "stock": 9} for k in range(1, 8)]
    offers[0]["lead_time_days"] = 40
    front = exact_front(bolts(*offers))
    assert front.F.tolist() == [[9 * 15 + 5 * 6, 1], [9 * 20 + 5 * 7, 0]]


def test_splits_are_bounded_and_keep_the_cheapest_and_the_least_late():
    offers = [
        {"supplier": f"S{k}", "unit_price": 1 + k, "stock": 5, "lead_time_days": 70 - k}
        for k in np.random.default_rng(0).permutation(40)
    ]
    problem = bolts(*offers, objectives="cost, days_late")
    assert problem.n_options[0] <= 500
    assert problem.evaluate(all_plans(problem)).min(axis=0).tolist() == [5 * 55, 40 - 28]
    assert any("too many ways to split 'bolts'" in note for note in problem.notes)


@pytest.mark.parametrize(
    ("free_over", "expected"),
    [
        (100, (200, [("Acme", 50)])),
        (200, (200, [("Acme", 50)])),
        (206, (208, [("Acme", 52)])),
        (230, (210, [("Bolto", 50)])),
    ],
)
def test_free_shipping_is_reached_where_that_is_cheaper(free_over, expected):
    terms = {"Acme": {"fixed_cost": 25, "free_shipping_over": free_over}}
    assert cheapest(bolts(acme(4), {**BOLTO, "unit_price": 4.2}, terms=terms)) == expected


def test_free_shipping_from_0_is_questioned():
    problem = bolts(acme(4), terms={"Acme": {"fixed_cost": 25, "free_shipping_over": 0}})
    assert cheapest(problem)[0] == 200
    assert "free_shipping_over is 0 for 'Acme'" in problem.notes[0]


@pytest.mark.parametrize("top_up", ["cheapest", "proportional"])
def test_a_top_up_over_a_break_is_priced_from_that_break(top_up):
    offers = acme(1), acme(0.5, min_quantity=60)
    problem = bolts(*offers, terms={"Acme": {"min_order_value": 70}}, top_up=top_up)
    plan = problem.plan([0])
    assert plan[["units", "unit_price", "value"]].to_numpy().tolist() == [[140, 0.5, 70]]


@pytest.mark.parametrize("top_up", ["cheapest", "proportional"])
def test_a_top_up_stays_within_the_stock(top_up):
    terms = {"Acme": {"min_order_value": 60, "penalty": 30}}
    costs = [
        bolts(acme(1, stock=stock), terms=terms, top_up=top_up).evaluate(np.array([0]))[0]
        for stock in (59, 60)
    ]
    assert costs == [80, 60]


def test_several_lines_reach_a_strict_minimum_that_none_reaches_alone():
    order = {"item": ["bolts", "nuts"], "quantity": [10, 10]}
    offers = acme(1, stock=30), acme(1, stock=30, item="nuts")
    problem = bolts(*offers, order=order, terms={"Acme": {"min_order_value": 55}})
    assert cheapest(problem) == (55, [("Acme", 25), ("Acme", 30)])
    assert problem.evaluate(np.array([0, 0]))[1] > 0
    assert problem.comparisons() == {}
    with pytest.raises(ValueError, match="below the minimum order of 'Acme'"):
        problem.purchase_orders([0, 0])


def test_a_supplier_whose_whole_stock_misses_its_strict_minimum_is_left_out():
    problem = bolts(acme(0.5, stock=60), BOLTO, terms={"Acme": {"min_order_value": 31}})
    assert cheapest(problem) == (40, [("Bolto", 50)])
    assert problem.n_ieq_constr == 0
    assert "below its minimum" in problem.details()["excluded_offers"]["reason"][0]


def test_what_cannot_be_bought_is_named_and_the_rest_is_solved():
    order = {"item": ["glue", "bolts", "tape", "nuts"], "quantity": [1, 50, 2, 4]}
    offers = [
        acme(0.5, stock=3),
        {**BOLTO, "stock": 25, "pack_size": 10},
        acme(1, item="tape", stock=5, min_quantity=6),
        acme(2, item="nuts", lead_time_days=40),
    ]
    problem = bolts(*offers, order=order)
    assert exact_front(problem).F.tolist() == [[1.5 + 16 + 8, 0.5]]
    missing = problem.details()["not_bought"]
    assert missing.to_numpy()[:, :3].tolist() == [["glue", 1, 1], ["bolts", 50, 27], ["tape", 2, 2]]
    assert "a stock of 5, where at least 6 must be bought" in missing["reason"][2]
    assert "'glue' has no offer" in problem.notes[0]
    assert "'bolts' lacks 27 of 50" in problem.notes[1]


@pytest.mark.parametrize(
    ("limit", "days_late"),
    [({"needed_in_days": [3]}, 2), ({"needed_in_days": [5]}, 0), ({"need_by": ["2024-03-01"]}, 1)],
)
def test_a_line_has_its_own_limit(limit, days_late):
    order = {"item": ["bolts"], "quantity": [50], **limit}
    problem = bolts(
        BOLTO, order=order, order_date="2024-02-26", objectives="late_fraction, days_late"
    )
    assert problem.evaluate(np.array([0])).tolist() == [days_late > 0, days_late]


def test_the_comparisons_are_plans_that_a_buyer_would_make():
    problem = bolts(*BREAKS, BOLTO, actual=pd.DataFrame({"item": ["bolts"], "supplier": ["Acme"]}))
    costs = {name: problem.evaluate(x)[0] for name, x in problem.comparisons().items()}
    assert costs == {"lowest unit price": 40, "actual": 50}


RATES = pd.DataFrame({"currency": ["EUR", "JPY"], "rate": [1, 0.0067]})


def test_a_supplier_is_paid_and_sent_its_order_in_its_own_currency():
    quoted = {**BOLTO, "unit_price": 600, "price_per": 10, "currency": "JPY", "sku": "B-7"}
    terms = {"Bolto": {"fixed_cost": 1500, "currency": "JPY"}}
    problem = bolts(acme(1), quoted, terms=terms, rates=RATES)
    assert cheapest(problem) == (30.15, [("Bolto", 50)])
    assert problem.currency == "EUR"
    (order,) = problem.purchase_orders([1]).values()
    assert order.lines.to_numpy().tolist() == [["bolts", "B-7", 50, 600, 10, "JPY", 3000, 5]]
    assert (order.supplier, order.currency) == ("Bolto", "JPY")
    assert (order.goods, order.freight, order.penalty, order.total) == (3000, 1500, 0, 4500)


def test_a_minimum_and_a_penalty_are_in_the_suppliers_currency():
    terms = {"Acme": {"min_order_value": 10_000, "penalty": 1000, "currency": "JPY"}}
    problem = bolts(acme(1, currency="EUR"), terms=terms, rates=RATES)
    assert cheapest(problem)[0] == 56.7
    order = problem.purchase_orders([0])["Acme"]
    assert (order.currency, order.penalty, order.total) == ("EUR", 6.7, 56.7)


def test_prices_in_two_currencies_are_totalled_in_the_suppliers():
    order = {"item": ["bolts", "nuts"], "quantity": [50, 10]}
    offers = acme(1, currency="EUR"), acme(100, currency="JPY", item="nuts")
    sent = bolts(*offers, order=order, rates=RATES).purchase_orders([0, 0])["Acme"]
    assert (sent.currency, sent.lines["amount"].tolist(), sent.total) == ("EUR", [50, 6.7], 56.7)


def test_no_table_has_float_noise():
    assert 1.3 * 0.7 != 0.91
    rates = pd.DataFrame({"currency": ["USD"], "rate": [0.7]})
    problem = bolts(acme(1.3, currency="USD"), quantity=3, rates=rates)
    assert problem.plan([0]).loc[0, ["unit_price", "value"]].tolist() == [0.91, 2.73]
    assert problem.purchase_orders([0])["Acme"].total == 3.9

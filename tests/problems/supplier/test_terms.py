"""Fractional quantities, terms in per cent, and orders with no lead times, worked by hand."""

import numpy as np
import pandas as pd
import pytest

from moaco_pymoo.problems import SupplierSelection
from moaco_pymoo.solution import solve
from tests.problems.supplier.quotations import BOLTO, acme, bolts, cheapest


@pytest.mark.parametrize(
    ("offers", "quantity", "expected"),
    [
        ([acme(640)], 0.35, (224, [("Acme", 0.35)])),
        ([acme(640, pack_size=1)], 0.35, (640, [("Acme", 1)])),
        ([acme(640, pack_size=0.25)], 0.35, (320, [("Acme", 0.5)])),
        ([acme(640, min_quantity=0.425)], 0.35, (272, [("Acme", 0.425)])),
        ([acme(0.4, stock=1.25), BOLTO], 3.5, (2.3, [("Acme", 1.25), ("Bolto", 2.25)])),
        ([acme(6)], 1 / 3, (2, [("Acme", 0.333333333)])),
        ([acme(9, price_per=24, pack_size=24)], 50, (27, [("Acme", 72)])),
    ],
)
def test_a_fraction_is_bought_as_it_is_unless_a_pack_says_otherwise(offers, quantity, expected):
    cost, parts = cheapest(bolts(*offers, quantity=quantity))
    assert (cost, parts) == (pytest.approx(expected[0], 1e-12), expected[1])


def test_an_empty_pack_size_and_a_pack_of_one_differ_only_for_fractions():
    def are_same(quantity):
        empty, one = (bolts(acme(2, pack_size=size), quantity=quantity) for size in (None, 1))
        assert SupplierSelection(**one.tables).fingerprint == one.fingerprint
        return empty.fingerprint == one.fingerprint

    assert are_same(3)
    assert not are_same(3.5)


@pytest.mark.parametrize(
    ("offers", "terms", "expected"),
    [
        ([acme(1, discount_percent=30)], {}, (35, [("Acme", 50)])),
        ([acme(1), acme(1, min_quantity=60, discount_percent=50)], {}, (30, [("Acme", 60)])),
        # The minimum counts the goods after the discount.
        ([acme(1, discount_percent=50)], {"min_order_value": 30}, (30, [("Acme", 60)])),
        ([acme(0.7)], {"freight_percent": 10, "fixed_cost": 1}, (39.5, [("Acme", 50)])),
        ([acme(0.7)], {"freight_percent": 15}, (40, [("Bolto", 50)])),
        # Freight does not count towards the minimum, and is paid on a top-up too.
        ([acme(0.5)], {"freight_percent": 20, "min_order_value": 30}, (36, [("Acme", 60)])),
        (
            [acme(0.5)],
            {"freight_percent": 20, "min_order_value": 30, "penalty": 5.5},
            (35.5, [("Acme", 50)]),
        ),
        ([acme(0.5)], {"freight_percent": 20, "free_shipping_over": 28}, (28, [("Acme", 56)])),
        ([acme(0.5)], {"freight_percent": 20, "free_shipping_over": 31}, (30, [("Acme", 50)])),
    ],
)
def test_discounts_and_freight_in_per_cent(offers, terms, expected):
    assert cheapest(bolts(*offers, BOLTO, terms={"Acme": terms})) == expected


def test_a_split_is_divided_by_prices_with_their_freight():
    """Acme's goods are cheaper, but not with freight, so Bolto sells its largest whole packs."""
    offers = acme(0.7, stock=45, pack_size=15), {**BOLTO, "stock": 45, "pack_size": 5}
    problem = bolts(*offers, terms={"Acme": {"freight_percent": 50}})
    assert cheapest(problem) == (15 * 1.05 + 35 * 0.8, [("Acme", 15), ("Bolto", 35)])


def test_a_purchase_order_shows_the_list_price_the_discount_and_the_freight():
    offer = acme(3, discount_percent=12.5, description="Zinc bolt M6", unit="pcs")
    order = {"item": ["bolts"], "quantity": [7], "description": ["for the gate"]}
    problem = bolts(offer, order=order, terms={"Acme": {"freight_percent": 6, "fixed_cost": 2}})
    sent = problem.purchase_orders([0])["Acme"]
    columns = ["description", "unit", "price", "discount_percent", "amount"]
    assert sent.lines[columns].to_numpy().tolist() == [["Zinc bolt M6", "pcs", 3, 12.5, 18.38]]
    assert (sent.freight, sent.total) == (3.1, 21.48)
    assert problem.plan([0]).loc[0, ["description", "unit"]].tolist() == ["for the gate", "pcs"]


@pytest.mark.parametrize(
    ("terms", "share", "shortfall_cost"), [({}, 55, np.inf), ({"free_shipping_over": 80}, 50, 4)]
)
def test_the_hints_count_freight_in_per_cent(terms, share, shortfall_cost):
    hints = bolts(acme(1), terms={"Acme": {"freight_percent": 10, **terms}}).hints
    assert (hints.shares[0, 0], hints.shortfall_costs[0, 0]) == (
        pytest.approx(share),
        shortfall_cost,
    )


def undated(**keywords):
    order = pd.DataFrame({"item": ["rope"], "quantity": [4], "need_by": ["2031-05-06"]})
    offers = pd.DataFrame({"item": "rope", "supplier": ["Hemp", "Jute"], "unit_price": [3, 2]})
    return SupplierSelection(order, offers, **keywords)


def test_an_order_with_no_lead_times_is_solved_for_cost_alone_and_says_so():
    solution = solve(undated())
    assert (solution.problem.objectives, solution.F.tolist()) == (("cost",), [[8]])
    assert any("solved for cost alone" in note for note in solution.notes)
    assert undated(objectives="cost, suppliers").n_obj == 2
    assert undated(default_lead_time_days=3, order_date="2031-05-01").n_obj == 2
    assert SupplierSelection(**undated().tables).fingerprint == undated().fingerprint


@pytest.mark.parametrize("name", ["late_fraction", "days_late", "expected_late"])
def test_an_objective_of_lateness_needs_lead_times(name):
    with pytest.raises(ValueError, match=f"{name} needs lead times"):
        undated(objectives=["cost", name])


@pytest.mark.parametrize(
    ("needs", "expected"),
    [
        ({}, []),
        (
            {"need_by": ["2031-02-01", "2031-02-01"]},
            ["Every line is needed by 1 February 2031, which is 28 days after the order date."],
        ),
        ({"need_by": ["2031-01-02", "2031-01-02"]}, ["Every line is needed by 2 January 2031."]),
        (
            {"need_by": ["9999-12-31", "2031-02-01"]},
            ["Every line is needed by dates from 1 February 2031 to 31 December 9999."],
        ),
        ({"needed_in_days": [1, 1]}, ["Every line is needed within 1 day."]),
        ({"needed_in_days": [45, 7]}, ["Every line is needed within 7 to 45 days."]),
        (
            {"need_by": ["2031-01-05", None], "needed_in_days": [None, 10]},
            [
                "1 of the 2 lines is needed by 5 January 2031, "
                "which is 1 day after the order date.",
                "1 of the 2 lines is needed within 10 days.",
            ],
        ),
    ],
)
def test_the_results_say_when_the_lines_are_needed(needs, expected):
    items = {"item": ["rope", "tar"]}
    order = pd.DataFrame({**items, "quantity": 4, **needs})
    offers = pd.DataFrame({**items, "supplier": "Acme", "unit_price": 2, "lead_time_days": 9})
    solution = solve(SupplierSelection(order, offers, order_date="2031-01-04"))
    assert [text for text in solution.findings if "needed" in text] == expected

"""The choice of objectives for an order, and the hints that follow it and the terms."""

import numpy as np
import pytest

from moaco_pymoo.exact import exact_front
from moaco_pymoo.problems import SupplierSelection
from tests.problems.supplier.quotations import BOLTO, SlowBuyer, acme, bolts, random_quotes


def two_lines(objectives, **more):
    """The only plan buys 30 + 20 bolts, and 10 nuts in a pack of 12 from Acme, 5 days late."""
    order = {"item": ["bolts", "nuts"], "quantity": [50, 10]}
    offers = [
        acme(0.5, stock=30, co2=2, grade="A", shelf_life_days=90, **more),
        {**BOLTO, "stock": 20, "co2": 1, "grade": "B", "shelf_life_days": 90},
        acme(1, item="nuts", pack_size=12, lead_time_days=33, co2=4, shelf_life_days=30),
    ]
    terms = {"Acme": {"rating": 3}, "Bolto": {"rating": 5}}
    return bolts(*offers, order=order, terms=terms, objectives=objectives)


@pytest.mark.parametrize(
    ("entry", "expected"),
    [
        ("cost", 15 + 16 + 12),
        ("late_fraction", 1 / 2),
        ("days_late", 5),
        ("suppliers", 2),
        ("co2", 60 + 20 + 48),
        ("per_line(co2)", 1.6 + 4),
        ("mean(co2)", (1.6 + 4) / 2),
        ("unit_mean(co2)", (1.6 * 50 + 4 * 10) / 60),
        ("maximise per_unit(co2)", -128),
        ("maximise shelf_life_days", -60),
        ("rating", 3 + 5),
        ("per_unit(rating)", 42 * 3 + 20 * 5),
        ("maximise rating", -(3.8 + 3) / 2),
        ("mean(lead_time_days)", (5 + 33) / 2),
    ],
)
def test_each_objective_alone(entry, expected):
    problem = two_lines(entry)
    assert exact_front(problem).F.tolist() == [[pytest.approx(expected)]]
    assert bool(problem.maximised) == (expected < 0)
    assert SupplierSelection(**problem.tables).fingerprint == problem.fingerprint


def test_days_late_shows_an_offer_that_the_late_fraction_hides():
    offers = acme(0.5, lead_time_days=300), {**BOLTO, "unit_price": 0.51, "lead_time_days": 29}
    assert exact_front(bolts(*offers)).F.tolist() == [[25, 1]]
    front = exact_front(bolts(*offers, objectives=["cost", "days_late"]))
    assert front.F.tolist() == [[25, 272], [25.5, 1]]


@pytest.mark.parametrize(
    ("entries", "more", "complaint"),
    [
        ("cost, grade", {}, "row 0, column grade: 'A' is not a number"),
        ("cost, defects", {"defects": 1}, "row 1, column defects: the cell is empty"),
        ("cost, ratnig", {}, "unknown objective 'ratnig'. Did you mean 'rating'"),
        ("cost, item", {}, "unknown objective 'item'"),
        ("per_supplier(co2)", {}, "per_supplier needs a column of suppliers"),
        ("co2, per_unit(co2)", {}, "co2 is named twice"),
        ("rating", {"rating": 1}, "offers and suppliers both have a column 'rating'"),
    ],
)
def test_a_bad_choice_is_named(entries, more, complaint):
    with pytest.raises(ValueError, match=complaint):
        two_lines(entries, **more)


def test_a_wish_for_a_short_shelf_life_is_questioned():
    notes = two_lines("cost, shelf_life_days").notes
    (note,) = [note for note in notes if "write 'maximise shelf_life_days'" in note]
    assert note.startswith("Warning")


def test_the_hints_add_up_to_the_slow_buyers_objectives():
    """Those that count suppliers are estimates where a line is split."""
    summed = ["days_late", "co2", "late_fraction", "maximise mean(rating)"]
    entries, n_whole = [*summed, "cost", "suppliers"], 0
    for seed in range(6):
        tables = random_quotes(seed, minimums=False)
        problem, slow = SupplierSelection(**tables, objectives=entries), SlowBuyer(**tables)
        hints = problem.hints
        for x in (0 * problem.n_options, problem.n_options - 1):
            options, plan = problem.offsets[:-1] + x, problem.plan(x)
            opening = hints.opening_costs[np.unique(hints.facilities[options])]
            estimate = hints.shares[options].sum(axis=0) + opening.sum(axis=0)
            named = [entry.replace("mean(rating)", "rating") for entry in entries]
            expected = slow.objectives(slow.purchase(plan), named)
            n = len(entries if len(plan) == problem.n_var else summed)
            assert estimate[:n] == pytest.approx(expected[:n]), seed
            n_whole += n == len(entries)
    assert 2 < n_whole < 10


@pytest.mark.parametrize(
    ("terms", "expected"),
    [
        ({}, (50, 25, 0, np.inf)),
        ({"free_shipping_over": 100}, (50, 0, 100, 25)),
        ({"free_shipping_over": 100, "min_order_value": 20}, (50, 0, 100, 25)),
        ({"free_shipping_over": 60, "min_order_value": 70, "penalty": 4}, (50, 0, 70, 29)),
        ({"free_shipping_over": 100, "min_order_value": 70}, (50, 25, 70, np.inf)),
        ({"free_shipping_over": 40, "min_order_quantity": 70}, (25, 25, 0, np.inf)),
    ],
)
def test_free_shipping_is_hinted_as_a_minimum_whose_penalty_is_the_freight(terms, expected):
    hints = bolts(acme(1), terms={"Acme": {"fixed_cost": 25, **terms}}).hints
    given = hints.shares, hints.opening_costs, hints.min_loads, hints.shortfall_costs
    assert tuple(hint[0, 0] for hint in given) == expected

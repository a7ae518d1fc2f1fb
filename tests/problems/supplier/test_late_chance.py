"""The objective expected_late."""

import numpy as np
import pandas as pd
import pytest

from moaco_pymoo.exact import exact_front
from moaco_pymoo.problems import SupplierSelection
from tests.problems.supplier.quotations import BOLTO, acme, bolts

CHOSEN = "cost, expected_late"


def history(*deliveries):
    """From (purchase, item, supplier, days taken)."""
    table = pd.DataFrame(deliveries, columns=["purchase", "item", "supplier", "days"])
    ordered = pd.Timestamp("2023-03-01")
    return table.assign(
        ordered=ordered, delivered=ordered + pd.to_timedelta(table.pop("days"), "D")
    )


def chances(problem):
    table = problem.details()["late_chances"]
    return list(zip(table["late_chance"], table["late_chance_source"], strict=True))


def test_an_offer_that_is_on_time_on_average_can_be_late_every_other_time():
    past = history(*((f"P{k}", "bolts", "Acme", 22 + 10 * (k % 2)) for k in range(6)))
    offers = acme(0.5), BOLTO
    assert exact_front(bolts(*offers, history=past)).F.tolist() == [[25, 0]]
    front = exact_front(bolts(*offers, history=past, objectives=CHOSEN))
    assert (front.F.tolist(), front.complete) == ([[25, 0.5], [40, 0]], True)


def test_each_source_stands_in_for_the_one_before():
    past = history(
        *((f"A{k}", "bolts", "Acme", days) for k, days in enumerate([28, 29, 3, 4])),
        # Bolto's first purchase has arrived when its last item has.
        *(("B1", "bolts", "Bolto", 2), ("B1", "nuts", "Bolto", 40)),
        *(("B2", "nuts", "Bolto", 30), ("B3", "pins", "Bolto", 9)),
        ("C1", "bolts", "Own", 99),
    )
    offers = [
        acme(1, on_time_rate=0.1, lead_time_days=60),
        BOLTO,
        {**BOLTO, "supplier": "Own", "on_time_rate": 0.9, "lead_time_days": 28},
        {**BOLTO, "supplier": "Usual"},
        {**BOLTO, "supplier": "Slow", "on_time_rate": 0.9, "lead_time_days": 29},
        {**BOLTO, "supplier": "New"},
    ]
    terms = {name: {"on_time_rate": 0.8} for name in ("Own", "Usual")}
    problem = bolts(*offers, history=past, terms=terms, min_observations=3, objectives=CHOSEN)
    assert chances(problem) == [
        (1 / 4, "history of the item"),
        (2 / 3, "history of the supplier"),
        (0.1, "on-time rate"),
        (0.2, "on-time rate"),
        (1, "quoted lead time"),
        (0, "quoted lead time"),
    ]
    assert problem.evaluate(np.arange(6)[:, None])[:, 1] == pytest.approx(
        [c for c, _ in chances(problem)]
    )
    assert SupplierSelection(**problem.tables).fingerprint == problem.fingerprint


def test_each_line_has_the_chance_for_its_own_limit():
    past = history(*((f"P{days}", "bolts", "Acme", days) for days in (10, 20, 30, 40)))
    order = {"item": ["bolts"] * 2, "quantity": [1, 1], "needed_in_days": [15, 30]}
    problem = bolts(acme(1), order=order, history=past, min_observations=4, objectives=CHOSEN)
    assert problem.plan([0, 0])["late_chance"].tolist() == [0.75, 0.25]
    assert problem.evaluate(np.array([0, 0]))[1] == 0.5


@pytest.mark.parametrize(("second", "expected"), [("Bolto", 1 - 0.9 * 0.6), ("Acme", 0.4)])
def test_a_split_line_is_late_if_any_supplier_is(second, expected):
    other = {**BOLTO, "supplier": second, "stock": 20, "on_time_rate": 0.6, "sku": "B"}
    problem = bolts(acme(0.5, stock=30, on_time_rate=0.9, sku="A"), other, objectives=CHOSEN)
    assert problem.evaluate(np.array([0]))[1] == pytest.approx(expected)
    plan = problem.plan([0])
    assert plan["late_chance"].tolist() == [0.1, 0.4]
    assert plan["line_late_chance"].tolist() == pytest.approx([expected] * 2)


def test_a_dearer_split_among_the_same_suppliers_is_kept_if_it_is_more_reliable():
    courier = {**BOLTO, "unit_price": 0.9, "on_time_rate": 0.9}
    problem = bolts(acme(0.5, stock=30), {**BOLTO, "on_time_rate": 0.5}, courier, objectives=CHOSEN)
    assert exact_front(problem).F.tolist() == [[31, 0.5], [33, 0.1]]


@pytest.mark.parametrize("rate", [-0.1, 1.2, 95, "mostly"])
@pytest.mark.parametrize("table", ["offers", "suppliers"])
def test_a_bad_rate_is_named(table, rate):
    offer = acme(1, on_time_rate=rate) if table == "offers" else acme(1)
    terms = {"Acme": {"on_time_rate": rate}} if table == "suppliers" else None
    with pytest.raises(ValueError, match=f"{table}, row 0, column on_time_rate"):
        bolts(offer, terms=terms, objectives=CHOSEN)


def test_a_rate_may_be_written_in_per_cent():
    assert chances(bolts(acme(1, on_time_rate="85%"), objectives=CHOSEN)) == [
        (0.15, "on-time rate")
    ]


def test_the_rate_is_not_read_unless_the_objective_is_chosen():
    assert bolts(acme(1, on_time_rate=95)).fingerprint == bolts(acme(1)).fingerprint
    as_a_column = bolts(acme(1, on_time_rate=95), objectives="maximise on_time_rate")
    assert as_a_column.evaluate(np.array([0])).tolist() == [-95]


def test_a_note_says_when_no_chance_is_more_than_yes_or_no():
    assert "expected_late equals late_fraction" in bolts(acme(1), objectives=CHOSEN).notes[0]

import csv
from collections import Counter, defaultdict
from datetime import date
from statistics import mean

import numpy as np
import pandas as pd
import pytest

from moaco_pymoo.problems import SupplierSelection, load_problem
from tests.problems.supplier.orders import tables

COLUMNS = ["purchase", "item", "supplier", "ordered", "delivered", "extra_cost"]
HISTORY = [
    ("p1", "a", "S", "2021-01-01", "2021-01-11", 4),
    ("p1", "b", "S", "2021-01-01", "2021-02-20", 6),  # the purchase took 50 days and cost 10
    ("p2", "a", "S", "2021-03-01", "2021-03-21", 20),
    ("p1", "a", "T", "2021-01-01", "2021-04-01", 45),
]


def problem(history=HISTORY, min_observations=2, **terms):
    offers = [("a", "S", 1, 99), ("b", "S", 1, 7), ("a", "T", 1, 8)]
    return SupplierSelection(
        **tables({"a": 1, "b": 1}, offers, **terms),
        history=pd.DataFrame(history, columns=COLUMNS),
        min_observations=min_observations,
    )


def test_each_kind_of_lead_time():
    assert problem().details()["lead_times"].to_numpy().tolist() == [
        ["a", "S", 99, 15, "history of the item", 2],
        ["a", "T", 8, 8, "agreed", 0],
        ["b", "S", 7, 35, "history of the supplier", 2],
    ]


def test_each_kind_of_fixed_cost():
    assert problem().details()["fixed_costs"].to_numpy().tolist() == [
        ["S", 15, "history of the supplier", 2],
        ["T", 30, "mean over suppliers", 0],
    ]
    given = problem(S={"fixed_cost": 0}).details()["fixed_costs"]
    assert given.to_numpy().tolist()[0] == ["S", 0, "given", 0]


def test_the_objectives_use_the_estimates():
    assert problem().evaluate(np.array([[0, 0], [1, 0]])).tolist() == [[17, 0.5], [47, 0.5]]
    assert problem(min_observations=3).evaluate(np.array([1, 0])).tolist() == [62, 0]


def test_unusable_rows_are_counted_once_and_change_no_lead_time():
    bad = [
        ("p3", "a", "S", None, "2021-05-01", None),
        ("p4", "a", "S", "2021-05-02", "2021-05-01", None),
        ("p5", "a", "S", "2021-05-02", "pending", None),
        ("p6", "a", None, "2021-05-02", "2021-05-03", None),
        ("p7", "b", "T", None, "2021-05-03", None),
    ]
    found = problem(HISTORY + bad)
    assert found.details()["unusable_history"].to_numpy().tolist() == [
        ["ordered", "no date, so no lead time", 2, 4],
        ["delivered", "delivered before it was ordered, so no lead time", 1, 5],
        ["delivered", "empty or unreadable", 1, 6],
        ["supplier", "empty or unreadable", 1, 7],
    ]
    for name, table in problem().details().items():
        pd.testing.assert_frame_equal(found.details()[name], table)


def test_a_history_with_nothing_usable_leaves_the_agreed_figures():
    found = problem([("p1", "a", "S", None, None, None)], min_observations=1)
    assert found.details()["lead_times"]["lead_time_days"].tolist() == [99, 8, 7]
    assert found.details()["fixed_costs"]["fixed_cost"].tolist() == [0, 0]


@pytest.fixture(scope="module")
def haiti(shared_data):
    """The estimates for the Haiti order with its fixed costs left out, and the history's rows."""
    path = shared_data / "scms" / "history.csv"
    given = load_problem(shared_data / "scms" / "haiti").tables
    given["suppliers"] = given["suppliers"][["supplier"]]
    with path.open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    return SupplierSelection(**given, history=pd.DataFrame(rows)).details(), rows


def test_haitis_lead_times_against_a_separate_computation(haiti):
    details, rows = haiti
    by_item, purchases = defaultdict(list), defaultdict(lambda: defaultdict(list))
    for row in rows:
        if "" < row["ordered"] <= row["delivered"]:
            start, end = date.fromisoformat(row["ordered"]), date.fromisoformat(row["delivered"])
            by_item[row["item"], row["supplier"]].append((end - start).days)
            purchases[row["supplier"]][row["purchase"]] += [start, end]
    kinds = Counter()
    for offer in details["lead_times"].itertuples():
        spans = [(max(dates) - min(dates)).days for dates in purchases[offer.supplier].values()]
        if len(by_item[offer.item, offer.supplier]) >= 6:
            kind, days = "history of the item", mean(by_item[offer.item, offer.supplier])
        elif len(spans) >= 6:
            kind, days = "history of the supplier", mean(spans)
        else:
            kind, days = "agreed", offer.agreed_days
        assert (offer.lead_time_source, offer.lead_time_days) == (kind, pytest.approx(days))
        kinds[kind] += 1
    assert len(kinds) == 3
    assert kinds.total() == 214


def test_haitis_fixed_costs_against_a_separate_computation(haiti):
    details, rows = haiti
    costs = defaultdict(Counter)
    for row in rows:
        if row["extra_cost"]:
            costs[row["supplier"]][row["purchase"]] += float(row["extra_cost"])
    overall = mean(mean(purchases.values()) for purchases in costs.values())
    table = details["fixed_costs"]
    expected = [
        mean(costs[s].values()) if len(costs[s]) >= 6 else overall for s in table["supplier"]
    ]
    assert table["fixed_cost"].tolist() == pytest.approx(expected)
    assert set(table["fixed_cost_source"]) == {"history of the supplier", "mean over suppliers"}


def needed_by_a_date(offers, **settings):
    given = tables({"a": 1}, offers)
    given["order"]["need_by"] = "2021-06-10"
    history = pd.DataFrame(HISTORY, columns=COLUMNS)
    return SupplierSelection(**given, history=history, min_observations=2, **settings)


@pytest.mark.parametrize("agreed", [15, None])
def test_a_need_by_is_never_ignored_silently_for_want_of_the_order_date(agreed):
    offers = [("a", "S", 1, agreed)]
    if agreed:
        with pytest.raises(ValueError, match="have a need_by, so the setting order_date"):
            needed_by_a_date(offers)
    else:
        assert "need_by dates were not used" in " ".join(needed_by_a_date(offers).notes)
    dated = needed_by_a_date(offers, order_date="2021-06-01")
    assert dated.evaluate(np.array([[0]]))[0, 1] == 1
    assert "were not used" not in " ".join(dated.notes)


@pytest.mark.parametrize("other", [("a", "T", 2, None), ("z", "T", 2, 5)])
def test_a_need_by_needs_no_order_date_where_no_lead_time_is_used(other):
    assert needed_by_a_date([("a", "U", 1, None), other]).objectives == ("cost",)


def test_a_need_by_needs_no_order_date_if_the_history_covers_only_some_offers():
    assert needed_by_a_date([("a", "S", 1, None), ("a", "U", 1, None)]).objectives == ("cost",)

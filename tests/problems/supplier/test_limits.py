"""A line that loses options to any limit of the search is named in a note."""

import itertools
import math

import numpy as np
import pandas as pd
import pytest

from moaco_pymoo.problems import SupplierSelection
from moaco_pymoo.problems.supplier.options import allocation, building, leftovers, splits
from tests.problems.supplier.every_way import enumerated
from tests.problems.supplier.quotations import bolts


def is_noted(problem, item=""):
    return any("too many ways" in note and item in note for note in problem.notes)


def tables_of(needs, offers):
    order = pd.DataFrame({"item": list(needs), "quantity": list(needs.values())})
    return order, pd.DataFrame(offers, columns=["item", "supplier", "sku", "unit_price", "stock"])


def chain_of_stocks(n_lines):
    """Each line shares a stock with the next, and the earlier lines gain most from the stocks."""
    needs = {f"i{k}": 10 if k else 3 for k in range(n_lines)}
    offers = []
    for k, item in enumerate(needs):
        offers += [(item, "Acme", f"S{s}", 1, 10) for s in (k - 1, k) if 0 <= s < n_lines - 1]
        offers.append((item, "Bolto", item, 20 - k, None))
    return tables_of(needs, offers)


def one_stock():
    """Three lines want 12 units of a stock of 6."""
    prices = {"a": 2, "b": 5, "c": 7}
    offers = [(item, "Acme", "S", 1, 6) for item in prices]
    offers += [(item, "Bolto", item, price, None) for item, price in prices.items()]
    return tables_of({"a": 5, "b": 4, "c": 3}, offers)


def least_cost(order, offers):
    """Buy unit by unit in every way, keeping the least cost for each use of the limited stocks."""
    stocks = offers.dropna().groupby("sku")["stock"].first().to_dict()
    costs = {tuple(stocks.values()): 0}
    for line in order.itertuples():
        own = list(offers[offers["item"] == line.item].itertuples())
        for _ in range(line.quantity):
            before, costs = costs, {}
            for (left, cost), offer in itertools.product(before.items(), own):
                rest = tuple(n - (sku == offer.sku) for sku, n in zip(stocks, left, strict=True))
                if min(rest) >= 0:
                    costs[rest] = min(costs.get(rest, math.inf), cost + offer.unit_price)
    return min(costs.values())


def test_a_chain_of_stocks_that_outlasts_the_rounds_is_noted(monkeypatch):
    tables = chain_of_stocks(5)
    problem = SupplierSelection(*tables)
    assert enumerated(problem)[0, 0] > least_cost(*tables)
    monkeypatch.setattr(leftovers, "_ROUNDS", leftovers._ROUNDS + 1)
    would_gain = SupplierSelection(*tables).n_options > problem.n_options
    assert would_gain.any()
    assert [is_noted(problem, repr(item)) for item in tables[0]["item"]] == would_gain.tolist()


def test_a_search_that_is_complete_in_its_last_round_is_not_noted(monkeypatch):
    tables, counts, noted = chain_of_stocks(5), [], []
    for rounds in range(1, 10):
        monkeypatch.setattr(leftovers, "_ROUNDS", rounds)
        problem = SupplierSelection(*tables)
        counts.append(problem.n_options.sum())
        noted.append(is_noted(problem))
    assert noted == [count < counts[-1] for count in counts]
    assert enumerated(problem)[0, 0] == least_cost(*tables)


@pytest.mark.parametrize(
    ("limit", "value"),
    [
        ("_ROUNDS", 0),
        ("_MOST_LEFTOVERS", 1),
        ("MOST_CASES", 2),
        ("MOST_OPTIONS", 1),
        ("MOST_RIVALS", 2),
    ],
)
def test_each_limit_on_competing_lines_that_costs_the_best_plan_is_noted(monkeypatch, limit, value):
    tables = one_stock()
    whole = SupplierSelection(*tables)
    assert (enumerated(whole)[0, 0], is_noted(whole)) == (least_cost(*tables), False)
    monkeypatch.setattr(leftovers, limit, value)
    cut = SupplierSelection(*tables)
    assert enumerated(cut)[0, 0] > least_cost(*tables)
    assert is_noted(cut)


def test_no_omitted_leftover_is_below_the_stated_bound():
    random = np.random.default_rng(0)
    n_omitted = 0
    for _ in range(20):
        stock = float(random.integers(1000, 4000))
        lines = [{0.0, *map(float, random.integers(1, 1000, 7))} for _ in range(4)]
        left = leftovers._Leftovers(np.array([stock]))
        for draws in lines:
            left = left.after(draws)
        every = {stock - sum(taken) for taken in itertools.product(*lines) if sum(taken) <= stock}
        omitted = every - set(left.amounts)
        assert set(left.amounts) <= every
        assert left.least_omitted <= min(omitted, default=math.inf)
        n_omitted += len(omitted)
    assert n_omitted


def test_omitted_leftovers_that_are_enough_for_any_line_are_not_noted(monkeypatch):
    offers = [(item, "Acme", "S", 1, 9) for item in "ab"]
    offers += [(item, "Bolto", item, 2, None) for item in "ab"]
    tables = tables_of({"a": 5, "b": 5}, offers)
    monkeypatch.setattr(leftovers, "_MOST_LEFTOVERS", 2)  # of the leftovers 4, 5 and 9
    problem = SupplierSelection(*tables)
    assert (enumerated(problem)[0, 0], is_noted(problem)) == (least_cost(*tables), False)


def two_stocks_for_free_shipping():
    """The line needs both stocks, and only all of both reach free shipping."""
    offers = [
        {"supplier": "Acme", "sku": sku, "unit_price": 1, "pack_size": size, "stock": 3 * size}
        for sku, size in (("A", 5), ("B", 7))
    ]
    terms = {"Acme": {"fixed_cost": 30, "free_shipping_over": 36}}
    return bolts(*offers, quantity=24, terms=terms)


@pytest.mark.parametrize(
    ("module", "limit", "value"),
    [
        (splits, "_MOST_RAISED", 1),
        (splits, "_MOST_RAISED", 3),
        (splits, "_NODES_PER_OPTION", 0),
        (splits, "_GROUPS_PER_OPTION", 0),
        (allocation, "MOST_NODES", 0),
        (allocation, "MOST_SCHEDULES", 1),
        (building, "MOST_SPLITS", 1),
        (building, "DEARER_ALLOCATIONS", 0),
        (building, "TRIED_ALLOCATIONS", 0),
    ],
)
def test_each_limit_on_the_splits_of_one_line_is_noted(monkeypatch, module, limit, value):
    values = [5 * a + 7 * b for a, b in itertools.product(range(4), repeat=2)]
    least = min(value + 30 * (value < 36) for value in values if value >= 24)
    whole = two_stocks_for_free_shipping()
    assert (enumerated(whole)[0, 0], is_noted(whole)) == (least, False)
    monkeypatch.setattr(module, limit, value)
    assert is_noted(two_stocks_for_free_shipping(), "'bolts'")


def test_as_many_raised_variants_as_the_limit_allows_are_not_noted(monkeypatch):
    monkeypatch.setattr(splits, "_MOST_RAISED", 4)  # each of two portions is raised or is not
    assert not is_noted(two_stocks_for_free_shipping())

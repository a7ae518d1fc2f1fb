"""Random quotations against the slow buyer, and their MILP against enumeration."""

import math

import numpy as np
import pandas as pd
import pytest

from moaco_pymoo.exact import exact_front
from moaco_pymoo.problems import SupplierSelection
from tests.problems.supplier.every_way import EveryWay, compared, covers, enumerated, front_of
from tests.problems.supplier.orders import random_tables
from tests.problems.supplier.quotations import (
    SlowBuyer,
    random_quotes,
    with_percentages,
    with_shared_skus,
)

CHOICES = [
    ["cost", "late_fraction"],
    ["days_late", "cost", "suppliers"],
    ["cost", "late_fraction", "co2", "rating"],
    ["maximise rating", "per_line(co2)", "cost"],
    ["suppliers", "unit_mean(co2)"],
    ["cost", "maximise co2", "days_late", "suppliers"],
    ["cost"],
]
UNWEIGHED = [CHOICES[0], CHOICES[1], CHOICES[-1], ["cost", "rating", "late_fraction"]]


WITH_CHANCES = [["cost", "expected_late"], ["expected_late", "suppliers", "cost"]]


def varied(seed, **shape):
    """Of three orders, the second has terms in per cent, and the third has shared SKUs too."""
    tables = random_quotes(seed, **shape)
    if seed % 3 == 0:
        return tables, CHOICES[seed // 3 % len(CHOICES)]
    tables = with_percentages(tables, seed)
    return with_shared_skus(tables, seed) if seed % 3 == 2 else tables, WITH_CHANCES[seed % 2]


def test_plans_are_priced_as_the_slow_buyer_prices_them_and_can_be_bought():
    kinds = ["three parts", "two SKUs", "top-up", "to a break", "infeasible", "rationed"]
    seen = dict.fromkeys(kinds, 0)
    for seed in range(3, 18):
        tables, entries = varied(seed)
        problem, slow = SupplierSelection(**tables, objectives=entries), SlowBuyer(**tables)
        X = np.random.default_rng(seed).integers(problem.n_options, size=(8, problem.n_var))
        F, G = problem.evaluate(X, return_values_of=["F", "G"])
        if problem.rationing:
            seen["rationed"] += (problem.rationing.fitted(X) != X).any(axis=1).sum()
        for x, f, g in zip(X, F, G, strict=True):
            plan = problem.plan(x)
            plain, bought = slow.purchase(plan), slow.purchase(plan, topped_up=True)
            cost = slow.cost(plain)
            assert (g > 0).any() == (cost == math.inf) == ("below_minimum" in plan), seed
            if cost == math.inf:
                seen["infeasible"] += 1
                continue
            assert f.tolist() == pytest.approx(slow.objectives(plain, entries), 1e-12), seed
            assert slow.cost(bought, slow.bill) == cost, seed
            assert plan[["value", "fixed_cost", "penalty"]].sum().sum() == pytest.approx(cost)
            all_parts = [part for parts in bought.values() for part in parts]
            for prices, _ in all_parts:
                assert sum(n for p, n in all_parts if p.sku == prices.sku) <= prices.stock, seed
            for item, parts in bought.items():
                assert all(units in prices.amounts for prices, units in parts)
                assert len({prices.sku for prices, _ in parts}) == len(parts)
                covered = plan["quantity"][plan["item"] == item]
                assert sum(units for _, units in parts) >= covered.sum() == slow.need(item)
                assert (covered > 0).all()
                seen["three parts"] += len(parts) > 2
                seen["two SKUs"] += len({prices.supplier for prices, _ in parts}) < len(parts)
                seen["to a break"] += any(
                    p.value(after) / after < p.value(before) / before
                    for (p, before), (_, after) in zip(plain[item], parts, strict=True)
                )
            seen["top-up"] += plan["top_up_units"].any()
    assert min(seen.values()) >= 3, seen


def test_the_front_is_that_of_every_way_to_buy_with_terms_in_per_cent():
    n_split = 0
    for seed, problem, front, oracle in compared(range(12), WITH_CHANCES, True, lines=1):
        assert front == pytest.approx(oracle.front, abs=1e-7), seed
        n_split += problem.arrays.split
    assert n_split >= 5


@pytest.mark.parametrize("shape", [{"lines": 1}, {"lines": 2, "minimums": False}], ids=str)
def test_the_front_is_that_of_every_way_to_buy(shape):
    n_split = 0
    for seed, problem, front, oracle in compared(range(12), UNWEIGHED, **shape):
        assert front.tolist() == oracle.front.tolist(), seed
        n_split += problem.arrays.split
    assert n_split >= 5


def test_the_front_is_that_of_every_way_to_buy_where_a_dear_supplier_has_a_threshold():
    for seed in range(6):
        tables = random_quotes(seed, lines=1, sellers="AB")
        is_cheap = tables["offers"]["supplier"] == "A"
        tables["order"]["quantity"] = 20
        tables["offers"]["stock"] = np.where(is_cheap, 15, 19)
        tables["offers"]["unit_price"] *= np.where(is_cheap, 1, 2)
        tables["suppliers"]["min_order_quantity"] = [0, 11]
        problem = SupplierSelection(**tables, objectives=CHOICES[1])
        oracle = EveryWay(SlowBuyer(**tables), CHOICES[1])
        assert enumerated(problem).tolist() == oracle.front.tolist(), seed


@pytest.mark.parametrize("scarce", [False, True])
def test_only_spare_packs_on_several_lines_of_a_supplier_can_beat_the_front(scarce):
    n_compared = n_short = 0
    shape = {"lines": 2, "sellers": "ABC", "scarce": scarce}
    for seed, problem, front, oracle in compared(range(10), UNWEIGHED, **shape):
        assert covers(oracle.front, front), seed
        assert covers(front, oracle.plain_front), seed
        named = problem.details().get("not_bought", pd.DataFrame(columns=["item", "missing"]))
        missing = {item: units for item, units in oracle.slow.missing.items() if units}
        assert dict(zip(named["item"], named["missing"], strict=True)) == missing, seed
        n_compared, n_short = n_compared + 1, n_short + bool(missing)
    assert n_compared >= 7
    assert n_short >= 4 * scarce


def test_every_share_that_a_column_calls_for_is_on_the_front():
    """A column does not count spare packs, so the purchases without any must be matched."""
    weighed = [entries for entries in CHOICES if entries not in UNWEIGHED]
    n_points = 0
    for seed, _, front, oracle in compared(range(8), weighed, lines=2, minimums=False):
        assert covers(front, oracle.tight_front), seed
        assert covers(oracle.front, front), seed
        n_points += len(front)
    for seed, _, front, oracle in compared(range(8), weighed, lines=2, sellers="ABC"):
        assert covers(front, oracle.tight_front), seed
    assert n_points > 25


@pytest.mark.parametrize("seed", range(21))
def test_proven_fronts_equal_enumeration(seed):
    tables, entries = varied(seed, **{"lines": 2, "sellers": "ABC"} if seed % 3 == 2 else {})
    problem = SupplierSelection(**tables, objectives=entries)
    front = exact_front(problem)
    assert front.complete
    assert front_of(front.F).tolist() == enumerated(problem).tolist()


def test_proven_fronts_equal_enumeration_where_free_goods_have_little_stock():
    for seed in range(6):
        tables = random_tables(seed)
        tables["order"] = tables["order"][:3]
        tables["offers"]["stock"] = 21
        tables["suppliers"]["free_shipping_over"] = 4
        problem = SupplierSelection(**tables)
        assert front_of(exact_front(problem).F).tolist() == enumerated(problem).tolist(), seed

import moocore
import numpy as np
import pytest
from pymoo.core.population import Population

from moaco_pymoo.problems import SupplierSelection, load_problem
from tests.problems.supplier.orders import SlowOrder, all_plans, order, random_tables
from tests.problems.supplier.quotations import BOLTO, SlowBuyer, acme, bolts, random_quotes


def repaired(problem, X):
    return problem.repair.do(problem, Population.new(X=np.atleast_2d(X))).get("X")


def sellers(prices, plan, days=10, **terms):
    """The suppliers after the repair, where `prices` lists each supplier's price of each item."""
    offers = [(i, s, price, days) for s, items in prices.items() for i, price in items.items()]
    items = sorted({offer[0] for offer in offers})
    problem = order(dict.fromkeys(items, 1), offers, **terms)
    x = [[s for s in prices if i in prices[s]].index(s) for i, s in zip(items, plan, strict=True)]
    return "".join(problem.plan(repaired(problem, x)[0])["supplier"])


BOTH_SELL_ALL = {"V": {"a": 10, "b": 30, "c": 20}, "W": {"a": 14, "b": 25, "c": 18}}


def test_repairs_agree_with_the_slow_version():
    n_changed = 0
    for seed in range(24):
        tables = random_tables(seed)
        problem, slow = SupplierSelection(**tables), SlowOrder(**tables)
        X = np.random.default_rng(seed).integers(problem.n_options, size=(15, problem.n_var))
        expected = [slow.repaired(x) for x in X]
        assert repaired(problem, X).tolist() == expected, seed
        n_changed += (expected != X).any(axis=1).sum()
    assert n_changed > 60


def test_a_repair_of_split_lines_ends_the_shortfall_for_no_more_than_the_penalty():
    n_changed = n_split = 0
    for seed in range(12):
        tables = random_quotes(seed)
        penalty = [None, 7][seed % 2]
        terms = {"min_order_value": [21, 0, 0, 0], "min_order_quantity": 0, "penalty": penalty}
        tables["suppliers"] = tables["suppliers"].assign(**terms, currency="EUR")
        problem, slow = SupplierSelection(**tables), SlowBuyer(**tables)
        X = np.random.default_rng(seed).integers(problem.n_options, size=(5, problem.n_var))
        for x, moved in zip(X, repaired(problem, X), strict=True):
            if (x != moved).any():
                old, new = (slow.purchase(problem.plan(plan)) for plan in (x, moved))
                parts = [part for line in (*old.values(), *new.values()) for part in line]
                before, after = (
                    sum(p.value(n) for line in own.values() for p, n in line if p.supplier == "A")
                    for own in (old, new)
                )
                assert 0 < before < 21, seed
                if slow.cost(old) == np.inf:  # then it is enough that a top-up can follow
                    assert slow.cost(new) < np.inf, seed
                else:
                    assert after == 0 or after >= 21, seed
                assert penalty is None or slow.cost(new, slow.bill) <= slow.cost(old, slow.bill)
                n_changed, n_split = n_changed + 1, n_split + (len(parts) > 2 * len(old))
    assert min(n_changed, n_split) > 10


@pytest.mark.parametrize(("free_over", "expected"), [(None, [0, 1]), (60, [0, 0])])
def test_a_move_counts_the_free_shipping_that_it_earns(free_over, expected):
    """Nuts cost 10 more at Acme, which is above its penalty but below its freight."""
    order = {"item": ["bolts", "nuts"], "quantity": [50, 50]}
    offers = acme(1), acme(1, item="nuts"), {**BOLTO, "item": "nuts"}
    terms = {"min_order_value": 60, "penalty": 5, "fixed_cost": 20, "free_shipping_over": free_over}
    assert repaired(bolts(*offers, order=order, terms={"Acme": terms}), [0, 1]).tolist() == [
        expected
    ]


@pytest.mark.parametrize(("percent", "expected"), [(0, [0, 0]), (10, [0, 1])])
def test_a_move_counts_freight_in_per_cent(percent, expected):
    """Nuts cost 10 more at Acme, which is below its penalty of 12 unless freight adds 5."""
    order = {"item": ["bolts", "nuts"], "quantity": [50, 50]}
    offers = acme(1), acme(1, item="nuts"), {**BOLTO, "item": "nuts"}
    terms = {"Acme": {"min_order_value": 60, "penalty": 12, "freight_percent": percent}}
    assert repaired(bolts(*offers, order=order, terms=terms), [0, 1]).tolist() == [expected]


@pytest.mark.parametrize(("minimum", "units"), [(35, [25, 10]), (55, [30, 25])])
def test_lines_are_filled_up_only_until_a_top_up_reaches_a_strict_minimum(minimum, units):
    order = {"item": ["bolts", "nuts"], "quantity": [10, 10]}
    offers = acme(1, stock=30), acme(1, stock=30, item="nuts")
    problem = bolts(*offers, order=order, terms={"Acme": {"min_order_value": minimum}})
    [x] = repaired(problem, [0, 0])
    assert problem.evaluate(x)[1] <= 0
    assert sorted(problem.plan(x)["units"], reverse=True) == units
    assert x.any() == (minimum == 55)


def test_a_quick_supplier_takes_the_most_valuable_lines_until_it_has_enough():
    assert sellers(BOTH_SELL_ALL, "VWW", days=28, V={"min_order_value": 25}) == "VVW"
    assert sellers(BOTH_SELL_ALL, "VWW", days=28, V={"min_order_value": 45}) == "VVV"


def test_a_slow_supplier_loses_its_lines():
    assert sellers(BOTH_SELL_ALL, "VWW", days=29, V={"min_order_value": 25}) == "WWW"


def test_a_line_stays_if_its_supplier_would_turn_short():
    terms = {"V": {"min_order_value": 25}, "W": {"min_order_value": 20}}
    assert sellers(BOTH_SELL_ALL, "VWW", **terms) == "VWV"


def test_lines_go_to_the_lowest_price_among_the_suppliers_in_use():
    prices = {"V": {"a": 1}, "W": {"a": 9, "b": 1}, "X": {"a": 7, "c": 1}, "Y": {"a": 2}}
    assert sellers(prices, "VWX", V={"min_order_value": 5}) == "XWX"


def test_each_move_stands_in_when_the_other_fails():
    assert sellers(BOTH_SELL_ALL, "VWW", days=10, V={"min_order_value": 99}) == "WWW"
    only_v_sells_a = {"V": {"a": 10, "b": 30}, "W": {"b": 25}}
    assert sellers(only_v_sells_a, "VW", days=60, V={"min_order_value": 25}) == "VV"


def test_nothing_moves_when_both_moves_fail():
    prices = {"V": {"a": 10, "b": 1, "c": 5}, "W": {"a": 12, "c": 5}}
    assert sellers(prices, "VVW", V={"min_order_value": 99}) == "VVW"


@pytest.mark.parametrize(
    ("days", "terms", "expected"),
    [
        (10, {"penalty": 4}, "VWW"),  # b costs 5 more at V
        (10, {"penalty": 5}, "VVW"),
        (60, {"penalty": 3}, "VWW"),  # a costs 4 more at W
        (60, {"penalty": 3, "fixed_cost": 2}, "WWW"),  # less V's fixed cost
    ],
)
def test_a_move_is_undone_where_the_penalty_costs_less(days, terms, expected):
    assert sellers(BOTH_SELL_ALL, "VWW", days, V={"min_order_value": 25, **terms}) == expected


def test_the_repair_leaves_its_input_alone_and_is_off_by_default():
    problem = load_problem("small-clinic")
    X = all_plans(problem)
    assert (problem.repair._do(problem, X) != X).any()
    assert (all_plans(problem) == X).all()
    assert not problem.repair_by_default


def test_the_repair_puts_both_ends_of_the_small_orders_front_out_of_reach(shared_data):
    problem = load_problem(shared_data / "small-order")
    X = all_plans(problem)
    front = np.unique(moocore.filter_dominated(problem.evaluate(X)), axis=0).tolist()
    reached = problem.evaluate(repaired(problem, X)).tolist()
    assert len(front) == 4
    assert front[0] not in reached
    assert front[-1] not in reached

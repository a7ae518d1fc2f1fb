import moocore
import numpy as np
import pytest
from pymoo.core.population import Population

from moaco_pymoo.problems import SupplierSelection, load_problem
from tests.problems.supplier.orders import SlowOrder, all_plans, order, random_tables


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
    for seed in range(120):
        tables = random_tables(seed)
        problem, slow = SupplierSelection(**tables), SlowOrder(**tables)
        X = np.random.default_rng(seed).integers(problem.n_options, size=(15, problem.n_var))
        expected = [slow.repaired(x) for x in X]
        assert repaired(problem, X).tolist() == expected, seed
        n_changed += (expected != X).any(axis=1).sum()
    assert n_changed > 300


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

import numpy as np
import pandas as pd
import pytest

from moaco_pymoo.problems import SupplierSelection, load_problem
from tests.problems.supplier.orders import (
    SlowOrder,
    all_plans,
    cheapest_top_up,
    order,
    proportional_top_up,
    random_tables,
)

TOP_UPS = {"cheapest": cheapest_top_up, "proportional": proportional_top_up}
TWO_LINES = {"a": 10, "b": 30}, [("a", "S", 4, 5, 5), ("b", "S", 1, 5, 2)]  # 70, in 40 units


def cost(problem):
    return problem.evaluate(np.zeros(problem.n_var))[0]


def test_all_48_plans_of_the_small_order(shared_data):
    problem = load_problem(shared_data / "small-order")
    expected = pd.read_csv(shared_data / "small-order-plans.csv", index_col=list(range(5)))
    found = {
        tuple(problem.plan(x)["supplier"]): problem.evaluate(x).tolist() for x in all_plans(problem)
    }
    assert len(found) == 48
    assert found == {names: list(row) for names, row in expected.iterrows()}


@pytest.mark.parametrize("top_up", TOP_UPS)
def test_objectives_are_the_nearest_floats_to_exact_fractions(top_up):
    for seed in range(20):
        tables = random_tables(seed)
        problem, slow = SupplierSelection(**tables, top_up=top_up), SlowOrder(**tables)
        X = np.random.default_rng(seed).integers(problem.n_options, size=(25, problem.n_var))
        assert problem.evaluate(X).tolist() == [slow.objectives(x, TOP_UPS[top_up]) for x in X]


@pytest.mark.parametrize("top_up", TOP_UPS)
def test_a_plans_table_meets_the_minimums_or_pays_and_adds_up_to_its_cost(top_up):
    for seed in range(20, 32):
        tables = random_tables(seed)
        problem = SupplierSelection(**tables, top_up=top_up)
        terms = tables["suppliers"].set_index("supplier")
        x = np.random.default_rng(seed).integers(problem.n_options)
        plan, (cost, late) = problem.plan(x), problem.evaluate(x)
        goods = plan["units"] @ plan["unit_price"]
        assert goods == pytest.approx(plan["value"].sum())
        assert goods + plan["fixed_cost"].sum() + plan["penalty"].sum() == pytest.approx(cost)
        assert problem.summaries(x)["suppliers"]["total"].sum() == pytest.approx(cost)
        assert plan["late"].mean() == late
        assert (plan["units"] - plan["top_up_units"] >= plan["quantity"] - 1e-9).all()
        for name, own in plan.groupby("supplier"):
            value, units, charge = own[["value", "units", "penalty"]].sum() + 1e-9
            if charge != pytest.approx(terms["penalty"][name], abs=1e-8):
                assert value + charge >= terms["min_order_value"][name]
                assert units >= terms["min_order_quantity"][name]


@pytest.mark.parametrize(
    ("terms", "top_up", "further_units", "expected"),
    [
        ({"min_order_value": 85}, "cheapest", [0, 16], 86),  # a pack of a would make it 90
        ({"min_order_value": 89}, "cheapest", [5, 0], 90),  # a tie goes to the first line
        ({"min_order_quantity": 45}, "cheapest", [0, 6], 76),
        ({"min_order_value": 75, "min_order_quantity": 50}, "cheapest", [0, 10], 80),
        ({"min_order_value": 85, "penalty": 15}, "cheapest", [0, 0], 85),
        ({"min_order_value": 85, "penalty": 17}, "cheapest", [0, 16], 86),
        ({"min_order_value": 85, "penalty": 0}, "cheapest", [0, 0], 70),
        ({"min_order_value": 140}, "proportional", [10, 30], 140),
        ({"min_order_value": 77}, "proportional", [5, 4], 94),  # a tenth more, in whole packs
        ({"min_order_value": 77, "min_order_quantity": 60}, "proportional", [5, 16], 106),
        ({"min_order_value": 77, "penalty": 20}, "proportional", [0, 0], 90),
    ],
)
def test_worked_shortfalls(terms, top_up, further_units, expected):
    problem = order(*TWO_LINES, top_up=top_up, S=terms)
    assert cost(problem) == expected
    assert problem.plan([0, 0])["top_up_units"].tolist() == further_units


@pytest.mark.parametrize("top_up", TOP_UPS)
@pytest.mark.parametrize(("prices", "minimum"), [((0.1, 0.7), 0.8), ((1 / 3, 1 / 11), 14 / 33)])
def test_a_value_equal_to_the_minimum_meets_it_despite_float_noise(prices, minimum, top_up):
    assert sum(prices) < minimum
    offers = [("a", "S", prices[0], 1), ("b", "S", prices[1], 1)]
    problem = order({"a": 1, "b": 1}, offers, top_up=top_up, S={"min_order_value": minimum})
    assert cost(problem) == pytest.approx(minimum)


def test_one_cent_below_a_large_minimum_misses_it():
    problem = order({"a": 1}, [("a", "S", 99_999_999.99, 1)], S={"min_order_value": 1e8})
    assert cost(problem) == 199_999_999.98


def test_float_noise_buys_no_further_pack():
    assert 2.1 / 0.3 > 7
    assert order({"a": 2.1}, [("a", "S", 10, 1, 0.3)]).plan([0])["units"].tolist() == [2.1]


def test_plans_of_equal_cost_get_the_same_float():
    assert 0.1 + 0.2 != 0.3 + 0.0
    offers = [("a", "S", 0.1, 1), ("a", "T", 0.3, 1), ("b", "S", 0.2, 1), ("b", "T", 0, 1)]
    F = order({"a": 1, "b": 1}, offers).evaluate(np.array([[0, 0], [1, 1]]))
    assert F[:, 0].tolist() == [0.3, 0.3]


@pytest.mark.parametrize("top_up", TOP_UPS)
def test_a_supplier_of_free_goods_is_paid_its_fixed_cost_and_its_minimum_value(top_up):
    terms = {"fixed_cost": 5, "min_order_value": 20, "min_order_quantity": 9}
    problem = order({"a": 3}, [("a", "S", 0, 1)], top_up=top_up, S=terms)
    assert cost(problem) == 25
    assert problem.plan([0]).loc[0, ["units", "penalty"]].tolist() == [9, 20]

import numpy as np
import pandas as pd
import pytest

from moaco_pymoo import get_algorithm
from moaco_pymoo.core.spaces.repair import apply_repair, resolve_repair
from moaco_pymoo.problems import InventoryPlanning, load_problem
from moaco_pymoo.problems.inventory.generator import generate
from tests.exact.instances import instance, swept_front


def repaired(problem, X):
    return apply_repair(problem.repair, problem, np.array(X))


def table(columns, *rows):
    return pd.DataFrame(rows, columns=columns.split())


@pytest.fixture(scope="module")
def chairs():
    """A chair takes a seat and four legs. Near sells up to 20 legs, and Far dearer ones by tens.

    Each of the two periods has the variables: seats, Near's legs, Far's legs, chairs shipped.
    """
    return InventoryPlanning(
        demand=table(
            "customer product period quantity price", *[("c", "chair", t, 9, 50) for t in (1, 2)]
        ),
        suppliers=table("supplier score", ("Near", 1), ("Far", 1)),
        supply=table(
            "supplier component price capacity increment",
            ("Near", "seat", 5, 8, 1),
            ("Near", "leg", 1, 20, 1),
            ("Far", "leg", 2, 100, 10),
        ),
        production=table("plant product unit_cost capacity", ("p", "chair", 1, 99)),
        materials=table("product component quantity", ("chair", "seat", 1), ("chair", "leg", 4)),
        inbound=table("supplier plant distance rate", ("Near", "p", 1, 0), ("Far", "p", 1, 0)),
        outbound=table("plant customer distance rate", ("p", "c", 1, 0)),
    )


@pytest.mark.parametrize(
    ("x", "expected"),
    [
        ([1, 0, 0, 3, 0, 0, 0, 0], [3, 12, 0, 3, 0, 0, 0, 0]),
        # 28 legs: Near's 20 and ten from Far. The two to spare come off Near's order.
        ([1, 0, 0, 7, 0, 0, 0, 0], [7, 18, 1, 7, 0, 0, 0, 0]),
        # There are only eight seats, so the shipment is cut to eight chairs.
        ([1, 0, 0, 9, 0, 0, 0, 0], [8, 12, 2, 8, 0, 0, 0, 0]),
        ([8, 20, 5, 2, 8, 20, 5, 0], [2, 8, 0, 2, 0, 0, 0, 0]),
        ([5, 20, 0, 2, 0, 0, 0, 3], [5, 20, 0, 2, 0, 0, 0, 3]),
        ([0, 0, 0, 5, 0, 0, 0, 5], [0, 0, 0, 0, 0, 0, 0, 0]),
    ],
    ids=["short", "two suppliers", "capacity", "surplus", "ordered ahead", "no orders"],
)
def test_orders_that_are_worked_out_by_hand(chairs, x, expected):
    assert repaired(chairs, [x]).tolist() == [expected]


@pytest.mark.parametrize("seed", range(3))
def test_a_repaired_plan_moves_what_it_says_and_needs_no_more_repair(seed):
    problem = InventoryPlanning(**generate(seed=seed, suppliers=2, plants=2, customers=2))
    X = repaired(problem, np.random.default_rng(seed).integers(problem.n_options, size=(20, 72)))
    assert repaired(problem, X).tolist() == X.tolist()
    for x in X[:4]:
        stated = (x > 0) * (problem.flows.minimum + (x - 1) * problem.flows.increment)
        assert problem.plan(x)["quantity"].tolist() == stated.tolist()


@pytest.mark.parametrize("seed", range(8))
def test_the_repair_loses_no_point_of_the_front(seed):
    problem = instance("inventory", seed)
    every_plan = np.indices(problem.n_options).reshape(problem.n_var, -1).T
    reached = problem.evaluate(repaired(problem, every_plan)).tolist()
    assert all(point in reached for point in swept_front(problem))


def test_an_algorithm_uses_it_only_when_asked():
    problem = load_problem("small-furniture")
    for wanted, expected in ((None, None), (True, problem.repair)):
        algorithm = get_algorithm("front-aco", problem, repair=wanted)
        assert resolve_repair(problem, algorithm.repair) is expected

import pandas as pd
import pytest

from moaco_pymoo.problems import InventoryPlanning
from moaco_pymoo.problems.inventory.generator import generate
from moaco_pymoo.problems.library import library_source

SHAPES = [(2, 2, 2), (3, 2, 3), (3, 3, 3), (5, 5, 5)]  # Table 6
FIXED = {"capacity": (1000, 1000), "min_order": (100, 100), "increment": (100, 100)}  # Table 5
DRAWN = {"capacity": (500, 1000), "min_order": (50, 200), "increment": (10, 50)}


@pytest.mark.parametrize("number", range(24))
def test_library_follows_tables_5_and_6(number):
    tables = generate(**library_source(f"inventory-{number + 1:02}")["generator"])
    supply, production, demand = tables["supply"], tables["production"], tables["demand"]
    shape = supply.supplier.nunique(), production.plant.nunique(), demand.customer.nunique()
    assert shape == SHAPES[number // 6]
    assert set(demand.period) == {1, 2, 3}
    fixed = number % 6 == 0
    for column, bounds in (FIXED if fixed else DRAWN).items():
        assert pd.concat([supply[column], production[column]]).between(*bounds).all()
    assert tables["stock"].initial.between(*((250, 250) if fixed else (0, 500))).all()
    if fixed:
        assert supply.price.tolist() == [0.9, 0.15, 0.3, 0.5] * shape[0]
        assert production.unit_cost.tolist() == [0.5, 0.2] * shape[1]
    else:
        assert pd.concat([supply.price, production.unit_cost]).between(0.2, 0.8).all()

    # Meeting demand pays, even with the dearest sources over the longest distances.
    dearest = tables["materials"].component.map(supply.groupby("component").price.max())
    cost = dearest.groupby(tables["materials"]["product"]).sum()
    cost += production.groupby("product").unit_cost.max() + 3 * 300 * 0.0002
    assert (demand.price > demand["product"].map(cost)).all()


def test_other_shapes():
    problem = InventoryPlanning(**generate(seed=100, suppliers=7, plants=1, customers=4, periods=5))
    assert problem.n_var == 5 * (7 * 4 + 4 * 2)
    with pytest.raises(ValueError, match="1 or more"):
        generate(seed=0, periods=0)

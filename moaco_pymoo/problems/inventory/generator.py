"""Synthetic inventory problems after Tables 5 to 7 of Türk, Özcan and John (2017).

The paper gives no demands, selling prices, distances, rates, batch costs or holding costs.
"""

import itertools

import numpy as np
import pandas as pd

from moaco_pymoo.problems.indexing import numbered_names

_SCORES = (10.88, 24.80, 17.59, 5.96, 12.56)  # Table 7
_COMPONENT_COSTS = {"component 1": 0.9, "component 2": 0.15, "component 3": 0.3, "component 4": 0.5}
_PRODUCT_COSTS = {"product 1": 0.5, "product 2": 0.2}
_RATE = 0.0002


def generate(
    *,
    seed: int,
    suppliers: int = 3,
    plants: int = 3,
    customers: int = 3,
    periods: int = 3,
    fixed: bool = False,
) -> dict[str, pd.DataFrame]:
    """Return the tables of a chain that makes two products, each from two components.

    Every supplier reaches every plant, and every plant every customer. A product sells for two to
    three times what its components and its making cost on average, so meeting demand pays.

    Args:
        seed: The same seed and other arguments always give the same tables.
        suppliers: The first five have the scores of Table 7.
        fixed: Whether costs, capacities, batch sizes and stocks are the fixed ones of Table 5,
            rather than drawn from its ranges.
    """
    if min(suppliers, plants, customers, periods) < 1:
        raise ValueError("suppliers, plants, customers and periods must each be 1 or more")
    random = np.random.RandomState(seed)
    sellers, makers = numbered_names("supplier", suppliers), numbered_names("plant", plants)
    buyers = numbered_names("customer", customers)
    scores = [*_SCORES, *random.uniform(5, 25, max(suppliers - len(_SCORES), 0)).round(2)]
    supply = _combinations(supplier=sellers, component=list(_COMPONENT_COSTS))
    supply = _with_terms(random, supply, "price", _COMPONENT_COSTS, fixed)
    production = _combinations(plant=makers, product=list(_PRODUCT_COSTS))
    production = _with_terms(random, production, "unit_cost", _PRODUCT_COSTS, fixed)
    materials = {"product": np.repeat(list(_PRODUCT_COSTS), 2), "component": list(_COMPONENT_COSTS)}
    # Sums of whole cents are exact, so no platform rounds a price differently.
    cents = _mean_cents(supply["price"], suppliers).reshape(2, 2).sum(axis=1)
    cents += _mean_cents(production["unit_cost"], plants)
    return {
        "demand": _demand(random, buyers, periods, cents / 100, 100 if fixed else 10),
        "suppliers": pd.DataFrame({"supplier": sellers, "score": scores[:suppliers]}),
        "supply": supply,
        "production": production,
        "materials": pd.DataFrame(materials),
        "inbound": _with_distances(random, _combinations(supplier=sellers, plant=makers)),
        "outbound": _with_distances(random, _combinations(plant=makers, customer=buyers)),
        "stock": _stock(random, makers, fixed),
    }


def _combinations(**columns: list) -> pd.DataFrame:
    """Return a table with a row for each combination of the columns' values."""
    return pd.DataFrame(itertools.product(*columns.values()), columns=list(columns))


def _mean_cents(prices: pd.Series, n_sources: int) -> np.ndarray:
    """Return each item's mean price in cents, from prices that are listed source by source.

    A source is a supplier or a plant, and each lists the same items in the same order.
    """
    return np.rint(prices.to_numpy() * 100).reshape(n_sources, -1).mean(axis=0)


def _with_terms(
    random: np.random.RandomState,
    table: pd.DataFrame,
    cost_column: str,
    fixed_costs: dict[str, float],
    fixed: bool,
) -> pd.DataFrame:
    """Return a table of supply or production with costs, capacities and lot sizes added.

    The items are in the table's second column. With `fixed`, `cost_column` takes each item's value
    in `fixed_costs`, the capacity is 1,000, and the minimum and increment are 100. Otherwise these
    are drawn at random. A batch always costs 10.
    """
    size = len(table)
    costs = table.iloc[:, 1].map(fixed_costs) if fixed else random.randint(20, 81, size) / 100
    return table.assign(
        **{cost_column: costs},
        capacity=1000 if fixed else random.randint(500, 1001, size),
        min_order=100 if fixed else random.randint(50, 201, size),
        increment=100 if fixed else random.randint(10, 51, size),
        batch_cost=10,
    )


def _demand(
    random: np.random.RandomState, customers: list[str], periods: int, costs: np.ndarray, unit: int
) -> pd.DataFrame:
    """Return the table `demand`, with quantities from 200 to 600 that are multiples of `unit`.

    Each customer's price for a product is two to three times that product's entry in `costs`.
    """
    table = _combinations(
        customer=customers, product=list(_PRODUCT_COSTS), period=[*range(1, periods + 1)]
    )
    prices = (costs * random.uniform(2, 3, (len(customers), len(costs)))).round(2)
    return table.assign(
        quantity=random.randint(200 // unit, 600 // unit + 1, len(table)) * unit,
        price=np.repeat(prices.ravel(), periods),
    )


def _with_distances(random: np.random.RandomState, table: pd.DataFrame) -> pd.DataFrame:
    """Return a table of connections with a random distance of 50 to 300 and `_RATE` added."""
    return table.assign(distance=random.randint(1, 7, len(table)) * 50, rate=_RATE)


def _stock(random: np.random.RandomState, plants: list[str], fixed: bool) -> pd.DataFrame:
    """Return the table `stock`, with each plant's initial stock and holding cost of each item.

    The initial stock is 250 if `fixed`, and otherwise drawn from 0 to 500.
    """
    table = _combinations(plant=plants, item=[*_COMPONENT_COSTS, *_PRODUCT_COSTS])
    return table.assign(
        initial=250 if fixed else random.randint(0, 501, len(table)),
        holding_cost=np.where(table["item"].isin(list(_PRODUCT_COSTS)), 0.15, 0.05),
    )

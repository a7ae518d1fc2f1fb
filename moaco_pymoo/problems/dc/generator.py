"""Synthetic allocations. Bagherinejad and Dehghani (2016) give only the sizes of their cases."""

import numpy as np
import pandas as pd

from moaco_pymoo.problems.indexing import numbered_names

_SIDE_KM = 100
_DEMAND = (10, 100)


def generate(
    *,
    seed: int,
    customers: int = 40,
    centers: int = 8,
    vehicles: int = 3,
    capacity_ratio: float = 2.0,
) -> dict[str, pd.DataFrame]:
    """Return the tables `customers`, `centers`, `vehicles` and `routes` of a random instance.

    Customers and centers lie in a square of 100 km. The tables hold no coordinates, only each
    route's distance in whole km, which is at least 1. A ValueError is raised if a count or
    `capacity_ratio` is below 1.

    Args:
        seed: The same seed and other arguments always give the same tables.
        customers: Each demands 10 to 100 units.
        centers: They differ up to threefold in capacity. Larger ones tend to cost less a unit.
        vehicles: Each type is 20 km/h faster than the last, costs more and carries no more.
        capacity_ratio: The centers' capacity over the customers' demand. Each capacity is then
            rounded up to a multiple of 10, and to at least 100.
    """
    if min(customers, centers, vehicles) < 1 or capacity_ratio < 1:
        raise ValueError("customers, centers, vehicles and capacity_ratio must each be 1 or more")
    random = np.random.RandomState(seed)
    customer_names = numbered_names("customer", customers)
    center_names = numbered_names("center", centers)
    demand = random.randint(_DEMAND[0], _DEMAND[1] + 1, customers)
    gaps = random.randint(0, _SIDE_KM + 1, (customers, 1, 2))
    gaps = gaps - random.randint(0, _SIDE_KM + 1, (centers, 2))
    distance = np.maximum(np.rint(np.sqrt((gaps**2).sum(axis=2))), 1)
    size = random.uniform(1, 3, centers)
    capacity = np.ceil(size / size.sum() * capacity_ratio * demand.sum() / 10) * 10
    capacity = np.maximum(capacity, _DEMAND[1])
    opening_cost = np.round(np.sqrt(capacity) * random.uniform(150, 300, centers), -1)
    return {
        "customers": pd.DataFrame({"customer": customer_names, "demand": demand}),
        "centers": pd.DataFrame(
            {"center": center_names, "opening_cost": opening_cost, "capacity": capacity}
        ),
        "vehicles": _vehicles(random, vehicles),
        "routes": pd.DataFrame(
            {
                "customer": np.repeat(customer_names, centers),
                "center": np.tile(center_names, customers),
                "distance": distance.ravel(),
            }
        ),
    }


def _vehicles(random: np.random.RandomState, count: int) -> pd.DataFrame:
    """Return a table of `count` vehicle types, from the slowest and cheapest to the fastest.

    The capacities fall evenly from 100, which is the largest demand, to 70. A single type has 100.
    """
    rises = np.concatenate(([random.uniform(0.8, 1.2)], random.uniform(0.3, 0.6, count - 1)))
    return pd.DataFrame(
        {
            "vehicle": numbered_names("vehicle", count),
            "capacity": np.rint(np.linspace(_DEMAND[1], 70, count)),
            "cost_rate": np.cumsum(rises).round(1),
            "speed": 40 + 20 * np.arange(count),
        }
    )

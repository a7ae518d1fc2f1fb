"""Each customer's options: its routes, with the vehicles that can carry its demand.

A *route* here is a row of the table `routes`, which joins a center to a customer. `fleet` is the
table `vehicles` with a row for each of the `vehicle_names`.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from moaco_pymoo.core.compiled import Floats, Ints
from moaco_pymoo.problems.indexing import grouped, listed, positions
from moaco_pymoo.problems.rounding import rounded_sum
from moaco_pymoo.tables.checking import Checked

MAX_OPTIONS = 5_000_000


class Routes(NamedTuple):
    """The arrays that decide a plan's objectives. Customers and centers go by their table rows.

    Attributes:
        offsets: Customer c has the options `offsets[c]` to `offsets[c + 1] - 1`.
        center, vehicle, cost, time: Those of each option. A vehicle is an index into
            `vehicle_names`.
        demand: Each customer's units.
        capacity, opening_cost, opening_time: Those of each center. No limit is an infinite
            capacity.
    """

    offsets: Ints
    center: Ints
    vehicle: Ints
    cost: Floats
    time: Floats
    demand: Floats
    capacity: Floats
    opening_cost: Floats
    opening_time: Floats


def vehicle_names(data: Checked) -> list[str]:
    """Return the vehicle types, followed by an empty name for the routes that have no vehicle.

    They are those of the table `vehicles`, and then any that only `routes` names.
    """
    names = dict.fromkeys([*data["vehicles"]["vehicle"], *data["routes"]["vehicle"].unique()])
    return [*filter(None, names), ""]


def build_routes(data: Checked) -> Routes:
    """Turn checked tables into arrays, or raise a ValueError that lists their faults."""
    data.faults.raise_if_any()  # a bad cell would look like an empty one below
    customers, centers, routes = data["customers"], data["centers"], data["routes"]
    fleet = data["vehicles"].set_index("vehicle").reindex(vehicle_names(data))
    row, vehicle = _route_vehicle_pairs(data, fleet)
    customer = positions(routes["customer"], customers["customer"])[row]
    demand = customers["demand"].to_numpy(float, copy=True)
    cost, time = _costs_and_times(data, fleet, row, vehicle, demand[customer])

    carries = _capacities(fleet)[vehicle]
    fits = np.flatnonzero(carries >= demand[customer])
    order, offsets = grouped(customer[fits], len(customers))
    kept = fits[order]
    built = Routes(
        offsets=offsets,
        center=positions(routes["center"], centers["center"])[row[kept]],
        vehicle=vehicle[kept],
        cost=cost[kept],
        time=time[kept],
        demand=demand,
        capacity=_capacities(centers),
        opening_cost=centers["opening_cost"].to_numpy(float, copy=True),
        opening_time=centers["opening_time"].to_numpy(float, copy=True),
    )
    _check_each_demand_fits(data, customer, carries, "no vehicle can carry")
    _check_each_demand_fits(
        data, customer[kept], built.capacity[built.center], "no center can supply"
    )
    _check_total_capacity(data, built)
    data.faults.raise_if_any()
    return built


def _capacities(table: pd.DataFrame) -> Floats:
    """Return a table's column `capacity`, with infinity for its empty cells."""
    return table["capacity"].fillna(np.inf).to_numpy(float, copy=True)


def _route_vehicle_pairs(data: Checked, fleet: pd.DataFrame) -> tuple[Ints, Ints]:
    """Return the indices of the route and of the vehicle in `fleet` for each pair of the two.

    A route that names no vehicle and needs one for its cost or time is paired with every vehicle of
    the table `vehicles`, whatever its capacity. Any other route gives one pair. A ValueError is
    raised if a route lacks its cost or time, and either its distance or that table is missing. One
    is also raised if there are over `MAX_OPTIONS` pairs.
    """
    routes, n_vehicles = data["routes"], len(data["vehicles"])
    unpriced = routes[["cost", "time"]].isna().any(axis=1).to_numpy()
    measured = routes["distance"].notna().to_numpy()
    cause = "a route needs a distance, or else both a cost and a time"
    data.faults.add("routes", np.flatnonzero(unpriced & ~measured), "distance", cause)
    if not n_vehicles and (unpriced & measured).any():
        cause = "a distance gives a cost and a time only with a table of vehicles"
        data.faults.add("routes", int(np.argmax(unpriced & measured)), "distance", cause)
    any_vehicle = unpriced & (routes["vehicle"] == "").to_numpy()
    counts = np.where(any_vehicle, n_vehicles, 1)
    if counts.sum() > MAX_OPTIONS:
        cause = f"routes and vehicles give {counts.sum():,} options; the limit is {MAX_OPTIONS:,}"
        data.faults.add("routes", None, None, cause)
    data.faults.raise_if_any()
    row = np.repeat(np.arange(len(routes)), counts)
    each = np.arange(len(row)) - (np.cumsum(counts) - counts)[row]
    return row, np.where(any_vehicle[row], each, positions(routes["vehicle"], fleet.index)[row])


def _costs_and_times(
    data: Checked, fleet: pd.DataFrame, row: Ints, vehicle: Ints, demand: Floats
) -> tuple[Floats, Floats]:
    """Return the cost and the time of each pair of a route's index, `row`, and a `vehicle`.

    Each is the route's own if it gives one. A missing cost is `demand * distance * cost_rate`,
    where `demand` has an entry for each pair, and a missing time is `distance / speed`. If the
    vehicle lacks the rate or the speed that is needed, the result is NaN and a fault is recorded.
    """
    distance, cost, time = data["routes"][["distance", "cost", "time"]].to_numpy(float)[row].T
    rate, speed = fleet[["cost_rate", "speed"]].to_numpy(float)[vehicle].T
    cost = np.where(np.isnan(cost), demand * distance * rate, cost)
    time = np.where(np.isnan(time), distance / speed, time)
    for column, values in (("cost_rate", cost), ("speed", time)):
        lacking = np.unique(vehicle[np.isnan(values)])
        data.faults.add("vehicles", lacking, column, "this is needed for routes with a distance")
    return cost, time


def _check_each_demand_fits(data: Checked, customer: Ints, room: Floats, complaint: str) -> None:
    """Record a fault for each customer whose demand is too large for all of its options.

    `customer` and `room` give each option's customer and capacity. `complaint` starts the message.
    A customer with no options at all gets no fault here.
    """
    names, demand = data["customers"]["customer"], data["customers"]["demand"].to_numpy()
    most = np.full(len(demand), -1.0)
    np.maximum.at(most, customer, room)
    for row in np.flatnonzero((most >= 0) & (most < demand)):
        cause = (
            f"{complaint} the {demand[row]:,.12g} units of {names[row]!r}; "
            f"the largest on its routes holds {most[row]:,.12g}"
        )
        data.faults.add("customers", row, "demand", cause)


def _check_total_capacity(data: Checked, routes: Routes) -> None:
    """Record a fault if the centers that have routes cannot hold the total demand.

    Centers without a route get a note.
    """
    used = data["centers"]["center"].isin(data["routes"]["center"]).to_numpy()
    if idle := listed(data["centers"]["center"][~used]):
        data.faults.note(f"Centers that are never opened, because they have no route: {idle}.")
    capacity, demand = rounded_sum(routes.capacity[used].sum()), rounded_sum(routes.demand.sum())
    if capacity < demand:
        cause = (
            f"too little capacity in all: the centers that have routes hold {capacity:,.12g} "
            f"units, and the customers demand {demand:,.12g}"
        )
        data.faults.add("centers", None, "capacity", cause)

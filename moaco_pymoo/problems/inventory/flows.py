"""An inventory problem's tables as arrays.

Several words have their inventory sense here. A *component* is a bought item from which products
are made, as the *bill of materials* (BOM) lists them. An *order* is one purchase of a component
from a supplier for a plant. A *batch* is the lot of one order or shipment. A *stockpoint* is a
plant's stock of one product or component.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from moaco_pymoo.core.compiled import Floats, Ints
from moaco_pymoo.problems.indexing import grouped, listed, positions
from moaco_pymoo.suggest import did_you_mean
from moaco_pymoo.tables.checking import Checked

MAX_VARIABLES = 200_000
MAX_OPTIONS = 5_000_000


class Flows(NamedTuple):
    """The arrays that decide a plan's objectives.

    A variable is an order or a shipment in one period. Its option 0 is no units, and its option k
    is `minimum + (k - 1) * increment`. A source is a row of `supply` or, after those, a row of
    `production`.

    Attributes:
        starts: Period t, counted from 0, has its orders from variable `starts[2t]` on, and its
            shipments from `starts[2t + 1]`.
        stockpoint: For each variable, the one that an order fills, or that a shipment draws on.
        stockout_cost: For each row of `demand`, the lost price plus the shortage cost of one unit.
    """

    starts: Ints
    # By variable
    n_options: Ints
    minimum: Ints
    increment: Ints
    source: Ints  # the source whose capacity the variable uses
    stockpoint: Ints
    sale: Ints  # the row of `demand` that a shipment serves; -1 for an order
    batch_cost: Floats
    price: Floats  # the price of one unit; 0 for a shipment
    transport: Floats  # the cost of carrying one unit
    risk: Floats  # the risk of one unit; 0 for a shipment
    # By source
    capacity: Ints  # the most units in one period
    # By stockpoint
    initial: Ints
    holding_cost: Floats
    making_cost: Floats  # 0 for a component
    bom_starts: Ints  # stockpoint s has the entries bom_starts[s] to bom_starts[s + 1] - 1
    # By entry of the BOM, which is one component of one stockpoint's product
    bom_component: Ints  # the stockpoint that holds the component
    bom_count: Ints  # the units of the component in one unit of the product
    # By row of `demand`
    demand: Ints
    stockout_cost: Floats


class Names(NamedTuple):
    """The user's names for things, as tables with a row for each variable and each stockpoint."""

    variables: pd.DataFrame  # period, kind, item, from, to
    stockpoints: pd.DataFrame  # plant, item


def build_flows(data: Checked, risk: Floats) -> tuple[Flows, Names]:
    """Turn checked tables into arrays and names, or raise a ValueError that lists their faults.

    `risk` has the risk of each row of `suppliers`.

    A note names the rows of `supply` that no plan can use, and the demand that none can ship.
    """
    production, demand = data["production"], data["demand"]
    bom = production[["plant", "product"]].reset_index(names="made")
    bom = bom.merge(data["materials"], on="product")
    stockpoints = _stockpoint_table(data, bom)
    keys = _stockpoint_keys(stockpoints, "item")
    bom_order, bom_starts = grouped(bom["made"].to_numpy(), len(stockpoints))
    variables = _variable_table(data, _possible_orders(data, bom, risk), _possible_shipments(data))
    _note_unused(data, variables)
    phases = 2 * (variables["period"] - 1) + (variables["kind"] == "shipment")
    whole = ("n_options", "minimum", "increment", "source", "sale")
    real = ("batch_cost", "price", "transport", "risk")
    flows = Flows(
        starts=grouped(phases.to_numpy(), 2 * demand["period"].max())[1],
        **{name: variables[name].to_numpy(np.int64, copy=True) for name in whole},
        **{name: variables[name].to_numpy(float, copy=True) for name in real},
        stockpoint=positions(_stockpoint_keys(variables, "item"), keys),
        capacity=np.concatenate([data["supply"]["capacity"], production["capacity"]]),
        initial=stockpoints["initial"].to_numpy(np.int64, copy=True),
        holding_cost=stockpoints["holding_cost"].to_numpy(float, copy=True),
        making_cost=np.pad(production["unit_cost"], (0, len(stockpoints) - len(production))),
        bom_starts=bom_starts,
        bom_component=positions(_stockpoint_keys(bom, "component"), keys)[bom_order],
        bom_count=bom["quantity"].to_numpy(np.int64)[bom_order],
        demand=demand["quantity"].to_numpy(np.int64, copy=True),
        stockout_cost=np.array(demand["price"] + demand["shortage_cost"]),
    )
    return flows, Names(
        variables[["period", "kind", "item", "from", "to"]], stockpoints[["plant", "item"]]
    )


def _stockpoint_keys(table: pd.DataFrame, item: str) -> list[tuple[str, str]]:
    """Return the pair of plant and item for each row, where `item` names the items' column."""
    return list(zip(table["plant"], table[item], strict=True))


def _stockpoint_table(data: Checked, bom: pd.DataFrame) -> pd.DataFrame:
    """Return a row for each stockpoint, with its initial stock and its holding cost.

    Products come first, in the order of `production`, and then their components. `bom` has a row
    for each component of each row of `production`. A ValueError is raised if an item is both a
    product and a component, or if `stock` lists one that its plant neither makes nor uses.
    """
    materials, stock = data["materials"], data["stock"]
    for row in np.flatnonzero(materials["component"].isin(data["production"]["product"])):
        cause = f"{materials['component'][row]!r} is a product too, and it cannot be both"
        data.faults.add("materials", row, "component", cause)
    keys = list(
        dict.fromkeys(
            _stockpoint_keys(data["production"], "product") + _stockpoint_keys(bom, "component")
        )
    )
    for row in np.flatnonzero(positions(_stockpoint_keys(stock, "item"), keys) < 0):
        plant, item = stock["plant"][row], stock["item"][row]
        hint = did_you_mean(item, [other for place, other in keys if place == plant])
        data.faults.add("stock", row, "item", f"{plant!r} neither makes nor uses {item!r}.{hint}")
    data.faults.raise_if_any()
    stockpoints = pd.DataFrame(keys, columns=["plant", "item"], dtype=object)
    return stockpoints.merge(stock, how="left").fillna({"initial": 0, "holding_cost": 0})


def _possible_orders(data: Checked, bom: pd.DataFrame, risk: Floats) -> pd.DataFrame:
    """Return a row for each supplier, component and plant that an order could connect.

    A supplier's component can go to each plant that the supplier reaches and that uses it, as `bom`
    says. The rows hold for every period. `risk` has each supplier's risk.
    """
    orders = data["supply"].reset_index(names="source")
    orders = orders.merge(data["inbound"].reset_index(names="lane"), on="supplier")
    orders = orders.merge(bom[["plant", "component"]].drop_duplicates())
    return orders.rename(columns={"supplier": "from", "component": "item"}).assign(
        to=orders["plant"],
        kind="order",
        most=orders["capacity"],
        sale=-1,
        risk=risk[positions(orders["supplier"], data["suppliers"]["supplier"])],
    )


def _possible_shipments(data: Checked) -> pd.DataFrame:
    """Return a row for each demand and each plant that can make and deliver its product."""
    wanted = data["demand"][["customer", "product", "period", "quantity"]]
    shipments = data["production"].reset_index(names="source")
    shipments = shipments.merge(data["outbound"].reset_index(names="lane"), on="plant")
    shipments = shipments.merge(wanted.reset_index(names="sale"), on=["customer", "product"])
    return shipments.rename(columns={"customer": "to", "product": "item"}).assign(
        **{"from": shipments["plant"]},
        kind="shipment",
        most=np.minimum(shipments["capacity"], shipments["quantity"]),
        source=shipments["source"] + len(data["supply"]),
        price=0.0,
        risk=0.0,
    )


def _variable_table(data: Checked, orders: pd.DataFrame, shipments: pd.DataFrame) -> pd.DataFrame:
    """Return a row for each variable, with its smallest batch and its number of options.

    The variables are each of the `orders` in each period, and the `shipments`. Any whose smallest
    batch exceeds its capacity, or a shipment's demand, is left out. They go period by period, with
    the orders first. A ValueError is raised if there are over `MAX_VARIABLES` possible orders and
    shipments or over `MAX_OPTIONS` options, or if nothing can be shipped.
    """
    periods = pd.DataFrame({"period": np.arange(1, data["demand"]["period"].max() + 1)})
    count = len(orders) * len(periods) + len(shipments)
    if count > MAX_VARIABLES:
        cause = f"there would be {count:,} orders and shipments; the limit is {MAX_VARIABLES:,}"
        data.faults.add("demand", None, None, cause)
        data.faults.raise_if_any()
    table = pd.concat([orders.merge(periods, how="cross"), shipments])
    minimum = np.where(table["min_order"] > 0, table["min_order"], table["increment"])
    table = table.assign(
        minimum=minimum,
        n_options=(table["most"] - minimum) // table["increment"] + 2,
        transport=table["distance"] * table["rate"],
    )
    table = table[table["n_options"] > 1].sort_values(["period", "kind", "source", "lane"])
    _check_sizes(data, table)
    return table.reset_index(drop=True)


def _note_unused(data: Checked, variables: pd.DataFrame) -> None:
    """Note the rows of `supply` that no plan can use, and the demand that none can ship."""
    supply, demand = data["supply"], data["demand"]
    unused = supply[~np.isin(np.arange(len(supply)), variables["source"])]
    if offers := listed(zip(unused["supplier"], unused["component"], strict=True)):
        data.faults.note(
            f"Never ordered: {offers}. An order needs an inbound row to a plant that uses the "
            "component, and a smallest batch within the supplier's capacity."
        )
    lost = demand[~np.isin(np.arange(len(demand)), variables["sale"]) & (demand["quantity"] > 0)]
    if sales := listed(zip(lost["customer"], lost["product"], lost["period"], strict=True)):
        data.faults.note(
            f"Never shipped: {sales}. A shipment needs an outbound row from a plant that makes "
            "the product, and a smallest batch within both the demand and the plant's capacity."
        )


def _check_sizes(data: Checked, variables: pd.DataFrame) -> None:
    """Raise a ValueError if nothing can be shipped, or if there are over `MAX_OPTIONS` options."""
    if not (variables["kind"] == "shipment").any():
        cause = (
            "nothing can be shipped: no plant that reaches a customer makes its product with a "
            "smallest batch that is within both the demand and the plant's capacity"
        )
        data.faults.add("production", None, "min_order", cause)
    if (count := variables["n_options"].sum()) > MAX_OPTIONS:
        source = int(variables.groupby("source")["n_options"].sum().idxmax())
        bought = len(data["supply"])
        table, row = ("supply", source) if source < bought else ("production", source - bought)
        cause = (
            f"there would be {count:,} batch sizes to choose from, and the limit is "
            f"{MAX_OPTIONS:,}; larger increments give fewer, and this row gives the most"
        )
        data.faults.add(table, row, "increment", cause)
    data.faults.raise_if_any()

"""An estimate of what each batch size adds to each objective.

An order pays only if a shipment uses it, and a shipment needs orders, so neither has a cost of its
own. The estimate splits the stock-out that a product would avert between its components and its
shipment. A lot is then charged for what it costs, and for the stock-out that it fails to avert.

Component, order, batch and store have the inventory senses that `flows` defines.
"""

import numpy as np

from moaco_pymoo.core.compiled import Floats, Ints
from moaco_pymoo.problems.inventory.flows import Flows


def shares(flows: Flows) -> Floats:
    """Estimate what each option adds to each of `OBJECTIVES`, with a row for each option."""
    owner = np.repeat(np.arange(len(flows.n_options)), flows.n_options)
    option = np.arange(len(owner)) - (np.cumsum(flows.n_options) - flows.n_options)[owner]
    quantity = (option > 0) * (flows.minimum[owner] + (option - 1.0) * flows.increment[owner])
    unit_cost = flows.price + flows.transport + flows.making_cost[flows.store]
    worth, need = _unit_values(flows, unit_cost)[owner], _expected_needs(flows)[owner]
    # Other suppliers may fill a need too, so each further unit of an order is less likely to be
    # used: the chance falls evenly to 0 at twice its expected need.
    filled = np.minimum(quantity / np.maximum(2 * need, 1), 1)
    used = np.where(flows.sale[owner] < 0, need * filled * (2 - filled), quantity)
    batch = (quantity > 0) * flows.batch_cost[owner]
    production = quantity * (flows.price + flows.making_cost[flows.store])[owner]
    transport = quantity * flows.transport[owner]
    stockout = (need - used) * worth
    holding = np.maximum(quantity - used, 0) * flows.holding_cost[flows.store[owner]]
    cost = batch + quantity * unit_cost[owner] + holding + stockout
    risk = quantity * flows.risk[owner]
    return np.column_stack([cost, risk, batch, production, transport, stockout, holding])


def _unit_values(flows: Flows, unit_cost: Floats) -> Floats:
    """Return, for each variable, the stock-out cost that one of its units averts if it is used.

    A product's margin is its mean stock-out cost less its usual costs, and at least 0. It is
    divided equally among the components and the shipment. An ordered unit is worth its usual cost
    plus its part of the margin, averaged over the products that use it. A shipped unit is worth its
    own stock-out cost less the worth of its components, and at least 0.
    """
    shipped, n_stores = flows.sale >= 0, len(flows.initial)
    product = np.repeat(np.arange(n_stores), np.diff(flows.part_starts))  # by part
    stockout = np.where(shipped, flows.stockout_cost[flows.sale], 0)
    usual = _group_means(flows.store, unit_cost, n_stores)
    parts_cost = np.bincount(product, usual[flows.part_store] * flows.part_count, n_stores)
    margin = np.maximum(_group_means(flows.store, stockout, n_stores) - usual - parts_cost, 0)
    cut = margin / (np.diff(flows.part_starts) + 1)
    component = usual + _group_means(flows.part_store, cut[product] / flows.part_count, n_stores)
    in_parts = np.bincount(product, component[flows.part_store] * flows.part_count, n_stores)
    of_shipment = np.maximum(stockout - in_parts[flows.store], 0)
    return np.where(shipped, of_shipment, component[flows.store])


def _expected_needs(flows: Flows) -> Floats:
    """Return, for each variable, how many units are likely to be useful.

    For a shipment that is the whole demand. For an order it is what the plant lacks in that period,
    divided equally among the suppliers.
    """
    need = flows.demand[flows.sale].astype(float)
    n_stores = len(flows.initial)
    product = np.repeat(np.arange(n_stores), np.diff(flows.part_starts))
    rivals = np.bincount(flows.sale[flows.sale >= 0])
    stock = flows.initial.astype(float)
    for start, middle, end in zip(
        flows.starts[:-1:2], flows.starts[1::2], flows.starts[2::2], strict=True
    ):
        ordered, shipped = flows.store[start:middle], flows.store[middle:end]
        sent = np.bincount(shipped, need[middle:end] / rivals[flows.sale[middle:end]], n_stores)
        made = np.maximum(sent - stock, 0)
        drawn = sent + np.bincount(flows.part_store, made[product] * flows.part_count, n_stores)
        need[start:middle] = np.maximum(drawn - stock, 0)[ordered] / np.bincount(ordered)[ordered]
        stock = np.maximum(stock - drawn, 0)
    return need


def _group_means(groups: Ints, values: Floats, n_groups: int) -> Floats:
    """Return the mean of the values in each group, or 0 for an empty group."""
    counts = np.bincount(groups, minlength=n_groups)
    return np.bincount(groups, values, n_groups) / np.maximum(counts, 1)

"""An estimate of what each batch size adds to each objective.

An order pays only if a shipment uses it, and a shipment needs orders, so what either adds to the
cost depends on the other. The estimate splits the stock-out that a product would avert between its
components and its shipment. A batch is then charged for what it costs, and for the stock-out that
it fails to avert.

A *component* is a bought item, an *order* is one purchase of it, and a *batch* is the lot of one
order or shipment. Each variable is an order or a shipment in one period.
"""

import numpy as np

from moaco_pymoo.core.compiled import Floats, Ints
from moaco_pymoo.problems.inventory.flows import Flows


def shares(flows: Flows) -> Floats:
    """Estimate what each option adds to each objective, with a row for each option.

    The columns are cost, risk, and the batch, production, transport, stock-out and holding costs.
    """
    owner = np.repeat(np.arange(len(flows.n_options)), flows.n_options)
    option = np.arange(len(owner)) - (np.cumsum(flows.n_options) - flows.n_options)[owner]
    quantity = (option > 0) * (flows.minimum[owner] + (option - 1.0) * flows.increment[owner])
    unit_cost = flows.price + flows.transport + flows.making_cost[flows.stockpoint]
    worth, need = _unit_values(flows, unit_cost)[owner], _expected_needs(flows)[owner]
    # Other suppliers may fill a need too, so each further unit of an order is less likely to be
    # used: the chance falls evenly to 0 at twice its expected need.
    filled = np.minimum(quantity / np.maximum(2 * need, 1), 1)
    used = np.where(flows.sale[owner] < 0, need * filled * (2 - filled), quantity)
    batch = (quantity > 0) * flows.batch_cost[owner]
    production = quantity * (flows.price + flows.making_cost[flows.stockpoint])[owner]
    transport = quantity * flows.transport[owner]
    stockout = (need - used) * worth
    holding = np.maximum(quantity - used, 0) * flows.holding_cost[flows.stockpoint[owner]]
    cost = batch + quantity * unit_cost[owner] + holding + stockout
    risk = quantity * flows.risk[owner]
    return np.column_stack([cost, risk, batch, production, transport, stockout, holding])


def _unit_values(flows: Flows, unit_cost: Floats) -> Floats:
    """Return, for each variable, the stock-out cost that one of its units averts if it is used.

    `unit_cost` has each variable's cost for one unit. An item's usual cost at a plant is the mean
    of `unit_cost` over that item's variables there. A product's margin is its mean stock-out cost
    less its own and its components' usual costs, and at least 0. The margin is divided equally
    among the components and the shipment. An ordered unit is worth its usual cost plus its fraction
    of the margin, averaged over the products that use it. A shipped unit is worth its own stock-out
    cost less the worth of its components, and at least 0.
    """
    shipped, n_stockpoints = flows.sale >= 0, len(flows.initial)
    product = np.repeat(np.arange(n_stockpoints), np.diff(flows.bom_starts))  # by entry of the BOM
    stockout = np.where(shipped, flows.stockout_cost[flows.sale], 0)
    usual = _group_means(flows.stockpoint, unit_cost, n_stockpoints)
    used, count = flows.bom_component, flows.bom_count
    components_cost = np.bincount(product, usual[used] * count, n_stockpoints)
    mean_stockout = _group_means(flows.stockpoint, stockout, n_stockpoints)
    margin = np.maximum(mean_stockout - usual - components_cost, 0)
    cut = margin / (np.diff(flows.bom_starts) + 1)
    component = usual + _group_means(used, cut[product] / count, n_stockpoints)
    in_components = np.bincount(product, component[used] * count, n_stockpoints)
    of_shipment = np.maximum(stockout - in_components[flows.stockpoint], 0)
    return np.where(shipped, of_shipment, component[flows.stockpoint])


def _expected_needs(flows: Flows) -> Floats:
    """Return, for each variable, how many units are likely to be useful.

    For a shipment that is the whole demand. For an order it is what the plant needs of the
    component in that period beyond what is left of its initial stock, divided equally among the
    suppliers. Each demand is taken to be shared equally by the plants that can meet it.
    """
    need = flows.demand[flows.sale].astype(float)
    n_stockpoints = len(flows.initial)
    product = np.repeat(np.arange(n_stockpoints), np.diff(flows.bom_starts))
    rivals = np.bincount(flows.sale[flows.sale >= 0])
    stock = flows.initial.astype(float)
    for start, middle, end in zip(
        flows.starts[:-1:2], flows.starts[1::2], flows.starts[2::2], strict=True
    ):
        ordered, shipped = flows.stockpoint[start:middle], flows.stockpoint[middle:end]
        plants_share = need[middle:end] / rivals[flows.sale[middle:end]]
        sent = np.bincount(shipped, plants_share, n_stockpoints)
        made = np.maximum(sent - stock, 0)
        consumed = made[product] * flows.bom_count
        drawn = sent + np.bincount(flows.bom_component, consumed, n_stockpoints)
        need[start:middle] = np.maximum(drawn - stock, 0)[ordered] / np.bincount(ordered)[ordered]
        stock = np.maximum(stock - drawn, 0)
    return need


def _group_means(groups: Ints, values: Floats, n_groups: int) -> Floats:
    """Return the mean of the values in each group, or 0 for an empty group."""
    counts = np.bincount(groups, minlength=n_groups)
    return np.bincount(groups, values, n_groups) / np.maximum(counts, 1)

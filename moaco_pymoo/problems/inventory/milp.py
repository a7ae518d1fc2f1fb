"""Inventory planning as a MILP. Equations are those of Türk, Özcan and John (2017).

Decoding cuts a plan down to one that needs no cutting, so the MILP has only those plans.

Component, order, batch, source, store and part have the inventory senses that `flows` defines.
"""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from moaco_pymoo.core.compiled import Floats, Ints
from moaco_pymoo.problems.inventory import kernels
from moaco_pymoo.problems.inventory.flows import Flows
from moaco_pymoo.problems.milp import Milp

if TYPE_CHECKING:
    from moaco_pymoo.problems.inventory.model import InventoryPlanning


class Batches(NamedTuple):
    """The two columns of each order or shipment: whether it is placed, and its increments."""

    columns: Ints  # (variables, 2)
    sizes: Ints  # (variables, 2): the minimum and the increment

    def units(self, variables: Ints, factor: int = 1) -> tuple[Ints, Ints]:
        """Return the columns and weights that sum to `factor` times these variables' units."""
        return self.columns[variables], factor * self.sizes[variables]


def formulate(problem: "InventoryPlanning") -> Milp:
    """Return the problem as a MILP, with two integer columns for each order and shipment."""
    flows = problem.flows
    milp = Milp(problem.objectives)
    milp.hard = True
    batches = _add_batches(milp, flows)
    for sale in np.unique(flows.sale[flows.sale >= 0]):  # equation 20
        milp.add_row(batches.units(np.flatnonzero(flows.sale == sale)), upper=flows.demand[sale])
    stock = np.empty(0, np.int64)
    for first, end in zip(flows.starts[:-2:2], flows.starts[2::2], strict=True):
        stock = _add_period(milp, flows, batches, np.arange(first, end), stock)
    _add_totals(milp, flows, batches)
    amounts = {
        "batch_cost": flows.batch_cost,
        "production_cost": np.concatenate([flows.price, flows.making_cost]),
        "transport_cost": flows.transport,
        "stockout_cost": flows.stockout_cost,
        "holding_cost": flows.holding_cost,
    }
    for name, figures in {"cost": np.concatenate([*amounts.values()]), **amounts}.items():
        milp.set_amounts(name, figures)

    def encode(x: Ints) -> tuple[Ints, Floats]:
        """Return the batch columns and their values for the quantities that plan x really moves."""
        ledger = kernels.Ledger.empty(flows)
        kernels.decode(flows, x, ledger)
        increments = np.maximum(ledger.quantity - flows.minimum, 0) / flows.increment
        return batches.columns.ravel(), np.column_stack([ledger.quantity > 0, increments]).ravel()

    milp.encode = encode
    milp.decode = lambda values: np.rint(values[batches.columns]).sum(axis=1).astype(np.int64)
    return milp


def _add_batches(milp: Milp, flows: Flows) -> Batches:
    """Add the columns of all orders and shipments, with their costs and their risk."""
    most = flows.n_options - 2
    placed = milp.add_columns(len(most))
    increments = milp.add_columns(len(most), upper=most)
    for i in np.flatnonzero(most):
        milp.add_row((increments[i], 1), (placed[i], -most[i]), upper=0)
    columns = np.column_stack([placed, increments])
    sizes = np.column_stack([flows.minimum, flows.increment])
    _add_cost(milp, "batch_cost", placed, flows.batch_cost)
    _add_cost(milp, "production_cost", columns, sizes * flows.price[:, None])
    _add_cost(milp, "transport_cost", columns, sizes * flows.transport[:, None])
    # All demand is charged as unmet, and each unit shipped earns its charge back.
    earned = np.where(flows.sale >= 0, flows.stockout_cost[flows.sale], 0)
    unmet = float(flows.demand @ flows.stockout_cost)
    _add_cost(milp, "stockout_cost", columns, -sizes * earned[:, None], unmet)
    milp.add_to_objective("risk", columns, sizes * flows.risk[:, None])  # equation 15
    return Batches(columns, sizes)


def _add_cost(
    milp: Milp, part: str, columns: Ints, weights: ArrayLike, constant: float = 0
) -> None:
    """Add a term to one part of the cost, such as `holding_cost`, and to the total `cost`."""
    for objective in (part, "cost"):
        milp.add_to_objective(objective, columns, weights, constant)


def _add_totals(milp: Milp, flows: Flows, batches: Batches) -> None:
    """Limit what a plant ships over all periods by the components that it gets.

    The balances imply this. But how much of a stock whole batches can use depends on their totals
    alone, and without columns for those the solver tries every way of dealing them out. For each
    store and lot size, two more columns sum the batches and their increments over all periods.
    """
    keys = np.column_stack([flows.store, batches.sizes])
    kinds, kind = np.unique(keys, axis=0, return_inverse=True)
    columns = np.empty((len(kinds), 2), np.int64)
    for k, side in np.ndindex(columns.shape):
        terms = batches.columns[kind.ravel() == k, side]
        [columns[k, side]] = milp.add_columns(1, upper=sum(milp.upper[term] for term in terms))
        milp.add_row((terms, 1), (columns[k, side], -1), lower=0, upper=0)
    totals = Batches(columns, kinds[:, 1:])
    made_into = np.repeat(np.arange(len(flows.initial)), np.diff(flows.part_starts))
    for product, part, count in zip(made_into, flows.part_store, flows.part_count, strict=True):
        milp.add_row(
            totals.units(np.flatnonzero(kinds[:, 0] == product), count),
            totals.units(np.flatnonzero(kinds[:, 0] == part), -1),
            upper=count * flows.initial[product] + flows.initial[part],
        )


def _add_period(milp: Milp, flows: Flows, batches: Batches, now: Ints, before: Ints) -> Ints:
    """Add a period's capacities and stock balances, and return the columns of its closing stock.

    `now` are the period's variables. `before` are the columns of the previous period's closing
    stock, of which the first period has none.
    """
    for source in np.unique(flows.source[now]):  # equations 17 and 18
        milp.add_row(batches.units(now[flows.source[now] == source]), upper=flows.capacity[source])
    n_stores = len(flows.initial)
    shipments = now[flows.sale[now] >= 0]
    most_made = np.zeros(n_stores)
    most_made[flows.store[shipments]] = flows.capacity[flows.source[shipments]]
    made = milp.add_columns(n_stores, upper=most_made, integer=False)
    stock = milp.add_columns(n_stores, upper=np.inf, integer=False)
    _add_cost(milp, "production_cost", made, flows.making_cost)
    _add_cost(milp, "holding_cost", stock, flows.holding_cost)

    made_into = np.repeat(np.arange(n_stores), np.diff(flows.part_starts))
    for store, initial in enumerate(flows.initial):
        own, uses = now[flows.store[now] == store], flows.part_store == store
        opening = 0 if len(before) else initial
        milp.add_row(
            (stock[store], 1),
            (before[store : store + 1], -1),
            batches.units(own[flows.sale[own] < 0], -1),
            batches.units(own[flows.sale[own] >= 0]),
            (made[store], -1),
            (made[made_into[uses]], flows.part_count[uses]),
            lower=opening,
            upper=opening,
        )
        # Stock is shipped first: nothing is made while any is left. That needs saying only where
        # making early would pay, as a product is cheaper to hold than its parts.
        parts = made_into == store
        parts_holding = flows.holding_cost[flows.part_store[parts]] @ flows.part_count[parts]
        if most_made[store] and flows.holding_cost[store] < parts_holding:
            sold_out = milp.add_columns(1)
            milp.add_row((made[store], 1), (sold_out, -most_made[store]), upper=0)
            milp.add_row((stock[store], 1), (sold_out, initial), upper=initial)
    return stock

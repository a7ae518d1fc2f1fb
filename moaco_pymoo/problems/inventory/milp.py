"""Inventory planning as a MILP. Equations are those of Türk, Özcan and John (2017).

The evaluation cuts down any quantity that is impossible. So each plan has an equivalent in which
nothing is cut, and the MILP allows only plans without a cut.

Each variable is an *order* of a bought component or a *shipment* of a product, in one period. Its
*batch* is a minimum plus some increments. A *stockpoint* is a plant's stock of one item. A *column*
is a variable of the MILP.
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
    """Return the problem as a MILP, with two integer columns for each order and shipment.

    They say whether it is placed, and by how many increments it exceeds its minimum. `Milp.hard` is
    set, which says that branching takes long even from a good plan.
    """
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
        outcome = kernels.Outcome.empty(flows)
        kernels.decode(flows, x, outcome)
        increments = np.maximum(outcome.quantity - flows.minimum, 0) / flows.increment
        return batches.columns.ravel(), np.column_stack([outcome.quantity > 0, increments]).ravel()

    milp.encode = encode
    milp.decode = lambda values: np.rint(values[batches.columns]).sum(axis=1).astype(np.int64)
    return milp


def _add_batches(milp: Milp, flows: Flows) -> Batches:
    """Add and return the two columns of each order and shipment, with their costs and risk.

    The stock-out cost of all demand is added as a constant, from which each unit shipped subtracts.
    The costs of making and holding are left to `_add_period`.
    """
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
    milp: Milp, name: str, columns: Ints, weights: ArrayLike, constant: float = 0
) -> None:
    """Add a term to the objective `name`, such as `holding_cost`, and to the total `cost`."""
    for objective in (name, "cost"):
        milp.add_to_objective(objective, columns, weights, constant)


def _add_totals(milp: Milp, flows: Flows, batches: Batches) -> None:
    """Limit what a plant ships over all periods by the components that it gets.

    The periods' stock balances imply this limit. But stating it lets the solver branch on totals,
    instead of trying every way to spread the same batches over periods and routes. For each
    stockpoint and each pair of minimum and increment, two more columns count the batches and their
    increments over all periods.
    """
    keys = np.column_stack([flows.stockpoint, batches.sizes])
    groups, group_of = np.unique(keys, axis=0, return_inverse=True)
    columns = np.empty((len(groups), 2), np.int64)
    for k, side in np.ndindex(columns.shape):
        terms = batches.columns[group_of.ravel() == k, side]
        [columns[k, side]] = milp.add_columns(1, upper=sum(milp.upper[term] for term in terms))
        milp.add_row((terms, 1), (columns[k, side], -1), lower=0, upper=0)
    totals = Batches(columns, groups[:, 1:])
    made_into = np.repeat(np.arange(len(flows.initial)), np.diff(flows.bom_starts))
    for product, component, count in zip(
        made_into, flows.bom_component, flows.bom_count, strict=True
    ):
        milp.add_row(
            totals.units(np.flatnonzero(groups[:, 0] == product), count),
            totals.units(np.flatnonzero(groups[:, 0] == component), -1),
            upper=count * flows.initial[product] + flows.initial[component],
        )


def _add_period(milp: Milp, flows: Flows, batches: Batches, now: Ints, before: Ints) -> Ints:
    """Add a period's capacities and stock balances, and return the columns of its closing stock.

    The costs of making and of holding stock are added too. `now` are the indices of the period's
    variables. `before` are the columns of the previous period's closing stock, of which the first
    period has none.
    """
    for source in np.unique(flows.source[now]):  # equations 17 and 18
        milp.add_row(batches.units(now[flows.source[now] == source]), upper=flows.capacity[source])
    n_stockpoints = len(flows.initial)
    shipments = now[flows.sale[now] >= 0]
    most_made = np.zeros(n_stockpoints)
    most_made[flows.stockpoint[shipments]] = flows.capacity[flows.source[shipments]]
    made = milp.add_columns(n_stockpoints, upper=most_made, integer=False)
    stock = milp.add_columns(n_stockpoints, upper=np.inf, integer=False)
    _add_cost(milp, "production_cost", made, flows.making_cost)
    _add_cost(milp, "holding_cost", stock, flows.holding_cost)

    made_into = np.repeat(np.arange(n_stockpoints), np.diff(flows.bom_starts))
    for stockpoint, initial in enumerate(flows.initial):
        own, uses = now[flows.stockpoint[now] == stockpoint], flows.bom_component == stockpoint
        opening = 0 if len(before) else initial
        milp.add_row(
            (stock[stockpoint], 1),
            (before[stockpoint : stockpoint + 1], -1),
            batches.units(own[flows.sale[own] < 0], -1),
            batches.units(own[flows.sale[own] >= 0]),
            (made[stockpoint], -1),
            (made[made_into[uses]], flows.bom_count[uses]),
            lower=opening,
            upper=opening,
        )
        # Stock is shipped first: nothing is made while any is left. That needs saying only where
        # making early would pay, as a product is cheaper to hold than its components.
        entries = made_into == stockpoint
        components_holding = (
            flows.holding_cost[flows.bom_component[entries]] @ flows.bom_count[entries]
        )
        if most_made[stockpoint] and flows.holding_cost[stockpoint] < components_holding:
            sold_out = milp.add_columns(1)
            milp.add_row((made[stockpoint], 1), (sold_out, -most_made[stockpoint]), upper=0)
            milp.add_row((stock[stockpoint], 1), (sold_out, initial), upper=initial)
    return stock

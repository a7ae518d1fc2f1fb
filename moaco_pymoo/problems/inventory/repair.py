"""Fitting an inventory plan's orders to its shipments.

Shipping more needs more of every component at once, so a change to one variable alone seldom does
anything. With this repair a search changes the shipments, and the orders follow.

An *order* is one purchase of a *component*, a bought item, and a *stockpoint* is a plant's stock of
one item. A supplier's *room* is its capacity left in the period. `outcome` holds the quantities and
stocks of the plan under repair. `risk_weight` is the factor on a unit's risk: 1 for a plan that
asks to ship nothing, falling to 0 for one whose shipments, before any cut, add up to the total
demand.
"""

from typing import Any, NamedTuple

import numpy as np
from pymoo.core.repair import Repair

from moaco_pymoo.core.compiled import Floats, Ints, kernel, subroutine
from moaco_pymoo.core.spaces.problem import ChoiceProblem
from moaco_pymoo.problems.indexing import grouped
from moaco_pymoo.problems.inventory.flows import Flows
from moaco_pymoo.problems.inventory.kernels import Outcome, batch_within

# How much more the usual risk of a unit counts than its usual cost, in a plan that ships nothing.
# The weight falls to 0 for a plan that meets all demand, which lies at the cheap end of the front.
RISK_WEIGHT = 4.0

_NONE = -1  # in place of an order


class Sourcing(NamedTuple):
    """The orders that can fill each stockpoint in each period, and what their units add.

    Attributes:
        unit_cost, unit_risk: Each variable's price plus transport, and its risk scaled to money.
    """

    # Stockpoint s in period t, counted from 0, is group g = t * stockpoints + s. Its orders are the
    # variables orders[starts[g] : starts[g + 1]].
    orders: Ints
    starts: Ints
    unit_cost: Floats
    unit_risk: Floats  # 0 where risk is no objective


class OrderRepair(Repair):
    """Orders the components that a plan's shipments lack, and cancels those that are never used.

    A shortage is ordered in its own period, from the supplier with room that adds the least cost
    and risk. Where no supplier has room, the shipment is cut. Unused units are cancelled as far as
    the lot sizes allow. Each variable is then set to the quantity that it really moves. A plan that
    orders nothing at all gets no orders, since it is the end of the front that has no risk.
    `counts_risk` says whether risk is an objective. If not, only the cost counts.
    """

    def __init__(self, flows: Flows, *, counts_risk: bool) -> None:
        """Keep the flows and compute their `Sourcing`. Each `_do` makes its own `Outcome`."""
        super().__init__()
        self.flows, self.sourcing = flows, _sourcing(flows, counts_risk)

    def _do(self, problem: ChoiceProblem, X: Any, **kwargs: Any) -> Ints:
        """Return a repaired copy of the plans X."""
        plans = problem.choices(X).copy()
        outcome = Outcome.empty(self.flows)
        _repair(self.flows, self.sourcing, outcome, plans.reshape(-1, problem.n_var))
        return plans


def _sourcing(flows: Flows, counts_risk: bool) -> Sourcing:
    """Group the orders by period and stockpoint, and put their cost and risk on one scale.

    Risk is scaled so that the orders' mean risk is `RISK_WEIGHT` times their mean cost. Without
    `counts_risk`, every risk is 0.
    """
    n_stockpoints, n_periods = len(flows.initial), len(flows.starts) // 2
    period = np.repeat(np.arange(n_periods), np.diff(flows.starts[::2]))
    orders = np.flatnonzero(flows.sale < 0)
    group = period[orders] * n_stockpoints + flows.stockpoint[orders]
    by_group, starts = grouped(group, n_periods * n_stockpoints)
    unit_cost = flows.price + flows.transport
    money_per_risk = (unit_cost[orders].sum() or 1.0) / (flows.risk[orders].sum() or 1.0)
    unit_risk = flows.risk * (RISK_WEIGHT * money_per_risk if counts_risk else 0.0)
    return Sourcing(orders[by_group].astype(np.int64), starts, unit_cost, unit_risk)


@kernel(allocates=False)
def _repair(flows: Flows, sourcing: Sourcing, outcome: Outcome, X: Ints) -> None:
    """Repair each plan of X in place. `outcome` is scratch space."""
    total_demand = 0
    for row in range(len(flows.demand)):
        total_demand += flows.demand[row]
    for plan in range(len(X)):
        x = X[plan]
        has_orders, shipped = False, 0
        for i in range(len(x)):
            if x[i] > 0 and flows.sale[i] < 0:
                has_orders = True
            elif x[i] > 0:
                shipped += flows.minimum[i] + (x[i] - 1) * flows.increment[i]
        risk_weight = 1 - shipped / total_demand if shipped < total_demand else 0.0

        for row in range(len(flows.demand)):
            outcome.unmet[row] = flows.demand[row]
        for stockpoint in range(len(flows.initial)):
            outcome.stock[0, stockpoint] = flows.initial[stockpoint]
        for period in range(1, len(outcome.stock)):
            _carry_out_period(flows, sourcing, outcome, x, period, has_orders, risk_weight)
        for stockpoint in range(len(flows.initial)):
            _cancel_unused(flows, sourcing, outcome, stockpoint, risk_weight)

        for i in range(len(x)):
            quantity = outcome.quantity[i]
            x[i] = 1 + (quantity - flows.minimum[i]) // flows.increment[i] if quantity else 0


@subroutine
def _carry_out_period(
    flows: Flows,
    sourcing: Sourcing,
    outcome: Outcome,
    x: Ints,
    period: int,
    may_order: bool,
    risk_weight: float,
) -> None:
    """Enter a period's quantities and stocks into `outcome`, as the evaluation would.

    The difference is that, with `may_order`, components are ordered before a shipment is cut for
    lack of them. Periods count from 1.
    """
    stock, room = outcome.stock[period], outcome.room
    for source in range(len(room)):
        room[source] = flows.capacity[source]
    for stockpoint in range(len(stock)):
        stock[stockpoint] = outcome.stock[period - 1, stockpoint]
    for i in range(flows.starts[2 * period - 2], flows.starts[2 * period]):
        stockpoint, sale, limit = flows.stockpoint[i], flows.sale[i], room[flows.source[i]]
        if sale >= 0 and outcome.unmet[sale] < limit:
            limit = outcome.unmet[sale]
        quantity = batch_within(x[i], flows.minimum[i], flows.increment[i], limit)
        if sale < 0:
            stock[stockpoint] += quantity
        elif quantity > 0:
            ready = stock[stockpoint]
            entries = range(flows.bom_starts[stockpoint], flows.bom_starts[stockpoint + 1])
            for entry in entries:
                component, count = flows.bom_component[entry], flows.bom_count[entry]
                needed = (quantity - ready) * count
                if may_order and needed > stock[component]:
                    _order_up_to(flows, sourcing, outcome, period, component, needed, risk_weight)
                if needed > stock[component]:
                    limit = ready + stock[component] // count
                    quantity = batch_within(x[i], flows.minimum[i], flows.increment[i], limit)
            made = quantity - ready if quantity > ready else 0
            outcome.unmet[sale] -= quantity
            stock[stockpoint] -= quantity - made
            for entry in entries:
                stock[flows.bom_component[entry]] -= made * flows.bom_count[entry]
        room[flows.source[i]] -= quantity
        outcome.quantity[i] = quantity


@subroutine
def _order_up_to(
    flows: Flows,
    sourcing: Sourcing,
    outcome: Outcome,
    period: int,
    stockpoint: int,
    needed: int,
    risk_weight: float,
) -> None:
    """Enlarge a period's orders until the stockpoint holds `needed` units, or no supplier has room.

    Each time it enlarges the order that adds the least cost and weighted risk for each missing
    unit, to an allowed lot size, which may overshoot. The quantities, stock and room in `outcome`
    are updated.
    """
    group = (period - 1) * len(flows.initial) + stockpoint
    while outcome.stock[period, stockpoint] < needed:
        missing = needed - outcome.stock[period, stockpoint]
        best, best_extra, best_score = _NONE, 0, np.inf
        for index in range(sourcing.starts[group], sourcing.starts[group + 1]):
            i = sourcing.orders[index]
            ordered, minimum, increment = outcome.quantity[i], flows.minimum[i], flows.increment[i]
            beyond_minimum = ordered + missing - minimum
            enough = 2 + (beyond_minimum - 1) // increment if beyond_minimum > 0 else 1
            limit = ordered + outcome.room[flows.source[i]]
            extra = batch_within(enough, minimum, increment, limit) - ordered
            if extra > 0:
                added = extra * (sourcing.unit_cost[i] + risk_weight * sourcing.unit_risk[i])
                added += 0.0 if ordered else flows.batch_cost[i]
                score = added / (extra if extra < missing else missing)
                if score < best_score:
                    best, best_extra, best_score = i, extra, score
        if best == _NONE:
            return
        outcome.quantity[best] += best_extra
        outcome.room[flows.source[best]] -= best_extra
        outcome.stock[period, stockpoint] += best_extra


@subroutine
def _cancel_unused(
    flows: Flows, sourcing: Sourcing, outcome: Outcome, stockpoint: int, risk_weight: float
) -> None:
    """Cancel a stockpoint's ordered units that no shipment uses, the latest and dearest first.

    The dearest has the highest cost plus weighted risk for a unit. Each order keeps an allowed lot
    size, so some unused units may stay. Only the outcome's quantities are updated. Its stocks are
    out of date afterwards.
    """
    n_periods = len(outcome.stock) - 1
    unused = outcome.stock[n_periods, stockpoint]  # the least stock from the present period on
    for period in range(n_periods, 0, -1):
        if outcome.stock[period, stockpoint] < unused:
            unused = outcome.stock[period, stockpoint]
        group = (period - 1) * len(flows.initial) + stockpoint
        while unused > 0:
            worst, worst_cut, worst_score = _NONE, 0, -np.inf
            for index in range(sourcing.starts[group], sourcing.starts[group + 1]):
                i = sourcing.orders[index]
                needed = outcome.quantity[i] - unused
                kept = flows.minimum[i] if needed > 0 else 0
                if needed > flows.minimum[i]:
                    kept = needed + (flows.minimum[i] - needed) % flows.increment[i]
                score = sourcing.unit_cost[i] + risk_weight * sourcing.unit_risk[i]
                if kept < outcome.quantity[i] and score > worst_score:
                    worst, worst_cut, worst_score = i, outcome.quantity[i] - kept, score
            if worst == _NONE:
                break
            outcome.quantity[worst] -= worst_cut
            unused -= worst_cut

"""Compiled decoding and evaluation of an inventory plan.

Equations are those of Türk, Özcan and John (2017).

Each variable is an *order* of a bought component or a *shipment* of a product, in one period. Its
*batch* is its quantity. A *source* is a supplier's or a plant's capacity for one item, and a
*stockpoint* is a plant's stock of one item.
"""

from typing import NamedTuple

import numpy as np

from moaco_pymoo.core.compiled import Floats, Ints, kernel, unsigned
from moaco_pymoo.problems.inventory.flows import Flows
from moaco_pymoo.problems.inventory.schema import COST_TERMS
from moaco_pymoo.problems.rounding import rounded_sum


class Outcome(NamedTuple):
    """The quantities, stocks and costs that result from a plan. Each evaluation overwrites them.

    Attributes:
        quantity, made: Each variable's units after any cut, and those of a shipment that do not
            come from stock.
        stock: Row 0 has each stockpoint's initial units, and row t those at the end of period t.
    """

    quantity: Ints
    made: Ints
    stock: Ints
    unmet: Ints  # (rows of `demand`,) the units that were not shipped
    room: Ints  # (sources,) the capacity left in the last period
    costs: Floats  # the five terms of the cost, in the order of COST_TERMS

    @classmethod
    def empty(cls, flows: Flows) -> "Outcome":
        """Return an outcome of zeros with the right sizes for a problem."""
        return cls(
            quantity=np.zeros(len(flows.minimum), dtype=np.int64),
            made=np.zeros(len(flows.minimum), dtype=np.int64),
            stock=np.zeros((len(flows.starts) // 2 + 1, len(flows.initial)), dtype=np.int64),
            unmet=np.zeros(len(flows.demand), dtype=np.int64),
            room=np.zeros(len(flows.capacity), dtype=np.int64),
            costs=np.zeros(len(COST_TERMS)),
        )


def evaluate(flows: Flows, wanted: Ints, X: Ints, outcome: Outcome) -> Floats:
    """Return each plan's objectives, and leave the last plan's results in `outcome`.

    `wanted` are the indices of the objectives to return, among cost, risk, and the batch,
    production, transport, stock-out and holding costs.
    """
    F = np.empty((len(X), len(wanted)))
    _carry_out(flows, wanted, X, F, outcome)
    return F


def decode(flows: Flows, x: Ints, outcome: Outcome) -> None:
    """Carry out one plan, and write its quantities, stocks and costs into `outcome`."""
    evaluate(flows, np.empty(0, np.int64), x[None], outcome)


@kernel
def _carry_out(flows: Flows, wanted: Ints, X: Ints, F: Floats, outcome: Outcome) -> None:
    """Simulate each plan of X, and fill F with its `wanted` objectives.

    The variables are taken in their order. Each batch is cut down to what its source's capacity
    allows, and a shipment also to the unmet demand and to what the stocks of the product and its
    components allow. A shipment takes finished stock first, and the rest is made. `outcome` is left
    as the last plan has it.

    This is one kernel, because passing the arrays on doubles the time to run and to compile.
    """
    room, unmet, stock = outcome.room, outcome.unmet, outcome.stock
    for plan in range(len(X)):
        batch = production = transport = stockout = holding = risk = 0.0
        for row in range(len(unmet)):
            unmet[row] = flows.demand[row]
        for stockpoint in range(len(flows.initial)):
            stock[0, stockpoint] = flows.initial[stockpoint]
        for period in range(1, len(stock)):
            now = unsigned(period)
            for source in range(len(room)):
                room[source] = flows.capacity[source]
            for stockpoint in range(len(flows.initial)):
                stock[now, stockpoint] = stock[period - 1, stockpoint]
            for variable in range(flows.starts[2 * period - 2], flows.starts[2 * period]):
                i = unsigned(variable)
                origin, held = unsigned(flows.source[i]), unsigned(flows.stockpoint[i])
                option, made = X[plan, i], 0
                limit = room[origin]  # equations 17 and 18
                if flows.sale[i] < 0:
                    quantity = batch_within(option, flows.minimum[i], flows.increment[i], limit)
                    stock[now, held] += quantity
                else:
                    sale, ready = unsigned(flows.sale[i]), stock[now, held]
                    limit = min(limit, unmet[sale])  # equation 20
                    end = flows.bom_starts[flows.stockpoint[i] + 1]
                    entries = range(flows.bom_starts[held], end)
                    for entry in entries:
                        at_hand = stock[now, flows.bom_component[entry]]
                        count = flows.bom_count[entry]
                        if (limit - ready) * count > at_hand:
                            limit = ready + at_hand // count
                    quantity = batch_within(option, flows.minimum[i], flows.increment[i], limit)
                    made = quantity - min(quantity, ready)
                    unmet[sale] -= quantity  # equation 19
                    stock[now, held] -= quantity - made
                    for entry in entries:
                        stock[now, flows.bom_component[entry]] -= made * flows.bom_count[entry]
                room[origin] -= quantity
                outcome.quantity[i], outcome.made[i] = quantity, made
                batch += flows.batch_cost[i] * (quantity > 0)
                production += quantity * flows.price[i] + made * flows.making_cost[held]
                transport += quantity * flows.transport[i]
                risk += quantity * flows.risk[i]  # equation 15
            for stockpoint in range(len(flows.initial)):
                holding += stock[now, stockpoint] * flows.holding_cost[stockpoint]
        for row in range(len(unmet)):
            stockout += unmet[row] * flows.stockout_cost[row]
        cost = batch + production + transport + stockout + holding
        cost_terms = (batch, production, transport, stockout, holding)  # as in COST_TERMS
        for k in range(len(cost_terms)):
            outcome.costs[k] = cost_terms[k]
        values = (cost, risk, batch, production, transport, stockout, holding)  # as in OBJECTIVES
        for k in range(len(wanted)):
            F[plan, k] = rounded_sum(values[wanted[k]])


@kernel
def batch_within(option: int, minimum: int, increment: int, limit: int) -> int:
    """Return an option's quantity, cut to the largest allowed lot size that is within `limit`.

    Option k stands for `minimum + (k - 1) * increment`. The result is 0 for option 0, and where
    the limit is below the minimum.
    """
    if option == 0 or limit < minimum:
        return 0
    wanted = minimum + (option - 1) * increment
    return wanted if wanted <= limit else limit - (limit - minimum) % increment

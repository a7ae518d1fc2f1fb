"""Compiled decoding and evaluation of an inventory plan.

Equations are those of Türk, Özcan and John (2017).

`ledger` is a `Ledger`, the arrays that receive a plan's results. Component, order, batch,
source, store and part have the inventory senses that `flows` defines.
"""

from typing import NamedTuple

import numpy as np

from moaco_pymoo.core.compiled import Floats, Ints, kernel, unsigned
from moaco_pymoo.problems.inventory.flows import Flows
from moaco_pymoo.problems.inventory.schema import COST_PARTS
from moaco_pymoo.problems.rounding import rounded_sum


class Ledger(NamedTuple):
    """The quantities, stocks and costs that result from a plan. Each evaluation overwrites them."""

    quantity: Ints  # (variables,)
    made: Ints  # (variables,) the part of a shipment that does not come from stock
    stock: Ints  # (periods + 1, stores) at the start, and at each period's end
    unmet: Ints  # (rows of `demand`,) the units that were not shipped
    room: Ints  # (sources,) the capacity left in the last period
    costs: Floats  # the five parts of the cost, in the order of COST_PARTS

    @classmethod
    def empty(cls, flows: Flows) -> "Ledger":
        """Return a ledger of zeros with the right sizes for a problem."""
        return cls(
            quantity=np.zeros(len(flows.minimum), dtype=np.int64),
            made=np.zeros(len(flows.minimum), dtype=np.int64),
            stock=np.zeros((len(flows.starts) // 2 + 1, len(flows.initial)), dtype=np.int64),
            unmet=np.zeros(len(flows.demand), dtype=np.int64),
            room=np.zeros(len(flows.capacity), dtype=np.int64),
            costs=np.zeros(len(COST_PARTS)),
        )


def evaluate(flows: Flows, places: Ints, X: Ints, ledger: Ledger) -> Floats:
    """Return each plan's objectives, and leave the last plan's results in the ledger.

    `places` are the positions of the chosen objectives in `OBJECTIVES.names`.
    """
    F = np.empty((len(X), len(places)))
    _carry_out(flows, places, X, F, ledger)
    return F


def decode(flows: Flows, x: Ints, ledger: Ledger) -> None:
    """Carry out one plan, and write its quantities, stocks and costs into the ledger."""
    evaluate(flows, np.empty(0, np.int64), x[None], ledger)


@kernel
def _carry_out(flows: Flows, places: Ints, X: Ints, F: Floats, ledger: Ledger) -> None:
    """Fill F by simulating each plan, with any lot that is not possible cut down until it is.

    This is one kernel, because passing the arrays on doubles the time to run and to compile.
    """
    room, unmet, stock = ledger.room, ledger.unmet, ledger.stock
    for plan in range(len(X)):
        batch = production = transport = stockout = holding = risk = 0.0
        for row in range(len(unmet)):
            unmet[row] = flows.demand[row]
        for store in range(len(flows.initial)):
            stock[0, store] = flows.initial[store]
        for period in range(1, len(stock)):
            now = unsigned(period)
            for source in range(len(room)):
                room[source] = flows.capacity[source]
            for store in range(len(flows.initial)):
                stock[now, store] = stock[period - 1, store]
            for variable in range(flows.starts[2 * period - 2], flows.starts[2 * period]):
                i = unsigned(variable)
                origin, held = unsigned(flows.source[i]), unsigned(flows.store[i])
                option, limit, made = X[plan, i], room[origin], 0  # equations 17 and 18
                if flows.sale[i] < 0:
                    quantity = batch_within(option, flows.minimum[i], flows.increment[i], limit)
                    stock[now, held] += quantity
                else:
                    sale, ready = unsigned(flows.sale[i]), stock[now, held]
                    limit = min(limit, unmet[sale])  # equation 20
                    parts = range(flows.part_starts[held], flows.part_starts[flows.store[i] + 1])
                    for part in parts:
                        at_hand, count = stock[now, flows.part_store[part]], flows.part_count[part]
                        if (limit - ready) * count > at_hand:
                            limit = ready + at_hand // count
                    quantity = batch_within(option, flows.minimum[i], flows.increment[i], limit)
                    made = quantity - min(quantity, ready)
                    unmet[sale] -= quantity  # equation 19
                    stock[now, held] -= quantity - made
                    for part in parts:
                        stock[now, flows.part_store[part]] -= made * flows.part_count[part]
                room[origin] -= quantity
                ledger.quantity[i], ledger.made[i] = quantity, made
                batch += flows.batch_cost[i] * (quantity > 0)
                production += quantity * flows.price[i] + made * flows.making_cost[held]
                transport += quantity * flows.transport[i]
                risk += quantity * flows.risk[i]  # equation 15
            for store in range(len(flows.initial)):
                holding += stock[now, store] * flows.holding_cost[store]
        for row in range(len(unmet)):
            stockout += unmet[row] * flows.stockout_cost[row]
        cost = batch + production + transport + stockout + holding
        cost_parts = (batch, production, transport, stockout, holding)  # as in COST_PARTS
        for k in range(len(cost_parts)):
            ledger.costs[k] = cost_parts[k]
        values = (cost, risk, batch, production, transport, stockout, holding)  # as in OBJECTIVES
        for k in range(len(places)):
            F[plan, k] = rounded_sum(values[places[k]])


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

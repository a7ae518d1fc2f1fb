"""Compiled decoding and evaluation of an inventory plan.

Equations are those of Türk, Özcan and John (2017).
"""

from typing import NamedTuple

import numpy as np

from moaco_pymoo.colony.compiled import Floats, Ints, kernel
from moaco_pymoo.problems.inventory.flows import Flows
from moaco_pymoo.problems.rounding import settled

COST_PARTS = ("batch_cost", "production_cost", "transport_cost", "stockout_cost", "holding_cost")


class Ledger(NamedTuple):
    """What a plan comes to. `decode` overwrites all of it."""

    quantity: Ints  # (variables,)
    made: Ints  # (variables,) the part of a shipment that does not come from stock
    stock: Ints  # (periods + 1, stores) at the start, and at each period's end
    unmet: Ints  # (rows of `demand`,)
    room: Ints  # (sources,) the capacity left in the last period

    @classmethod
    def empty(cls, flows: Flows) -> "Ledger":
        return cls(
            quantity=np.zeros_like(flows.minimum),
            made=np.zeros_like(flows.minimum),
            stock=np.zeros((len(flows.starts) // 2 + 1, len(flows.initial)), dtype=np.int64),
            unmet=np.zeros_like(flows.demand),
            room=np.zeros_like(flows.capacity),
        )


@kernel
def evaluate(flows: Flows, X: Ints, ledger: Ledger) -> Floats:
    """Each plan's cost and risk."""
    F = np.empty((len(X), 2))
    for plan in range(len(X)):
        decode(flows, X[plan], ledger)
        batch, production, transport, stockout, holding, risk = totals(flows, ledger)
        F[plan, 0] = settled(batch + production + transport + stockout + holding)
        F[plan, 1] = settled(risk)
    return F


@kernel
def decode(flows: Flows, x: Ints, ledger: Ledger) -> None:
    """Carry out a plan, cutting each quantity down to the largest batch that is possible."""
    for sale in range(len(flows.demand)):
        ledger.unmet[sale] = flows.demand[sale]
    for store in range(len(flows.initial)):
        ledger.stock[0, store] = flows.initial[store]
    for period in range(len(ledger.stock) - 1):
        for source in range(len(flows.capacity)):
            ledger.room[source] = flows.capacity[source]
        for store in range(len(flows.initial)):
            ledger.stock[period + 1, store] = ledger.stock[period, store]
        _order(flows, x, period, ledger)
        _ship(flows, x, period, ledger)


@kernel
def _order(flows: Flows, x: Ints, period: int, ledger: Ledger) -> None:
    for i in range(flows.starts[2 * period], flows.starts[2 * period + 1]):
        limit = ledger.room[flows.source[i]]  # equation 17
        quantity = ledger.quantity[i] = _batch(x[i], flows.minimum[i], flows.increment[i], limit)
        ledger.room[flows.source[i]] -= quantity
        ledger.stock[period + 1, flows.store[i]] += quantity


@kernel
def _ship(flows: Flows, x: Ints, period: int, ledger: Ledger) -> None:
    stock = ledger.stock[period + 1]
    for i in range(flows.starts[2 * period + 1], flows.starts[2 * period + 2]):
        store = flows.store[i]
        parts = range(flows.part_starts[store], flows.part_starts[store + 1])
        limit = min(ledger.room[flows.source[i]], ledger.unmet[flows.sale[i]])  # equations 18, 20
        for part in parts:
            in_store, count = stock[flows.part_store[part]], flows.part_count[part]
            if (limit - stock[store]) * count > in_store:
                limit = stock[store] + in_store // count
        quantity = ledger.quantity[i] = _batch(x[i], flows.minimum[i], flows.increment[i], limit)
        made = ledger.made[i] = max(quantity - stock[store], 0)
        ledger.room[flows.source[i]] -= quantity
        ledger.unmet[flows.sale[i]] -= quantity  # equation 19
        stock[store] -= quantity - made
        for part in parts:
            stock[flows.part_store[part]] -= made * flows.part_count[part]


@kernel
def _batch(option: int, minimum: int, increment: int, limit: int) -> int:
    """An option's quantity, or the largest batch within the limit where that is less."""
    if option == 0 or limit < minimum:
        return 0
    wanted = minimum + (option - 1) * increment
    return wanted if wanted <= limit else limit - (limit - minimum) % increment


@kernel
def totals(flows: Flows, ledger: Ledger) -> tuple[float, float, float, float, float, float]:
    """The five parts of the cost, as in Table 12, and then the risk."""
    batch = production = transport = stockout = holding = risk = 0.0
    for i in range(len(ledger.quantity)):
        quantity = ledger.quantity[i]
        batch += flows.batch_cost[i] * (quantity > 0)
        production += quantity * flows.price[i] + ledger.made[i] * flows.making_cost[flows.store[i]]
        transport += quantity * flows.transport[i]
        risk += quantity * flows.risk[i]  # equation 15
    for sale in range(len(ledger.unmet)):
        stockout += ledger.unmet[sale] * flows.stockout_cost[sale]
    for period in range(1, len(ledger.stock)):
        for store in range(len(flows.initial)):
            holding += ledger.stock[period, store] * flows.holding_cost[store]
    return batch, production, transport, stockout, holding, risk

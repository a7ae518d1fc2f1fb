"""What a plan costs: the goods, the fixed costs, and a top-up or a penalty for each shortfall."""

from typing import NamedTuple

import numpy as np

from moaco_pymoo.colony.compiled import Floats, Ints, kernel
from moaco_pymoo.problems.supplier.arrays import NEARLY, OrderArrays


class Bill(NamedTuple):
    """One plan's account with each supplier, in ticks. Reused from plan to plan."""

    value: Floats  # before any top-up
    units: Floats  # before any top-up; above 0 exactly where the supplier is used
    top_up: Floats  # what it costs to meet the minimums, whether or not that is done


@kernel
def new_bill(n_suppliers: int) -> Bill:
    return Bill(np.zeros(n_suppliers), np.zeros(n_suppliers), np.zeros(n_suppliers))


@kernel
def evaluate(order: OrderArrays, X: Ints) -> Floats:
    """The cost and the late fraction of each plan."""
    F = np.empty((len(X), 2))
    bill = new_bill(len(order.fixed_cost))
    for plan in range(len(X)):
        n_late = add_up(order, X[plan], bill)
        price_top_ups(order, X[plan], bill)
        cost = 0.0
        for supplier in range(len(bill.value)):
            shortfall = min(bill.top_up[supplier], order.penalty[supplier])
            fixed = order.fixed_cost[supplier] * (bill.units[supplier] > 0)
            cost += bill.value[supplier] + fixed + shortfall  # equation 2
        F[plan, 0] = cost / order.scale
        F[plan, 1] = n_late / X.shape[1]
    return F


@kernel
def add_up(order: OrderArrays, x: Ints, bill: Bill) -> int:
    """Enter the value and the units bought from each supplier, and count the late lines."""
    for supplier in range(len(bill.value)):
        bill.value[supplier] = bill.units[supplier] = 0.0
    n_late = 0
    for line in range(len(x)):
        offer = np.uint64(order.offsets[line] + x[line])  # unsigned indices need no wrapping
        seller = np.uint64(order.supplier[offer])
        bill.value[seller] += order.value[offer]
        bill.units[seller] += order.units[offer]
        n_late += order.late[offer]
    return n_late


@kernel
def is_short(value: float, units: float, min_value: float, min_units: float) -> bool:
    """Whether a supplier is used, and below one of its minimums."""
    return (units > 0) & ((value < min_value * NEARLY) | (units < min_units * NEARLY))


@kernel
def price_top_ups(order: OrderArrays, x: Ints, bill: Bill) -> None:
    """Enter what each short supplier's top-up costs, and 0 for the others."""
    any_short = False
    for v in range(len(bill.value)):
        short = is_short(bill.value[v], bill.units[v], order.min_value[v], order.min_units[v])
        bill.top_up[v] = np.inf if short else 0.0
        any_short |= short
    if not any_short:
        return
    for line in range(len(x)):
        offer = np.uint64(order.offsets[line] + x[line])
        v = np.uint64(order.supplier[offer])  # type: ignore[assignment]
        if bill.top_up[v] == 0 and not order.proportional:
            continue
        value, units = bill.value[v], bill.units[v]
        min_value, min_units = order.min_value[v], order.min_units[v]
        price = order.pack_price[offer]
        if value == 0:  # no number of free packs reaches a minimum value: pay it instead
            bill.top_up[v] = min_value
        elif order.proportional:
            packs = share_of_packs(order.packs[offer], price, value, units, min_value, min_units)
            bill.top_up[v] = packs * price + (0.0 if bill.top_up[v] == np.inf else bill.top_up[v])
        elif price > 0 or value >= min_value * NEARLY:
            size = order.pack_size[offer]
            packs = packs_alone(size, price, value, units, min_value, min_units)
            bill.top_up[v] = min(bill.top_up[v], packs * price)


@kernel
def packs_alone(
    size: float, price: float, value: float, units: float, min_value: float, min_units: float
) -> float:
    """The further packs with which one line meets both minimums (a free line: that on units)."""
    for_units = (min_units * NEARLY - units) / size
    for_value = (min_value * NEARLY - value) / price if price > 0 else 0.0
    return np.ceil(max(for_units, for_value, 0.0))


@kernel
def share_of_packs(
    packs: float, price: float, value: float, units: float, min_value: float, min_units: float
) -> float:
    """A line's further packs when all of a supplier's lines grow alike (Algorithm 5)."""
    for_units = min_units * NEARLY / units
    for_value = min_value * NEARLY / value if price > 0 else 0.0
    return np.ceil(packs * max(for_units, for_value, 1.0)) - packs


@kernel
def settle(order: OrderArrays, x: Ints) -> tuple[Floats, Floats]:
    """How a plan's shortfalls are met: each line's further packs, and each supplier's charge."""
    bill = new_bill(len(order.fixed_cost))
    add_up(order, x, bill)
    price_top_ups(order, x, bill)
    further = np.zeros(len(x))
    charges = np.zeros(len(bill.value))
    settled = np.zeros(len(bill.value), dtype=np.bool_)
    for line in range(len(x)):
        offer = order.offsets[line] + x[line]
        v = order.supplier[offer]
        value, units = bill.value[v], bill.units[v]
        min_value, min_units = order.min_value[v], order.min_units[v]
        if settled[v] or not is_short(value, units, min_value, min_units):
            continue
        if order.penalty[v] <= bill.top_up[v]:
            charges[v] = order.penalty[v]
            continue
        if value == 0:
            charges[v] = min_value
        size, price = order.pack_size[offer], order.pack_price[offer]
        if order.proportional:
            packs = order.packs[offer]
            further[line] = share_of_packs(packs, price, value, units, min_value, min_units)
        else:
            packs = packs_alone(size, price, value, units, min_value, min_units)
            if packs * price + charges[v] == bill.top_up[v]:
                further[line], settled[v] = packs, True
    return further, charges

"""Compiled evaluation of a plan's service times and safety stock.

Each stage waits SI days for its inputs, takes T days and promises a service time of S days. It
covers the other SI + T - S days of demand from stock. Plans are laid out as `Stock` describes.
"""

from typing import NamedTuple

import numpy as np

from moaco_pymoo.core.compiled import Floats, Ints, kernel, subroutine, unsigned
from moaco_pymoo.problems.chain.network import SupplyNetwork
from moaco_pymoo.problems.chain.stock import NO_VARIABLE, Stock
from moaco_pymoo.problems.rounding import rounded_sum


class Schedule(NamedTuple):
    """What one plan means for each stage.

    Attributes:
        days, wait, service: Its T, its SI and its S. SI is the longest S among its inputs.
        allowed: The longest S that the tables and the customers' common limit allow.
        unit_value: The cost of one unit, with all that went into it.
    """

    days: Ints
    wait: Ints
    allowed: Ints
    service: Ints
    unit_value: Floats

    @classmethod
    def empty(cls, n_stages: int) -> "Schedule":
        """Return a schedule of zeros."""
        days, wait, allowed, service = np.zeros((4, n_stages), np.int64)
        return cls(days, wait, allowed, service, np.zeros(n_stages))


def schedule_of(network: SupplyNetwork, stock: Stock, x: Ints) -> Schedule:
    """Return each stage's time, wait, service time and unit value under the plan x."""
    schedule = Schedule.empty(len(network.order))
    _evaluate(network, stock, x[None], schedule, np.empty((1, 2)))
    return schedule


def evaluate(network: SupplyNetwork, stock: Stock, X: Ints) -> Floats:
    """Return a row for each plan, with its `safety_stock_cost` and its `service_time`.

    The latter is the longest service time of any stage that has customers.
    """
    F = np.empty((len(X), 2))
    _evaluate(network, stock, X, Schedule.empty(len(network.order)), F)
    return F


@kernel
def _evaluate(network: SupplyNetwork, stock: Stock, X: Ints, schedule: Schedule, F: Floats) -> None:
    """Fill F with each plan's two objectives. `schedule` is left as the last plan has it."""
    for plan in range(len(X)):
        F[plan, 0] = rounded_sum(fill_schedule(network, stock, X[plan], schedule))
        longest = 0
        for stage in range(len(network.order)):
            longest = max(longest, schedule.service[stage] * stock.is_customer[stage])
        F[plan, 1] = longest


@subroutine
def fill_schedule(network: SupplyNetwork, stock: Stock, x: Ints, schedule: Schedule) -> float:
    """Fill `schedule` for the plan x, and return the cost of holding its safety stock."""
    value_in_stock = 0.0
    for stage in network.order:
        option = network.offsets[stage]
        if stock.option_variable[stage] != NO_VARIABLE:
            option += x[stock.option_variable[stage]]
        wait, unit_value = 0, network.unit_cost[option]
        for link in range(network.input_starts[stage], network.input_starts[stage + 1]):
            source = unsigned(network.inputs[unsigned(link)])
            wait = max(wait, schedule.service[source])
            unit_value += network.quantities[unsigned(link)] * schedule.unit_value[source]

        allowed = stock.longest_service[stage]
        if stock.trades_service_time and stock.is_customer[stage]:
            allowed = min(allowed, x[-1])
        replenishment = wait + stock.days[option]
        service = min(replenishment, allowed)
        if stock.service_variable[stage] != NO_VARIABLE:
            service = min(service, x[stock.service_variable[stage]])

        schedule.days[stage], schedule.wait[stage] = stock.days[option], wait
        schedule.allowed[stage], schedule.service[stage] = allowed, service
        schedule.unit_value[stage] = unit_value
        value_in_stock += unit_value * stock.one_day[stage] * np.sqrt(replenishment - service)
    return stock.holding_rate * value_in_stock

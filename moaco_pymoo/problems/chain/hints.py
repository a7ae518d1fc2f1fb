"""Estimates of what each option of a chain adds to each objective.

A *stage* is one step of the chain, such as a part or an assembly, and the *period* is the setting
`period_days`. With safety stock, a stage *covers* some days of demand from stock, at a cost that
grows with their square root. A plan then also holds *limits* on the service times that stages
promise: one for each stage that feeds another, and a last one for all that sell to customers.
"""

import numpy as np

from moaco_pymoo.core.compiled import Floats, Ints
from moaco_pymoo.problems.chain.network import SupplyNetwork, inputs_of
from moaco_pymoo.problems.chain.stock import NO_VARIABLE, Stock, count_options


def option_hints(network: SupplyNetwork) -> tuple[Floats, Floats]:
    """Return the shares and the attributes of the stages' options, for cost and lead time.

    Each has a row for each option. The shares are its cost over the period, and its time weighted
    by its stage's `criticality`. The attributes are its unit cost and its time.
    """
    time_share = np.repeat(criticality(network), np.diff(network.offsets)) * network.time
    shares = np.column_stack([network.cost, time_share])
    return shares, np.column_stack([network.unit_cost, network.time])


def stock_hints(network: SupplyNetwork, stock: Stock) -> tuple[Floats, Floats]:
    """Return the shares and the attributes of a chain with safety stock, for all four objectives.

    Each has a row for each option of each variable, limits included. The columns are `cost`,
    `lead_time`, `safety_stock_cost` and `service_time`. The cost of stock is estimated from the
    plan in which each stage has an average option, and covers its own time from stock.
    """
    counts = np.diff(network.offsets)
    cost, days = (
        np.add.reduceat(values, network.offsets[:-1]) / counts
        for values in (network.unit_cost, stock.days)
    )
    unit_value = cost.copy()
    for stage in network.order:
        links = inputs_of(network, stage)
        unit_value[stage] += network.quantities[links] @ unit_value[network.inputs[links]]
    rate = stock.holding_rate * stock.one_day * unit_value  # the cost of covering one day

    has_choice = np.repeat(stock.option_variable != NO_VARIABLE, counts)
    promises = np.arange(count_options(network, stock)[-1])
    customers = np.flatnonzero(stock.is_customer)
    longest = stock.longest_wait + days
    stock_cost = np.concatenate(
        [
            _stock_cost_of_options(network, stock, rate, days)[has_choice],
            *_stock_cost_of_limits(network, stock, rate, days),
            sum((_covering(rate[c], longest[c] - promises) for c in customers), 0.0 * promises),
        ]
    )
    shares, attributes = np.zeros((2, len(stock_cost), 4))
    for hints, of_options in zip((shares, attributes), option_hints(network), strict=True):
        hints[: has_choice.sum(), :2] = of_options[has_choice]
        hints[:, 2] = stock_cost
        hints[-len(promises) :, 3] = promises
    return shares, attributes


def _covering(rate: float | Floats, days: Floats | Ints) -> Floats:
    """Return the cost of stock for so many days: `rate` times their square root, or 0 for none."""
    return rate * np.sqrt(np.maximum(days, 0))


def _stock_cost_of_options(
    network: SupplyNetwork, stock: Stock, rate: Floats, days: Floats
) -> Floats:
    """Estimate what each option of each stage adds to the cost of safety stock.

    Its time must be covered, and its cost makes the stock at its own and later stages dearer.
    `rate` is each stage's cost of covering one day, and `days` its time with an average option.
    """
    units_held = _covering(stock.one_day, days)  # at the stage, or inside later stages' units
    for stage in network.order[::-1]:
        links = inputs_of(network, stage)
        units_held[network.inputs[links]] += network.quantities[links] * units_held[stage]
    stage_of = np.repeat(np.arange(len(rate)), np.diff(network.offsets))
    for_cost = stock.holding_rate * units_held[stage_of] * network.unit_cost
    return _covering(rate[stage_of], stock.days) + for_cost


def _stock_cost_of_limits(
    network: SupplyNetwork, stock: Stock, rate: Floats, days: Floats
) -> list[Floats]:
    """Estimate what each limit on a service time adds, with an array for each stage that has one.

    Entry t is for a limit of t days. A longer service time saves the stage's own stock, and needs
    more at the stages that it feeds. Each of those divides that cost among its inputs. `rate` is
    each stage's cost of covering one day, and `days` its time with an average option.
    """
    n_inputs = np.diff(network.input_starts)
    costs = {
        stage: _covering(rate[stage], days[stage] - np.arange(stock.longest_service[stage] + 1))
        for stage in np.flatnonzero(stock.service_variable != NO_VARIABLE).tolist()
    }
    for source, target in network.links.tolist():
        waits = np.arange(len(costs[source]))
        costs[source] += _covering(rate[target] / n_inputs[target], waits + days[target])
    return list(costs.values())


def criticality(network: SupplyNetwork) -> Floats:
    """Estimate each stage's chance to lie on the longest path.

    Only that path counts towards the lead time, and which one it is depends on the plan. So every
    path gets a chance that grows exponentially with its length, where each stage takes the mean of
    its fastest and slowest time. No chance is below 1e-6.
    """
    fastest = np.minimum.reduceat(network.time, network.offsets[:-1])
    slowest = np.maximum.reduceat(network.time, network.offsets[:-1])
    leeway = max((slowest - fastest).max() / 2, slowest.max() / 20) or 1.0
    length = (fastest + slowest) / 2 / leeway
    inputs = np.split(network.inputs, network.input_starts[1:-1])

    # The logarithm of the summed weight of all paths that end at a stage.
    arriving = length.copy()
    for stage in network.order:
        if len(inputs[stage]):
            arriving[stage] += np.logaddexp.reduce(arriving[inputs[stage]])

    chance = np.zeros(len(length))
    final = np.setdiff1d(network.order, network.inputs)
    chance[final] = _softmax(arriving[final])
    for stage in network.order[::-1]:
        if len(inputs[stage]):
            chance[inputs[stage]] += chance[stage] * _softmax(arriving[inputs[stage]])
    return np.maximum(chance, 1e-6)  # above 0, so that a faster option always looks better


def _softmax(values: Floats) -> Floats:
    """Return probabilities that are proportional to the exponentials of the values."""
    return np.exp(values - np.logaddexp.reduce(values))

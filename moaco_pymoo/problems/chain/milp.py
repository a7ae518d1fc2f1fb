"""Supply-chain configuration as a MILP."""

from typing import TYPE_CHECKING

import numpy as np

from moaco_pymoo.core.compiled import Floats, Ints
from moaco_pymoo.problems.chain import kernels
from moaco_pymoo.problems.chain.service import schedule_of
from moaco_pymoo.problems.chain.stock import NO_VARIABLE, Stock
from moaco_pymoo.problems.indexing import listed
from moaco_pymoo.problems.milp import Milp

if TYPE_CHECKING:
    from moaco_pymoo.problems.chain.model import SupplyChainConfiguration


def why_not_linear(problem: "SupplyChainConfiguration") -> str:
    """Return why the problem has no MILP, or an empty text if it has one.

    It has none if it has safety stock and some stage has several options.
    """
    has_choice = np.diff(problem.network.offsets) > 1
    if problem.stock is None or not has_choice.any():
        return ""
    return (
        "the exact method cannot prove a chain with safety stock unless each stage has one option, "
        f"and there are several for {listed(problem.checked['stages']['stage'][has_choice])}. "
        "Leave it off to search, or keep one option for each stage"
    )


def formulate(problem: "SupplyChainConfiguration") -> Milp:
    """Return the chain as a MILP that chooses its options, or with safety stock its service times.

    A ValueError is raised if `why_not_linear` gives a reason.
    """
    if reason := why_not_linear(problem):
        raise ValueError(reason)
    if problem.stock is None:
        return _options_milp(problem)
    return _service_times_milp(problem, problem.stock)


def _options_milp(problem: "SupplyChainConfiguration") -> Milp:
    """Return the MILP with a binary for each option, and a starting day for each stage."""
    network = problem.network
    milp = Milp(problem.objectives)
    chosen = milp.add_choices(network.offsets)
    milp.add_to_objective("cost", chosen, network.cost)

    # Days are counted in the longest time of an option, which suits the solver in any unit.
    unit = network.time.max() or 1.0
    has_inputs = np.diff(network.input_starts) > 0
    start = milp.add_columns(problem.n_var, upper=np.where(has_inputs, np.inf, 0), integer=False)
    [end] = milp.add_columns(1, upper=np.inf, integer=False)
    milp.add_to_objective("lead_time", end, unit)
    milp.set_amounts("lead_time", network.time)

    def finish_by(stage: int, day: int) -> None:
        """Require the stage to finish by the value of the column `day`."""
        options = slice(network.offsets[stage], network.offsets[stage + 1])
        duration = (chosen[options], network.time[options] / unit)
        milp.add_row((start[stage], 1), duration, (day, -1), upper=0)

    targets = np.repeat(np.arange(problem.n_var), np.diff(network.input_starts))
    for source, target in zip(network.inputs, targets, strict=True):
        finish_by(source, start[target])
    for final in np.setdiff1d(np.arange(problem.n_var), network.inputs):
        finish_by(final, end)
    return milp


def _service_times_milp(problem: "SupplyChainConfiguration", stock: Stock) -> Milp:
    """Return the MILP that chooses the service times of a chain with one option for each stage.

    Each stage has an integer service time, an integer wait for its inputs, and a binary for each
    number of days that it may cover from stock. `cost` and `lead_time` are constants. A stage may
    wait longer here than its inputs take. That never pays, so the optima are the same.
    """
    network, n_stages = problem.network, len(stock.days)
    milp = Milp(problem.objectives)
    service = milp.add_columns(n_stages, upper=stock.longest_service)
    wait = milp.add_columns(n_stages, upper=stock.longest_wait)
    [promise] = milp.add_columns(1, upper=stock.longest_service[stock.is_customer].max(initial=0))
    for source, target in network.links:
        milp.add_row((service[source], 1), (wait[target], -1), upper=0)
    for customer in np.flatnonzero(stock.is_customer):
        milp.add_row((service[customer], 1), (promise, -1), upper=0)
    milp.add_to_objective("service_time", promise, 1)

    any_plan = np.zeros(problem.n_var, np.int64)
    rate = stock.holding_rate * stock.one_day * schedule_of(network, stock, any_plan).unit_value
    covers_nothing = np.empty(n_stages, np.int64)  # the first of each stage's binaries
    for stage, days in enumerate(stock.days):
        covered = np.arange(stock.longest_wait[stage] + days + 1)
        chosen = milp.add_columns(len(covered))
        milp.add_row((chosen, 1), lower=1, upper=1)
        balance = (chosen, covered), (service[stage], 1), (wait[stage], -1)
        milp.add_row(*balance, lower=days, upper=days)
        milp.add_to_objective("safety_stock_cost", chosen, rate[stage] * np.sqrt(covered))
        covers_nothing[stage] = chosen[0]

    cost, lead_time = kernels.evaluate(network, np.zeros((1, n_stages), np.int64))[0]
    milp.add_to_objective("cost", promise, 0, constant=cost)
    milp.add_to_objective("lead_time", promise, 0, constant=lead_time)
    limits = np.append(service[stock.service_variable != NO_VARIABLE], promise)

    def decode(values: Floats) -> Ints:
        """Return the plan whose limits are the service times in these columns' values."""
        return np.rint(values[limits]).astype(np.int64).clip(0, problem.n_options - 1)

    def encode(x: Ints) -> tuple[Ints, Floats]:
        """Return all columns, and the values that plan x gives them."""
        schedule = schedule_of(network, stock, x)
        values = np.zeros(len(milp.upper))
        values[service], values[wait] = schedule.service, schedule.wait
        values[promise] = schedule.service[stock.is_customer].max(initial=0)
        values[covers_nothing + schedule.wait + schedule.days - schedule.service] = 1
        return np.arange(len(values)), values

    milp.decode, milp.encode = decode, encode
    return milp

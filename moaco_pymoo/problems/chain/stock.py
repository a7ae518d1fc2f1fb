"""Safety stock by the guaranteed-service model (Graves and Willems, 2000): its data and checks.

Each stage promises a service time S, in whole days, to the stages that it feeds. It waits for the
longest service time SI among its inputs, and then takes T days. So it must cover SI + T - S days
of demand from stock.
"""

from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from moaco_pymoo.core.compiled import Bools, Floats, Ints
from moaco_pymoo.problems.chain.network import SupplyNetwork, inputs_of
from moaco_pymoo.problems.indexing import listed
from moaco_pymoo.tables.checking import Checked

MAX_DAYS = 2_000_000  # the limit on the sum of all stages' longest replenishment times
NO_VARIABLE = -1


class Stock(NamedTuple):
    """The data on safety stock that a `SupplyNetwork` lacks, and where a plan has each decision.

    A plan holds, in this order: the option of each stage that has several; a limit on the service
    time of each stage that feeds another; and one limit on the service times of all customers.
    Every stage promises the longest time that its limits and its `max_service_time` allow, but
    never more than SI + T.

    Attributes:
        days: Each option's T, which is its time rounded up.
        one_day: Each stage's safety stock for one day: a safety factor times a standard deviation.
        longest_wait, longest_service: Each stage's greatest SI and greatest S in any plan.
        is_customer: Whether a stage has a `demand` or a `demand_std` of its own above 0.
        option_variable, service_variable: Where a plan has each stage's option and its own limit,
            or NO_VARIABLE.
        trades_service_time: Whether `service_time` is an objective. If not, the last limit is
            ignored.
    """

    days: Ints
    one_day: Floats
    longest_wait: Ints
    longest_service: Ints
    is_customer: Bools
    option_variable: Ints
    service_variable: Ints
    holding_rate: float
    trades_service_time: bool


def build_stock(data: Checked, network: SupplyNetwork, *, trades_service_time: bool) -> Stock:
    """Turn checked tables into a `Stock`, or raise a ValueError that lists their faults.

    `trades_service_time` says whether `service_time` is an objective. Likely mistakes in the tables
    are recorded as warnings.
    """
    stages = data["stages"]
    if stages["demand_std"].isna().all():
        cause = "safety stock needs the standard deviation of a day's demand at one stage or more"
        data.faults.add("stages", None, "demand_std", cause)
        data.faults.raise_if_any()
    deviation = stages["demand_std"].fillna(0).to_numpy(float)
    if steady := listed(stages["stage"][(network.sold > 0) & stages["demand_std"].isna()]):
        data.faults.warn(f"There is no demand_std for {steady}, so that demand is taken as steady.")

    days = np.ceil(network.time.round(9))  # 0.1 * 30 is 3 days, not 4
    longest_wait, longest_service = _longest_times(data, network, days)
    one_day = _stock_for_one_day(data, network, deviation)
    data.faults.raise_if_any()

    is_customer = (network.sold > 0) | (deviation > 0)
    is_limited = np.isfinite(_max_service_times(data)).any()
    if trades_service_time and not longest_service[is_customer].any() and is_limited:
        data.faults.warn(
            "max_service_time holds every customer's service time at 0. For a front of service "
            "times, set ignore_max_service_time to yes."
        )
    has_choice = np.diff(network.offsets) > 1
    feeds = np.isin(np.arange(len(stages)), network.inputs)
    return Stock(
        days=days.astype(np.int64),
        one_day=one_day,
        longest_wait=longest_wait.astype(np.int64),
        longest_service=longest_service.astype(np.int64),
        is_customer=is_customer,
        option_variable=_numbered(has_choice, first=0),
        service_variable=_numbered(feeds, first=int(has_choice.sum())),
        holding_rate=_holding_rate(data),
        trades_service_time=trades_service_time,
    )


def count_options(network: SupplyNetwork, stock: Stock) -> Ints:
    """Return how many options each variable of a plan has.

    Option t of a limit is t days. Unless `service_time` is an objective, the customers' common
    limit has only one option, which limits nothing.
    """
    longest_promise = stock.longest_service[stock.is_customer].max(initial=0)
    return np.concatenate(
        [
            np.diff(network.offsets)[stock.option_variable != NO_VARIABLE],
            stock.longest_service[stock.service_variable != NO_VARIABLE] + 1,
            [longest_promise + 1 if stock.trades_service_time else 1],
        ]
    )


def chosen_options(stock: Stock, X: Ints) -> Ints:
    """Return the option of every stage, counted from 0, for each of the plans in X."""
    has_choice = stock.option_variable != NO_VARIABLE
    options = np.zeros((len(X), len(has_choice)), np.int64)
    options[:, has_choice] = X[:, : has_choice.sum()]
    return options


def _numbered(has_variable: Bools, first: int) -> Ints:
    """Number the stages that have a variable from `first` on. The others get NO_VARIABLE."""
    return np.where(has_variable, first + np.cumsum(has_variable) - 1, NO_VARIABLE).astype(np.int64)


def _max_service_times(data: Checked) -> Floats:
    """Return each stage's `max_service_time` in whole days, or infinity where it has none.

    Fractions are rounded down. With the setting `ignore_max_service_time`, all are infinite.
    """
    given = data["stages"]["max_service_time"].to_numpy(float)
    is_free = np.isnan(given) | data.settings["ignore_max_service_time"]
    return np.where(is_free, np.inf, np.floor(given.round(9)))


def _longest_times(data: Checked, network: SupplyNetwork, days: Floats) -> tuple[Floats, Floats]:
    """Return the longest that each stage may wait, and the longest that it may promise.

    `days` is each option's time. A fault is recorded if the stages' greatest values of SI + T sum
    to more than `MAX_DAYS`.
    """
    allowed = _max_service_times(data)
    slowest = np.maximum.reduceat(days, network.offsets[:-1])
    wait, service = np.zeros((2, len(slowest)))
    for stage in network.order:
        wait[stage] = service[network.inputs[inputs_of(network, stage)]].max(initial=0)
        service[stage] = min(wait[stage] + slowest[stage], allowed[stage])
    if (total := (wait + slowest).sum()) > MAX_DAYS:
        cause = (
            f"the longest paths to all stages add up to {total:,.0f} days, and safety stock has a "
            f"limit of {MAX_DAYS:,}. Give the times, and the demand, in a longer unit"
        )
        data.faults.add("options", None, "time", cause)
    return wait, service


def _stock_for_one_day(data: Checked, network: SupplyNetwork, deviation: Floats) -> Floats:
    """Return each stage's safety factor times the standard deviation of its demand in a day.

    `deviation` is that of each stage's demand from outside. It is multiplied by that stage's
    factor, or by the settings' `_common_factor` if the stage has none, and the products are pooled
    into the stages upstream. A stage with a factor but no deviation of its own uses that factor for
    all its pooled demand instead. A missing factor is recorded as a fault, and a setting without
    effect as a warning.
    """
    own = data["stages"]["safety_factor"].to_numpy(float)
    common = _common_factor(data)
    lacking = np.flatnonzero(np.isnan(own) & (deviation > 0))
    if common is None and len(lacking):
        names = listed(data["stages"]["stage"].iloc[lacking])
        cause = f"{names} must have one, unless the setting service_level or safety_factor is given"
        data.faults.add("stages", None, "safety_factor", cause)
    if common is not None and not len(lacking):
        data.faults.warn(
            "The setting service_level or safety_factor has no effect: each stage that has a "
            "demand_std has a safety_factor of its own."
        )
    pooled = _pooled(network, np.where(np.isnan(own), common or 0, own) * deviation)
    return np.where(np.isnan(own) | (deviation > 0), pooled, own * _pooled(network, deviation))


def _pooled(network: SupplyNetwork, deviation: Floats) -> Floats:
    """Combine each stage's standard deviation with those of the stages that it feeds.

    The deviation of a stage that is fed is pooled first, and then multiplied by the link's
    quantity. All demands are taken as independent, so their variances add.
    """
    variance = np.square(deviation)
    for stage in network.order[::-1]:
        links = inputs_of(network, stage)
        variance[network.inputs[links]] += np.square(network.quantities[links]) * variance[stage]
    return np.sqrt(variance)


def _common_factor(data: Checked) -> float | None:
    """Return the safety factor that the settings give, directly or as a service level, or None.

    A ValueError is raised if both are given, or if the level is not at least 0.5 and below 1.
    """
    factor, level = data.settings["safety_factor"], data.settings["service_level"]
    if level is None:
        return factor
    if factor is not None:
        raise ValueError("give the setting safety_factor or service_level, not both")
    if not 0.5 <= level < 1:
        raise ValueError(
            f"the setting service_level must be at least 0.5 and below 1, such as 0.95 or 95%, "
            f"not {level:g}"
        )
    return NormalDist().inv_cdf(level)


def _holding_rate(data: Checked) -> float:
    """Return the setting `holding_rate`, or 1 with a note if it is not given.

    A rate above 1 gets a warning, as it may be meant as a percentage.
    """
    rate = data.settings["holding_rate"]
    if rate is None:
        data.faults.note("With no holding_rate, safety_stock_cost is the value of the stock.")
        return 1.0
    if rate > 1:
        data.faults.warn(f"The holding_rate is {rate:.0%}. If {rate:g}% was meant, write that.")
    return float(rate)

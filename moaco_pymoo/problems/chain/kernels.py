"""Compiled evaluation of a chain, in one pass over its stages and links.

Equations are those of Moncayo-Martínez and Recio (2014).
"""

import numpy as np

from moaco_pymoo.core.compiled import Floats, Ints, kernel, unsigned
from moaco_pymoo.problems.chain.network import SupplyNetwork
from moaco_pymoo.problems.rounding import rounded_sum


def evaluate(network: SupplyNetwork, X: Ints) -> Floats:
    """Return a row for each plan in X, with its cost over the period and its lead time.

    X has an option number for each stage. The period is the setting `period_days`.
    """
    F = np.empty((len(X), 2))
    _evaluate(network, X, F, np.empty(X.shape[1]), np.empty(X.shape[1]))
    return F


def start_finish_and_slack(network: SupplyNetwork, x: Ints) -> tuple[Floats, Floats, Floats]:
    """Return each stage's start, its finish, and the days it may slip within the lead time.

    x has an option number for each stage.
    """
    time, start, after = np.zeros((3, len(x)))
    _evaluate(network, x[None], np.empty((1, 2)), time, start)
    _longest_paths(np.ascontiguousarray(network.links[::-1, ::-1]), time, after)
    finish = start + time
    return start, finish, finish.max() - finish - after


@kernel
def _evaluate(network: SupplyNetwork, X: Ints, F: Floats, time: Floats, start: Floats) -> None:
    """Fill F with each plan's cost and lead time.

    `time` and `start` are scratch arrays by stage, and are left as the last plan has them.
    """
    for plan in range(len(X)):
        cost = lead_time = 0.0
        for stage in range(len(time)):
            option = unsigned(network.offsets[stage] + X[plan, stage])
            cost += network.cost[option]  # equation 2
            time[stage], start[stage] = network.time[option], 0.0
        _longest_paths(network.links, time, start)
        for stage in range(len(time)):
            lead_time = max(lead_time, start[stage] + time[stage])  # equation 3
        F[plan, 0], F[plan, 1] = rounded_sum(cost), rounded_sum(lead_time)


@kernel
def _longest_paths(links: Ints, time: Floats, start: Floats) -> None:
    """Raise each stage's `start`, in place, to the latest finish of its inputs (equation 4).

    `links` has a row of source and target for each link, and those into a stage must come before
    those out of it. One flat loop is faster on large networks than a loop over each stage's inputs,
    whose end the processor cannot predict.
    """
    for link in range(len(links)):
        source, target = unsigned(links[link, 0]), unsigned(links[link, 1])
        start[target] = max(start[target], start[source] + time[source])

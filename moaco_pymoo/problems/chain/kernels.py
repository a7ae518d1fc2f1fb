"""Compiled evaluation of a chain, in one pass over its stages and links.

Equations are those of Moncayo-Martínez and Recio (2014).
"""

import numpy as np

from moaco_pymoo.colony.compiled import Floats, Ints, kernel
from moaco_pymoo.problems.chain.network import Network
from moaco_pymoo.problems.rounding import settled


@kernel
def evaluate(network: Network, X: Ints) -> Floats:
    """Each plan's cost of goods sold and lead time."""
    F = np.empty((len(X), 2))
    times = np.empty(X.shape[1])
    finish = np.empty(X.shape[1])
    for plan in range(len(X)):
        cost = 0.0
        for stage in range(len(times)):
            option = network.offsets[stage] + X[plan, stage]
            cost += network.cost[option]  # equation 2
            times[stage] = network.time[option]
        F[plan, 0] = settled(cost)
        F[plan, 1] = settled(longest_path(network, times, finish))
    return F


@kernel
def longest_path(network: Network, times: Floats, finish: Floats) -> float:
    """The lead time when the stages take these times. Writes the day on which each one ends."""
    lead_time = 0.0
    for stage in network.order:
        start = 0.0
        for link in range(network.input_starts[stage], network.input_starts[stage + 1]):
            start = max(start, finish[network.inputs[link]])
        finish[stage] = start + times[stage]  # equation 4
        lead_time = max(lead_time, finish[stage])  # equation 3
    return lead_time


@kernel
def schedule(network: Network, times: Floats) -> Floats:
    """Rows of each stage's start, its finish, and the days by which it may slip at no loss."""
    days = np.empty((3, len(times)))
    lead_time = longest_path(network, times, days[1])
    latest = np.full(len(times), lead_time)
    for stage in network.order[::-1]:
        start = 0.0
        for link in range(network.input_starts[stage], network.input_starts[stage + 1]):
            source = network.inputs[link]
            start = max(start, days[1, source])
            latest[source] = min(latest[source], latest[stage] - times[stage])
        days[0, stage] = settled(start)
        days[1, stage] = settled(days[1, stage])
        days[2, stage] = settled(lead_time + latest[stage] - days[1, stage]) - settled(lead_time)
    return days

"""Compiled evaluation of a chain, in one pass over its stages and links.

Equations are those of Moncayo-Martínez and Recio (2014).
"""

import numpy as np

from moaco_pymoo.colony.compiled import Floats, Ints, kernel, unsigned
from moaco_pymoo.problems.chain.network import Network
from moaco_pymoo.problems.rounding import settled


def evaluate(network: Network, X: Ints) -> Floats:
    """Each plan's cost of goods sold and lead time."""
    F = np.empty((len(X), 2))
    _evaluate(network, X, F, np.empty(X.shape[1]), np.empty(X.shape[1]))
    return F


def schedule(network: Network, x: Ints) -> tuple[Floats, Floats, Floats]:
    """Each stage's start, its finish, and the days by which it may slip at no loss."""
    start, finish, latest = np.empty((3, len(x)))
    _evaluate(network, x[None], np.empty((1, 2)), start, finish)
    latest[:] = finish.max()
    _latest_finishes(network, x, latest)
    return start, finish, latest - finish


@kernel
def _evaluate(network: Network, X: Ints, F: Floats, start: Floats, finish: Floats) -> None:
    for plan in range(len(X)):
        cost = lead_time = 0.0
        for stage in range(X.shape[1]):
            option = unsigned(network.offsets[stage] + X[plan, stage])
            cost += network.cost[option]  # equation 2
            finish[stage] = network.time[option]
        for stage in network.order:
            ready = 0.0
            for link in range(network.input_starts[stage], network.input_starts[stage + 1]):
                ready = max(ready, finish[unsigned(network.inputs[unsigned(link)])])
            start[stage] = ready
            finish[stage] += ready  # equation 4
            lead_time = max(lead_time, finish[stage])  # equation 3
        F[plan, 0], F[plan, 1] = settled(cost), settled(lead_time)


@kernel
def _latest_finishes(network: Network, x: Ints, latest: Floats) -> None:
    for place in range(len(x) - 1, -1, -1):
        stage = network.order[place]
        start = latest[stage] - network.time[network.offsets[stage] + x[stage]]
        for link in range(network.input_starts[stage], network.input_starts[stage + 1]):
            if start < latest[network.inputs[link]]:
                latest[network.inputs[link]] = start

"""Compiled evaluation of an allocation. Equations are those of Bagherinejad and Dehghani (2016)."""

import numpy as np

from moaco_pymoo.colony.compiled import Floats, Ints, kernel
from moaco_pymoo.problems.dc.routes import Routes
from moaco_pymoo.problems.rounding import settled

# A load may exceed a capacity by this share, so that 0.1 + 0.2 units fit into 0.3.
_SLACK = 1e-12


@kernel
def evaluate(routes: Routes, X: Ints) -> tuple[Floats, Floats]:
    """Each plan's cost and transit time, and each center's overload as a share of its capacity."""
    n_centers = len(routes.capacity)
    F = np.empty((len(X), 2))
    overload = np.empty((len(X), n_centers))
    load, served = np.empty(n_centers), np.empty(n_centers, dtype=np.int64)
    for plan in range(len(X)):
        cost, time = tally(routes, X[plan], load, served)
        for center in range(n_centers):
            if served[center]:
                cost += routes.opening_cost[center]  # equation 3
                time += routes.opening_time[center]
            overload[plan, center] = _overload(load[center], routes.capacity[center])
        F[plan, 0], F[plan, 1] = settled(cost), settled(time)
    return F, overload


@kernel
def tally(routes: Routes, x: Ints, load: Floats, served: Ints) -> tuple[float, float]:
    """The cost and time of a plan's routes. Writes each center's load and number of customers."""
    for center in range(len(load)):
        load[center], served[center] = 0.0, 0
    cost = time = 0.0
    for customer in range(len(x)):
        option = routes.offsets[customer] + x[customer]
        cost += routes.cost[option]  # equation 3
        time += routes.time[option]  # equation 4
        load[routes.center[option]] += routes.demand[customer]
        served[routes.center[option]] += 1
    return cost, time


@kernel
def fits(load: float, capacity: float) -> bool:
    return load <= capacity * (1 + _SLACK)  # equation 6


@kernel
def _overload(load: float, capacity: float) -> float:
    """Equation 12, but negative where there is room. With no capacity at all it is the load."""
    if capacity == 0:
        return load
    share = load / capacity - 1
    return min(share, 0.0) if fits(load, capacity) else share

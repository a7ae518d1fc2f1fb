"""Compiled evaluation of an allocation. Equations are those of Bagherinejad and Dehghani (2016)."""

import numpy as np

from moaco_pymoo.core.compiled import Bools, Floats, Ints, kernel, unsigned
from moaco_pymoo.problems.dc.routes import Routes
from moaco_pymoo.problems.rounding import rounded_sum

# A load may exceed a capacity by this fraction, so that 0.1 + 0.2 units fit into 0.3.
_SLACK = 1e-12


def evaluate(routes: Routes, wanted: Ints, X: Ints) -> tuple[Floats, Floats]:
    """Return each plan's objectives, and each center's overload as a fraction of its capacity.

    `wanted` are the indices of the objectives to return, among `cost`, `transit_time`,
    `longest_time` and `centers`.

    The overload is load / capacity - 1, so it is negative for a center with spare capacity. A
    center without a limit gets -1, and one with a capacity of 0 gets its load. Both results have a
    row for each plan.
    """
    n_centers = len(routes.capacity)
    F, overload = np.empty((len(X), len(wanted))), np.empty((len(X), n_centers))
    _evaluate(routes, wanted, X, F, overload, np.empty(n_centers), np.empty(n_centers, np.bool_))
    return F, overload


@kernel
def _evaluate(
    routes: Routes, wanted: Ints, X: Ints, F: Floats, overload: Floats, load: Floats, is_open: Bools
) -> None:
    """Fill F with the `wanted` objectives of the plans X, and `overload` for each center.

    `wanted` and `overload` are as in `evaluate`. `load` and `is_open` are scratch arrays with an
    entry for each center.
    """
    for plan in range(len(X)):
        for center in range(len(load)):
            load[center], is_open[center] = 0.0, False
        cost = time = longest = centers = 0.0
        for customer in range(X.shape[1]):
            option = unsigned(routes.offsets[customer] + X[plan, customer])
            center = unsigned(routes.center[option])
            cost += routes.cost[option]  # equation 3
            time += routes.time[option]  # equation 4
            longest = routes.time[option] if routes.time[option] > longest else longest
            load[center] += routes.demand[customer]
            is_open[center] = True
        for center in range(len(load)):
            cost += routes.opening_cost[center] * is_open[center]  # equation 3
            time += routes.opening_time[center] * is_open[center]
            centers += is_open[center]
            overload[plan, center] = _overload(load[center], routes.capacity[center])
        for k in range(len(wanted)):
            F[plan, k] = rounded_sum((cost, time, longest, centers)[wanted[k]])


@kernel(inline=True)
def fits(load: float, capacity: float) -> bool:
    """Return whether a load is within a capacity, allowing for rounding."""
    return load <= capacity * (1 + _SLACK)  # equation 6


@kernel(inline=True)
def _overload(load: float, capacity: float) -> float:
    """Return load / capacity - 1, which is negative where there is room (equation 12).

    An overload within rounding error gives 0. A center with a capacity of 0 gets its load.
    """
    if capacity == 0:
        return load
    excess = load / capacity - 1
    return 0.0 if excess > 0 and fits(load, capacity) else excess

"""What each option and each open center adds to each objective, in the order of `OBJECTIVES`."""

import numpy as np

from moaco_pymoo.core.compiled import Floats
from moaco_pymoo.problems.dc.routes import Routes

COMMON_RANGE = (False, True, True, True)


def shares(routes: Routes) -> Floats:
    """Return what each option adds to each objective, with a row for each option."""
    return np.column_stack(
        [routes.cost, routes.time, _longest_time_shares(routes), 0 * routes.time]
    )


def attributes(routes: Routes) -> Floats:
    """Return the raw figure behind each objective for each option, for the published heuristics."""
    return np.column_stack([routes.cost, routes.time, routes.time, np.ones_like(routes.time)])


def opening_costs(routes: Routes) -> Floats:
    """Return what each open center adds to each objective, with a row for each center."""
    each = np.ones_like(routes.opening_cost)
    return np.column_stack([routes.opening_cost, routes.opening_time, 0 * each, each])


def _longest_time_shares(routes: Routes) -> Floats:
    """Estimate what each option adds to `longest_time`, which is a maximum and not a sum.

    A time counts for little up to the least that any plan has. Its excess over that counts by the
    chance that no other route is longer, which is taken to grow evenly with it.
    """
    least = np.minimum.reduceat(routes.time, routes.offsets[:-1]).max()
    excess = np.maximum(routes.time - least, 0)
    return np.minimum(routes.time, least) / len(routes.demand) + excess**2 / (excess.max() or 1.0)

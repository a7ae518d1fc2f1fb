"""What each option and each open center adds to each objective, in the order of `OBJECTIVES`."""

import numpy as np

from moaco_pymoo.core.compiled import Floats
from moaco_pymoo.problems.dc.routes import Routes

COMMON_RANGE = (False, True, True, True)  # all but `cost` compare across customers
BOTTLENECKS = (False, False, True, False)  # `longest_time` is the largest of its shares


def shares(routes: Routes) -> Floats:
    """Return what each option adds to each objective, with a row for each option."""
    return np.column_stack([routes.cost, routes.time, routes.time, 0 * routes.time])


def attributes(routes: Routes) -> Floats:
    """Return the raw figure behind each objective for each option, for the published heuristics."""
    return np.column_stack([routes.cost, routes.time, routes.time, np.ones_like(routes.time)])


def opening_costs(routes: Routes) -> Floats:
    """Return what each open center adds to each objective, with a row for each center."""
    each = np.ones_like(routes.opening_cost)
    return np.column_stack([routes.opening_cost, routes.opening_time, 0 * each, each])

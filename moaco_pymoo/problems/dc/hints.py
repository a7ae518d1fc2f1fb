"""What each option and each open center adds to each objective.

The columns of each result are `cost`, `transit_time`, `longest_time` and `centers`.
"""

import numpy as np

from moaco_pymoo.core.compiled import Floats
from moaco_pymoo.problems.dc.routes import Routes

COMMON_RANGE = (False, True, True, True)  # all but `cost` compare across customers
BOTTLENECKS = (False, False, True, False)  # `longest_time` is the largest of its shares


def shares(routes: Routes) -> Floats:
    """Return what each option adds to each objective, with a row for each option.

    That is its cost, its time for both objectives of time, and 0 for `centers`.
    """
    return np.column_stack([routes.cost, routes.time, routes.time, 0 * routes.time])


def attributes(routes: Routes) -> Floats:
    """Return a row for each option: its cost, its time in two columns, and 1 for `centers`.

    Those two columns are for the objectives `transit_time` and `longest_time`.
    """
    return np.column_stack([routes.cost, routes.time, routes.time, np.ones_like(routes.time)])


def opening_costs(routes: Routes) -> Floats:
    """Return what each open center adds to each objective, with a row for each center.

    That is its opening cost, its opening time, 0 for `longest_time` and 1 for `centers`.
    """
    each = np.ones_like(routes.opening_cost)
    return np.column_stack([routes.opening_cost, routes.opening_time, 0 * each, each])

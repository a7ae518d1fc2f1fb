"""DC allocation as a MILP. Equations are those of Bagherinejad and Dehghani (2016).

A *column* is a variable of the MILP, and a *row* is a constraint.
"""

from typing import TYPE_CHECKING

import numpy as np

from moaco_pymoo.core.compiled import Ints
from moaco_pymoo.problems.dc.routes import Routes
from moaco_pymoo.problems.milp import Milp

if TYPE_CHECKING:
    from moaco_pymoo.problems.dc.model import DCAllocation


def why_not_linear(problem: "DCAllocation") -> str:
    """Return why the problem's settings rule out a MILP, or an empty text if they do not."""
    if problem.settings["penalty"]:
        return (
            "the exact method does not model penalty=True. Leave it off, and the capacities are "
            "kept as constraints"
        )
    return ""


def formulate(problem: "DCAllocation") -> Milp:
    """Return the problem as a MILP, with a binary column for each option and each center.

    Raises ValueError with the reason of `why_not_linear`, if there is one.
    """
    if reason := why_not_linear(problem):
        raise ValueError(reason)
    routes = problem.routes
    milp = Milp(problem.objectives)
    chosen = milp.add_choices(routes.offsets)  # equation 5
    opened = milp.add_columns(len(routes.capacity))
    milp.add_to_objective("cost", chosen, routes.cost)  # equation 3
    milp.add_to_objective("cost", opened, routes.opening_cost)
    milp.add_to_objective("transit_time", chosen, routes.time)  # equation 4
    milp.add_to_objective("transit_time", opened, routes.opening_time)
    milp.add_to_objective("centers", opened, 1)
    if "longest_time" in problem.objectives:
        _add_longest_time(milp, routes, chosen)
    for center in np.unique(routes.center):
        _add_center(milp, routes, center, chosen, opened[center])
    # The sum of equation 6 over the centers, from which the solver learns which sets are too small.
    total = routes.demand.sum()
    milp.add_row((opened, np.minimum(routes.capacity, total)), lower=total)
    return milp


def _add_longest_time(milp: Milp, routes: Routes, chosen: Ints) -> None:
    """Add the objective `longest_time`, as a column that is at least each customer's time.

    `chosen` are the columns of all options.
    """
    unit = routes.time.max() or 1.0  # times from 0 to 1 suit the solver's tolerances
    longest = milp.add_columns(1, integer=False)
    milp.add_to_objective("longest_time", longest, unit)
    milp.set_amounts("longest_time", routes.time)
    for options in np.split(np.arange(len(chosen)), routes.offsets[1:-1]):
        milp.add_row((chosen[options], routes.time[options] / unit), (longest, -1), upper=0)


def _add_center(milp: Milp, routes: Routes, center: int, chosen: Ints, opened: int) -> None:
    """Add the rows by which a center must be open to serve a customer, and keeps its capacity.

    `chosen` are the columns of all options, and `opened` is this center's column. The capacity gets
    a row only if the customers that can reach the center could exceed it.
    """
    options = np.flatnonzero(routes.center == center)
    customers = np.searchsorted(routes.offsets, options, side="right") - 1
    # A row for each customer is much tighter than equation 6 alone, and holds for no demand too.
    for rivals in np.split(options, np.flatnonzero(np.diff(customers)) + 1):
        milp.add_row((chosen[rivals], 1), (opened, -1), upper=0)
    if routes.capacity[center] < routes.demand[np.unique(customers)].sum():
        load = (chosen[options], routes.demand[customers])
        milp.add_row(load, (opened, -routes.capacity[center]), upper=0)  # equation 6

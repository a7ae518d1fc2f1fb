"""First plans: the user's own, or those that the hints favour."""

import copy
from typing import Any

import numpy as np
from pymoo.core.population import Population
from pymoo.core.problem import Problem

from moaco_pymoo.core.compiled import Floats, Ints, kernel
from moaco_pymoo.core.spaces.edges import floors_and_units
from moaco_pymoo.core.spaces.space import Space
from moaco_pymoo.core.weights import spread_weights

# Added to every weight, so that the other objectives break the ties in one.
_TIE_BREAK = 1e-9


def given_population(plans: Any, problem: Problem) -> Population:
    """Return a deep copy of a Population, or of one or several plans, as a Population.

    A plan is a dict if the problem has `vars`, and otherwise an array of the problem's values.
    """
    plans = copy.deepcopy(plans)
    if isinstance(plans, Population):
        return plans
    if not np.size(plans):
        return Population.empty()
    are_dicts = getattr(problem, "vars", None) is not None
    return Population.new(X=np.array(plans, ndmin=1 if are_dicts else 2))


def weighted_plans(space: Space, n: int = 50) -> Ints:
    """Return the distinct plans that the hints favour for n sets of weights; none without hints.

    The weights are evenly spread ones, cubed, which moves them towards the single objectives.
    """
    plans = space.best_plans(spread_weights(n, space.n_obj) ** 3)
    _, first_rows = np.unique(space.fingerprints(plans), return_index=True)
    return plans[np.sort(first_rows)]


def best_options(shares: Floats, offsets: Ints, weights: Floats) -> Ints:
    """Return a plan for each row of weights: each variable's option of least weighted shares.

    Each objective's shares are first divided by the sum, over all options, of the amount by which
    an option's share exceeds the least of its variable.
    """
    starts, n_options = offsets[:-1], np.diff(offsets)
    excess = shares - np.repeat(np.minimum.reduceat(shares, starts), n_options, axis=0)
    losses = (weights + _TIE_BREAK) @ (excess / np.maximum(excess.sum(axis=0), 1e-300)).T
    least = np.repeat(np.minimum.reduceat(losses, starts, axis=1), n_options, axis=1)
    options = np.where(losses == least, np.arange(len(shares)), len(shares))
    return np.ascontiguousarray(np.minimum.reduceat(options, starts, axis=1) - starts)


def nearest_neighbour_tours(edges: Floats, weights: Floats) -> Ints:
    """Return a nearest-neighbour tour for each row of weights. Tour k starts at city k modulo n.

    Each objective's `edges` are first divided by their unit from `floors_and_units`.
    """
    n = edges.shape[1]
    scaled = (weights + _TIE_BREAK) / floors_and_units(edges, diagonal=False).units
    tours = np.empty((len(weights), n), dtype=np.int64)
    for k, row in enumerate(scaled):
        tours[k] = np.arange(n)
        _go_to_nearest(np.einsum("k,kij->ij", row, edges), k % n, tours[k])
    return tours


def optimal_assignments(positions: Floats, weights: Floats) -> Ints:
    """Return the permutation of least weighted position costs for each row of weights.

    Each objective's costs are first divided by their unit from `floors_and_units`.
    """
    from scipy.optimize import linear_sum_assignment  # slow to import

    scaled = (weights + _TIE_BREAK) / floors_and_units(positions, diagonal=True).units
    plans = np.empty((len(weights), positions.shape[1]), dtype=np.int64)
    for k, row in enumerate(scaled):
        _, plans[k] = linear_sum_assignment(np.einsum("k,kij->ij", row, positions))
    return plans


@kernel(allocates=False)
def _go_to_nearest(cost: Floats, start: int, x: Ints) -> None:
    """Turn x, which must be 0, 1, 2 and so on, into the nearest-neighbour tour from `start`."""
    x[0], x[start] = start, 0
    for i in range(1, len(x)):
        best = i
        for j in range(i + 1, len(x)):
            if cost[x[i - 1], x[j]] < cost[x[i - 1], x[best]]:
                best = j
        x[i], x[best] = x[best], x[i]

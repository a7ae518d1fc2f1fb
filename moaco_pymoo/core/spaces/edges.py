"""Edge hints as kernels need them: closed tours, objectives of one size, and candidate lists.

A *city* is an item of the permutation. Its *candidates* are the cities that are most worth joining
to it. `costs` has a square matrix for each objective.
"""

from typing import NamedTuple

import numpy as np

from moaco_pymoo.core.compiled import Floats, Ints, kernel, subroutine
from moaco_pymoo.core.spaces.hints import PermutationHints
from moaco_pymoo.core.weights import spread_weights

N_NEAR = 8  # the neighbours of a city that a search with one set of weights looks at


class Edges(NamedTuple):
    """Edge hints for kernels. An open path is a tour through an added city, whose edges cost 0.

    Attributes:
        units, floors: The size of each objective's costs (see `floors_and_units`).
        targets: Each city's candidates to go to, with the most promising first.
        sources: Each city's candidates to come from, likewise.
        symmetric: Whether each edge costs the same in both directions.
    """

    costs: Floats  # (objectives, cities, cities)
    units: Floats  # (objectives,)
    floors: Floats  # (objectives,)
    targets: Ints  # (cities, candidates)
    sources: Ints  # (cities, candidates)
    symmetric: bool


def edges_of(hints: PermutationHints) -> Edges | None:
    """Prepare the edge hints for kernels. Return None without any, or with under four items."""
    costs = hints.edges
    if costs is None or costs.shape[1] < 4:
        return None
    floors, units = floors_and_units(costs, diagonal=False)
    if not hints.closed:
        costs = np.pad(costs, ((0, 0), (0, 1), (0, 1)))
    targets = candidates(costs, units, diagonal=False)
    backwards = costs.transpose(0, 2, 1)
    sources = targets if hints.symmetric else candidates(backwards, units, diagonal=False)
    return Edges(costs, units, floors, targets, sources, hints.symmetric)


class CostScale(NamedTuple):
    """The size of each objective's matrix of costs."""

    floors: Floats  # the sum of each row's least entry, which no closed tour or assignment beats
    units: Floats  # by how much an entry usually exceeds the least of its row


def floors_and_units(costs: Floats, *, diagonal: bool) -> CostScale:
    """Return the floor and the unit of each objective's matrix of costs.

    The floor is the sum of the rows' least entries. The unit is the median of the amounts above 0
    by which entries exceed their row's least, or 1 if there are none. `diagonal` says whether the
    diagonal entries count.
    """
    n = costs.shape[1]
    allowed = np.ones((n, n), dtype=bool) if diagonal or n == 1 else ~np.eye(n, dtype=bool)
    least = costs.min(axis=2, where=allowed, initial=np.inf)
    excesses = ((matrix - low[:, None])[allowed] for matrix, low in zip(costs, least, strict=True))
    # The median, since a huge number often stands for a forbidden edge.
    units = [np.median(excess[excess > 0]) if excess.any() else 1.0 for excess in excesses]
    return CostScale(least.sum(axis=1), np.array(units))


def candidates(costs: Floats, units: Floats, *, diagonal: bool) -> Ints:
    """Return, for each row of the matrices, the columns that rank best for some weights.

    A column's merit is the best rank that its weighted cost has in its row, over a spread of
    weights on the objectives. A row gets 20 columns for each objective, but at most 60 and no more
    than exist, with the best first. The costs are divided by `units`, and `diagonal` says whether a
    row may have its own column.
    """
    n_obj, n, _ = costs.shape
    n_allowed = n if diagonal else n - 1
    size = min(n_allowed, 20 * min(n_obj, 3))
    best_rank = np.full((n, n), float(n))
    for weights in spread_weights(1 if n_obj == 1 else 8 * n_obj + 1, n_obj):
        weighted = np.einsum("k,kij->ij", (weights + 1e-9) / units, costs)
        if not diagonal:
            np.fill_diagonal(weighted, np.inf)
        nearest = _least_columns(weighted, size)
        ranks = np.minimum(np.take_along_axis(best_rank, nearest, 1), np.arange(size))
        np.put_along_axis(best_rank, nearest, ranks, 1)
    return _least_columns(best_rank, size)


@kernel
def _least_columns(values: Floats, size: int) -> Ints:
    """Return the columns of each row's `size` least values, from the least. The table is square.

    Of equal values, those in the columns just after the row's own come first.
    """
    n = len(values)
    columns, kept = np.empty((n, size), dtype=np.int64), np.empty(size)
    for i in range(n):
        for n_seen in range(n):
            j = (i + 1 + n_seen) % n
            insert_sorted(columns[i], kept, n_seen, j, values[i, j])
    return columns


@subroutine
def insert_sorted(items: Ints, values: Floats, n_seen: int, item: int, value: float) -> None:
    """Insert an item into a list of those with the least values, which is sorted and of fixed size.

    `n_seen` is the number of items that were given to the list before. `values` holds the values of
    `items`, and both are changed in place. A full list drops its last item, or stays as it is if
    `value` is no less than that item's.
    """
    place = min(n_seen, len(items))
    if place == len(items):
        if place == 0 or value >= values[place - 1]:
            return
        place -= 1
    while place > 0 and values[place - 1] > value:
        items[place], values[place] = items[place - 1], values[place - 1]
        place -= 1
    items[place], values[place] = item, value


@subroutine
def weigh(costs: Floats, weights: Floats, cost: Floats) -> None:
    """Fill the matrix `cost` with the weighted sum of the objectives' matrices."""
    for i in range(len(cost)):
        for j in range(len(cost)):
            cost[i, j] = weights[0] * costs[0, i, j]
        for m in range(1, len(weights)):
            for j in range(len(cost)):
                cost[i, j] += weights[m] * costs[m, i, j]


@subroutine
def as_tour(x: Ints, tour: Ints) -> None:
    """Copy the plan x into `tour`, followed by the added city if x is an open path."""
    tour[len(tour) - 1] = len(tour) - 1
    for i in range(len(x)):
        tour[i] = x[i]


@subroutine
def as_plan(tour: Ints, x: Ints) -> None:
    """Copy a tour into the plan x. An open path starts after the added city, and leaves it out."""
    n, start = len(tour), 0
    if n > len(x):
        while tour[start - 1] != n - 1:
            start += 1
    for i in range(len(x)):
        x[i] = tour[start + i if start + i < n else start + i - n]


@subroutine
def measure(costs: Floats, tour: Ints, lengths: Floats) -> None:
    """Fill `lengths` with the length of the closed tour in each objective."""
    for m in range(len(costs)):
        total, last = 0.0, tour[len(tour) - 1]
        for city in tour:
            total += costs[m, last, city]
            last = city
        lengths[m] = total

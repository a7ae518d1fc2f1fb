"""A weighted local search on edge hints, which any algorithm may apply to its tours.

It tries the sequential exchanges of two or three edges between near cities (2-opt and 3-opt), and
makes those that shorten the tour. With asymmetric edges it tries only those that reverse nothing.
A tour's *length* is the weighted sum of its edge hints. A `direction` is the way along the tour.
"""

from typing import NamedTuple

import numpy as np

from moaco_pymoo.core.compiled import Bools, Floats, Ints, kernel, subroutine
from moaco_pymoo.core.draws import Stream, any_scale, below, uniform
from moaco_pymoo.core.spaces.edges import (
    N_NEAR,
    Edges,
    as_plan,
    as_tour,
    insert_sorted,
    measure,
    weigh,
)
from moaco_pymoo.core.spaces.moves.rearranging import swap_blocks


class Tour(NamedTuple):
    """A tour that is being shortened, with the cities that still have to be looked at.

    Those cities are `awake`, since an exchange near them may gain. They form the stack `waiting`.
    """

    cities: Ints
    places: Ints  # the index of each city in `cities`
    awake: Bools
    waiting: Ints  # the last entry holds the stack's height


class Workspace(NamedTuple):
    """The local search's arrays, `work` for short. `set_weights` fills `cost` and `near`."""

    edges: Edges
    tour: Tour
    cost: Floats  # the weighted edge hints
    near: Ints  # each city's cheapest predecessors, in order
    near_costs: Floats  # scratch space for the costs of one row of `near`


class LocalSearch:
    """Shortens tours and open paths by the edge hints, without evaluating them."""

    def __init__(self, edges: Edges) -> None:
        self.edges = edges

    def workspace(self) -> Workspace:
        """Return a new `Workspace`, which `set_weights` must fill before it is used."""
        n, n_near = len(self.edges.sources), min(N_NEAR, self.edges.sources.shape[1])
        cities, places, waiting = (np.zeros(size, dtype=np.int64) for size in (n, n, n + 1))
        tour = Tour(cities, places, np.zeros(n, dtype=bool), waiting)
        near = np.zeros((n, n_near), dtype=np.int64)
        return Workspace(self.edges, tour, np.empty((n, n)), near, np.empty(n_near))

    def improve(
        self, plans: Ints, weights: Floats | None, random_state: np.random.Generator
    ) -> None:
        """Shorten each plan in place, by its row of weights on objectives scaled to one size.

        Without weights, each plan gets random ones that favour the objectives it is good in.
        """
        shape = len(plans), len(self.edges.costs)
        given = random_state.exponential(size=shape) if weights is None else weights
        each = (np.broadcast_to(given, shape) + 1e-9) / self.edges.units
        _improve(self.workspace(), plans, np.ascontiguousarray(each), weights is None)


@kernel
def _improve(work: Workspace, X: Ints, weights: Floats, favour_strengths: bool) -> None:
    """Shorten each plan of X in place, by its row of weights.

    With `favour_strengths`, each weight is first divided, in place, by `excess + n / 20` for n
    cities. The excess is how far the plan lies above that objective's entry in `work.edges.floors`,
    counted in `work.edges.units`. So the objectives that the plan is good in weigh more.
    """
    edges, tour = work.edges, work.tour
    n_obj, n, _ = edges.costs.shape
    lengths = np.empty(n_obj)
    for k in range(len(X)):
        as_tour(X[k], tour.cities)
        if favour_strengths:
            measure(edges.costs, tour.cities, lengths)
            for m in range(n_obj):
                weights[k, m] /= max((lengths[m] - edges.floors[m]) / edges.units[m], 0.0) + n / 20
        set_weights(work, weights[k])
        for city in range(n):
            wake(tour, city)
        descend(tour, work.cost, work.near, edges.symmetric)
        as_plan(tour.cities, X[k])


@subroutine
def set_weights(work: Workspace | None, weights: Floats) -> None:
    """Fill `work` with the weighted edge costs and each city's cheapest predecessors.

    Those are up to `N_NEAR` of the city's candidates in `work.edges.sources`. If `work` is None,
    nothing is done, and numba compiles none of this code.
    """
    if work is None:
        return
    weigh(work.edges.costs, weights, work.cost)
    for city in range(len(work.cost)):
        for k, source in enumerate(work.edges.sources[city]):
            insert_sorted(work.near[city], work.near_costs, k, source, work.cost[source, city])


@subroutine
def kick_and_descend(work: Workspace | None, x: Ints, stream: Stream) -> None:
    """Make one iteration of an iterated local search on x, in place. x may end up longer.

    Once or twice, two adjacent segments are swapped, and then the tour is shortened. The search
    starts from the cities at the cuts, and one time in ten from all cities. `set_weights` must
    have filled `work`. If that is None, nothing is done.
    """
    if work is None:
        return
    tour, n = work.tour, len(work.cost)
    as_tour(x, tour.cities)
    for _ in range(1 + below(2, stream)):
        first = below(n - 2, stream)
        middle = first + any_scale(n - 2 - first, stream)
        last = middle + any_scale(n - middle, stream) - 1
        for place in (first, middle, last + 1):
            wake(tour, tour.cities[place - 1])
            wake(tour, tour.cities[place % n])
        swap_blocks(tour.cities, first, middle, last)
    for city in range(n if uniform(stream) < 0.1 else 0):
        wake(tour, city)
    descend(tour, work.cost, work.near, work.edges.symmetric)
    as_plan(tour.cities, x)


@subroutine
def wake(tour: Tour, city: int) -> None:
    """Put a city on the stack of those to look at, unless it is there."""
    if not tour.awake[city]:
        top = len(tour.cities)
        tour.awake[city] = True
        tour.waiting[tour.waiting[top]] = city
        tour.waiting[top] += 1


@subroutine
def descend(tour: Tour, cost: Floats, near: Ints, symmetric: bool) -> None:
    """Make improving exchanges of edges, in place, until no city is left on the stack.

    It starts from the cities that `wake` has put there, and each exchange adds the cities at its
    ends. `near` holds each city's cheapest predecessors. `cost` has each edge's length, and
    `symmetric` says whether that is the same both ways.
    """
    n = len(tour.cities)
    for i in range(n):
        tour.places[tour.cities[i]] = i
    while tour.waiting[n]:
        tour.waiting[n] -= 1
        city = tour.waiting[tour.waiting[n]]
        tour.awake[city] = False
        for side in range(2 if symmetric else 1):
            direction = 1 if side == 0 else -1
            if _try_exchange(tour, cost, near, symmetric, city, direction):
                break


@subroutine
def _try_exchange(
    tour: Tour, cost: Floats, near: Ints, symmetric: bool, t2: int, direction: int
) -> bool:
    """Make the first gaining exchange that removes an edge at city t2, and say if there was one.

    That edge comes from t1, in the given `direction` of the tour, 1 or -1. In Lin and Kernighan's
    names, t1-t2, t3-t4 and t5-t6 go, and t3-t2, t5-t4 and t1-t6 come.
    """
    cities, places = tour.cities, tour.places
    t1 = _next(cities, places, t2, -direction)
    for a in range(near.shape[1]):
        t3 = near[t2, a]
        first = cost[t1, t2] - cost[t3, t2]
        if first <= 0:
            break
        # If crossed, t4 comes before t3, so that the exchange reverses a segment.
        for crossed in range(2 if symmetric else 1):
            t4 = _next(cities, places, t3, -direction if crossed else direction)
            if t4 == t2:
                continue
            opened, scale = first + cost[t3, t4], abs(cost[t1, t2]) + abs(cost[t3, t4])
            if crossed and _is_gain(opened, cost[t1, t4], scale):
                _two_opt(tour, symmetric, t1, t2, t4, t3)
                return True
            for b in range(near.shape[1]):
                t5 = near[t4, b]
                second = opened - cost[t5, t4]
                if second <= 0:
                    break
                inside = _distance_along(places, t2, t5, direction) < _distance_along(
                    places, t2, t3, direction
                )
                if t5 == t3 or (crossed and t5 == t1) or not (inside or crossed):
                    continue
                t6 = _next(cities, places, t5, direction if inside else -direction)
                if t6 != t4 and _is_gain(second + cost[t5, t6], cost[t1, t6], scale):
                    if crossed:
                        _two_opt(tour, symmetric, t1, t2, t4, t3)
                        _two_opt(tour, symmetric, t1, t4, t6, t5)
                    else:  # two segments change places
                        _two_opt(tour, symmetric, t1, t2, t3, t4)
                        _two_opt(tour, symmetric, t1, t3, t6, t5)
                        _two_opt(tour, symmetric, t3, t5, t2, t4)
                    return True
                if symmetric and not crossed and t5 != t2:
                    t6 = _next(cities, places, t5, -direction)
                    if _is_gain(second + cost[t5, t6], cost[t1, t6], scale):
                        _two_opt(tour, symmetric, t1, t2, t6, t5)
                        _two_opt(tour, symmetric, t2, t5, t3, t4)
                        return True
    return False


@subroutine
def _is_gain(saved: float, spent: float, scale: float) -> bool:
    """Whether more is saved than spent, beyond the rounding of costs as large as `scale`.

    Without that margin, two exchanges could undo each other for ever.
    """
    return saved - spent > 1e-12 * (scale + abs(spent))


@subroutine
def _next(cities: Ints, places: Ints, city: int, direction: int) -> int:
    """Return the city after this one, or before it if `direction` is -1."""
    place = places[city] + direction
    return cities[0 if place == len(cities) else place]


@subroutine
def _distance_along(places: Ints, start: int, end: int, direction: int) -> int:
    """Return the number of edges from one city to another, going in this direction."""
    n_edges = (places[end] - places[start]) * direction
    return n_edges + len(places) if n_edges < 0 else n_edges


@subroutine
def _two_opt(tour: Tour, symmetric: bool, a: int, b: int, c: int, d: int) -> None:
    """Turn the stretch a b .. c d into a c .. b d, in whichever direction the tour now runs.

    The four cities are put on the stack.
    """
    cities, places, n = tour.cities, tour.places, len(tour.cities)
    for city in (a, b, c, d):
        wake(tour, city)
    i, j = places[b], places[c]
    if _next(cities, places, a, 1) != b:
        i, j = j, i
    length = (j - i) % n + 1
    if symmetric and 2 * length > n:  # reversing the rest gives the same tour
        i, j, length = (j + 1) % n, (i - 1) % n, n - length
    for _ in range(length // 2):
        cities[i], cities[j] = cities[j], cities[i]
        places[cities[i]], places[cities[j]] = i, j
        i, j = (0 if i == n - 1 else i + 1), (n - 1 if j == 0 else j - 1)

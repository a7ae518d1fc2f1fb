"""Ants that shorten the front's best tour for one set of weights, by the edge hints.

The trails are those of a population-based colony (Guntsch and Middendorf 2002): an edge has as
much pheromone as there are tours with it among a few good ones. So they need no matrix.
"""

import numpy as np

from moaco_pymoo.algorithms.front_aco.permutations.offers import (
    Offers,
    is_beaten,
    is_full,
    offer,
)
from moaco_pymoo.core.compiled import Bools, Floats, Ints, kernel, subroutine
from moaco_pymoo.core.draws import Stream, below, uniform
from moaco_pymoo.core.spaces.edges import Edges, as_plan, as_tour, measure, nearest, weigh
from moaco_pymoo.core.spaces.moves.local_search import descend, new_tour, wake

_DETOURS = 3  # how often an ant leaves the best tour or returns to it, on average
_TRUST = 0.7  # the share of its detours that follow a trail


@kernel
def shorten(
    edges: Edges,
    weights: Floats,
    good: Ints,
    f: Floats,
    n_ants: int,
    offers: Offers,
    stream: Stream,
) -> int:
    """The first of the `good` plans is the best, with the objectives f. Returns the ants used."""
    n_obj, n, _ = edges.costs.shape
    tour, cost, free = new_tour(n), np.empty((n, n)), np.empty(n, dtype=np.bool_)
    weigh(edges.costs, weights, cost)
    sources = nearest(cost, edges.sources, True)
    targets = sources if edges.symmetric else nearest(cost, edges.targets, False)
    trails = np.empty((len(good), n, 2), dtype=np.int64)  # each city's next and previous one
    for k in range(len(good) - 1, -1, -1):
        as_tour(good[k], tour.cities)
        _link(tour.cities, trails[k])
    lengths, base, x = np.empty(n_obj), np.empty(n_obj), np.empty(good.shape[1], dtype=np.int64)
    measure(edges.costs, tour.cities, base)
    best = 0.0
    for ant in range(n_ants):
        _walk(trails, targets, cost, 1 + edges.symmetric, free, tour.cities, stream)
        last = tour.cities[n - 1]
        for city in tour.cities:
            if trails[0, last, 0] != city and not (edges.symmetric and trails[0, last, 1] == city):
                wake(tour, last)
                wake(tour, city)
            last = city
        descend(tour, cost, sources, edges.symmetric)
        measure(edges.costs, tour.cities, lengths)
        change = 0.0
        for m in range(n_obj):
            change += weights[m] * (lengths[m] - base[m])
            lengths[m] = f[m] + (lengths[m] - base[m])
        if change <= best:
            best = change
            _link(tour.cities, trails[0])
        if not is_beaten(offers.front, lengths):
            as_plan(tour.cities, x)
            offer(offers, x, lengths)
            if is_full(offers):
                return ant + 1
    return n_ants


@subroutine
def _link(cities: Ints, links: Ints) -> None:
    last = cities[len(cities) - 1]
    for city in cities:
        links[last, 0], links[city, 1] = city, last
        last = city


@subroutine
def _walk(
    trails: Ints, near: Ints, cost: Floats, sides: int, free: Bools, cities: Ints, stream: Stream
) -> None:
    """Along the best tour, but for a few detours along other trails or to near cities."""
    n = len(cities)
    for city in range(n):
        free[city] = True
    city, guide, ahead = below(n, stream), 0, 0
    for step in range(n):
        cities[step], free[city] = city, False
        if step == n - 1:
            break
        found = -1
        ahead -= 1
        if ahead < 0:
            ahead = int(-np.log(1 - uniform(stream)) * n / _DETOURS)
            if guide == 0 and len(trails) > 1 and uniform(stream) < _TRUST:
                guide = 1 + below(len(trails) - 1, stream)
            elif guide == 0:
                other = near[city, below(near.shape[1], stream)]
                found = other if free[other] else -1
            else:
                guide = 0
        for k in range(len(trails) * sides):
            if found >= 0:
                break
            trail = guide + k // sides
            other = trails[trail - len(trails) * (trail >= len(trails)), city, k % sides]
            found = other if free[other] else -1
        city = found if found >= 0 else _nearest_free(near, cost, free, city)


@subroutine
def _nearest_free(near: Ints, cost: Floats, free: Bools, city: int) -> int:
    for k in range(near.shape[1]):
        if free[near[city, k]]:
            return near[city, k]
    best = -1
    for other in range(len(free)):
        if free[other] and (best < 0 or cost[city, other] < cost[city, best]):
            best = other
    return best

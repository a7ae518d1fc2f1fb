"""A weighted local search on edge hints, which any algorithm may apply to its tours.

It makes every sequential exchange of up to three edges between near cities: 2-opt, and Or-opt
with segments of any length. With asymmetric edges it makes only those that reverse nothing.
"""

from typing import NamedTuple

import numpy as np

from moaco_pymoo.core.compiled import Bools, Floats, Ints, kernel, subroutine
from moaco_pymoo.core.spaces.edges import (
    Edges,
    as_plan,
    as_tour,
    measure,
    nearest,
    weigh,
)


class LocalSearch:
    def __init__(self, edges: Edges) -> None:
        self.edges = edges

    def improve(
        self, plans: Ints, weights: Floats | None, random_state: np.random.Generator
    ) -> None:
        """Shorten each plan in place, by its row of weights on objectives scaled to one size.

        Without weights, each plan gets random ones that favour the objectives it is good in.
        """
        shape = len(plans), len(self.edges.costs)
        given = random_state.exponential(size=shape) if weights is None else weights
        each = (np.broadcast_to(given, shape) + 1e-9) / self.edges.units
        _improve(self.edges, plans, np.ascontiguousarray(each), weights is None)


class Tour(NamedTuple):
    cities: Ints
    places: Ints  # of each city
    awake: Bools  # the cities near which an exchange may gain
    waiting: Ints  # a stack of those, with its height in the last entry


@kernel
def new_tour(n: int) -> Tour:
    cities, places = np.empty(n, dtype=np.int64), np.empty(n, dtype=np.int64)
    return Tour(cities, places, np.zeros(n, dtype=np.bool_), np.zeros(n + 1, dtype=np.int64))


@kernel
def _improve(edges: Edges, X: Ints, weights: Floats, by_merit: bool) -> None:
    n_obj, n, _ = edges.costs.shape
    tour, cost, lengths = new_tour(n), np.empty((n, n)), np.empty(n_obj)
    for k in range(len(X)):
        as_tour(X[k], tour.cities)
        if by_merit:
            measure(edges.costs, tour.cities, lengths)
            for m in range(n_obj):
                weights[k, m] /= max((lengths[m] - edges.floors[m]) / edges.units[m], 0.0) + n / 20
        weigh(edges.costs, weights[k], cost)
        for city in range(n):
            wake(tour, city)
        descend(tour, cost, nearest(cost, edges.sources, True), edges.symmetric)
        as_plan(tour.cities, X[k])


@subroutine
def wake(tour: Tour, city: int) -> None:
    if not tour.awake[city]:
        top = len(tour.cities)
        tour.awake[city] = True
        tour.waiting[tour.waiting[top]] = city
        tour.waiting[top] += 1


@subroutine
def descend(tour: Tour, cost: Floats, near: Ints, symmetric: bool) -> None:
    """Exchange edges until no city is awake. `near` holds each city's cheapest predecessors."""
    n = len(tour.cities)
    for i in range(n):
        tour.places[tour.cities[i]] = i
    while tour.waiting[n]:
        tour.waiting[n] -= 1
        city = tour.waiting[tour.waiting[n]]
        tour.awake[city] = False
        for side in range(1 + symmetric):
            if _exchange(tour, cost, near, symmetric, city, 1 - 2 * side):
                break


@subroutine
def _exchange(tour: Tour, cost: Floats, near: Ints, symmetric: bool, t2: int, way: int) -> bool:
    """In Lin and Kernighan's names: t1-t2, t3-t4 and t5-t6 go; t3-t2, t5-t4 and t1-t6 come."""
    cities, places = tour.cities, tour.places
    t1 = _next(cities, places, t2, -way)
    for a in range(near.shape[1]):
        t3 = near[t2, a]
        first = cost[t1, t2] - cost[t3, t2]
        if first <= 0:
            break
        for crossed in range(1 + symmetric):
            t4 = _next(cities, places, t3, -way if crossed else way)
            if t4 == t2:
                continue
            opened, scale = first + cost[t3, t4], abs(cost[t1, t2]) + abs(cost[t3, t4])
            if crossed and _gains(opened, cost[t1, t4], scale):
                _flip(tour, symmetric, t1, t2, t4, t3)
                return True
            for b in range(near.shape[1]):
                t5 = near[t4, b]
                second = opened - cost[t5, t4]
                if second <= 0:
                    break
                inside = _steps(places, t2, t5, way) < _steps(places, t2, t3, way)
                if t5 == t3 or (crossed and t5 == t1) or not (inside or crossed):
                    continue
                t6 = _next(cities, places, t5, way if inside else -way)
                if t6 != t4 and _gains(second + cost[t5, t6], cost[t1, t6], scale):
                    if crossed:
                        _flip(tour, symmetric, t1, t2, t4, t3)
                        _flip(tour, symmetric, t1, t4, t6, t5)
                    else:  # two segments change places
                        _flip(tour, symmetric, t1, t2, t3, t4)
                        _flip(tour, symmetric, t1, t3, t6, t5)
                        _flip(tour, symmetric, t3, t5, t2, t4)
                    return True
                if symmetric and not crossed and t5 != t2:
                    t6 = _next(cities, places, t5, -way)
                    if _gains(second + cost[t5, t6], cost[t1, t6], scale):
                        _flip(tour, symmetric, t1, t2, t6, t5)
                        _flip(tour, symmetric, t2, t5, t3, t4)
                        return True
    return False


@subroutine
def _gains(saved: float, spent: float, scale: float) -> bool:
    """By more than rounding, or two exchanges could undo each other for ever."""
    return saved - spent > 1e-12 * (scale + abs(spent))


@subroutine
def _next(cities: Ints, places: Ints, city: int, way: int) -> int:
    place = places[city] + way
    return cities[0 if place == len(cities) else place]


@subroutine
def _steps(places: Ints, start: int, end: int, way: int) -> int:
    steps = (places[end] - places[start]) * way
    return steps + len(places) if steps < 0 else steps


@subroutine
def _flip(tour: Tour, symmetric: bool, a: int, b: int, c: int, d: int) -> None:
    """From a b .. c d to a c .. b d, in whichever direction the tour now runs."""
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

"""A Pareto local search on the hints: the neighbours of a member that should join the front."""

import numpy as np

from moaco_pymoo.algorithms.front_aco.permutations.offers import (
    Offers,
    copy,
    is_beaten,
    is_full,
    offer,
)
from moaco_pymoo.core.compiled import Floats, Ints, kernel, subroutine
from moaco_pymoo.core.draws import Stream, below
from moaco_pymoo.core.spaces.edges import Edges, as_plan, as_tour
from moaco_pymoo.core.spaces.moves.rearranging import reverse

N_CANDIDATES = 10  # a city and objective
_LONGEST_SEGMENT = 3


@kernel
def explore(
    edges: Edges | None,
    positions: Floats | None,
    rows: Ints,
    store: Ints,
    explored: Ints,
    allowance: int,
    offers: Offers,
    stream: Stream,
) -> int:
    """Go through members that are not explored yet, and return how many neighbours that took.

    `explored` is a table of marks. Segments are moved only when no member has a reversal left.
    """
    size, spent = len(rows), 0
    points, first = offers.front.view(np.int64), below(size, stream)
    for level in range(2):
        for step in range(size):
            k = (first + step) % size
            mark = 1
            for m in range(points.shape[1]):
                mark = (mark ^ (mark >> 29) ^ points[k, m]) * 0x2545F4914F6CDD1D
            slot = (mark >> 40) & (len(explored) - 1)
            if explored[slot] == mark + 1 or explored[slot] == mark + level:
                continue
            if edges is not None:
                spent += _around_tour(edges, store[rows[k]], offers.front[k], level, offers)
            if positions is not None:
                spent += 0 if level else _swaps(positions, store[rows[k]], offers.front[k], offers)
            if is_full(offers):
                return spent
            explored[slot] = mark + level
            if spent >= allowance:
                return spent
    return spent


@kernel
def _swaps(positions: Floats, x: Ints, f: Floats, offers: Offers) -> int:
    g, y = np.empty(len(f)), np.empty(len(x), dtype=np.int64)
    for i in range(len(x)):
        for j in range(i):
            gains = False
            for m in range(len(f)):
                change = positions[m, i, x[j]] - positions[m, i, x[i]]
                change += positions[m, j, x[i]] - positions[m, j, x[j]]
                g[m] = f[m] + change
                gains |= change < 0
            if gains and not is_beaten(offers.front, g):
                copy(x, y)
                y[i], y[j] = y[j], y[i]
                offer(offers, y, g)
    return len(x) * len(x) // 2


@kernel
def _around_tour(edges: Edges, x: Ints, f: Floats, level: int, offers: Offers) -> int:
    """2-opt on the first level, and Or-opt on the second."""
    if level == 0 and not edges.symmetric:
        return 0
    costs, sources, n = edges.costs, edges.sources, len(edges.sources)
    n_near, front = min(N_CANDIDATES * len(f), sources.shape[1]), offers.front
    tour, places = np.empty(n, dtype=np.int64), np.empty(n, dtype=np.int64)
    changed, y = np.empty(n, dtype=np.int64), np.empty(len(x), dtype=np.int64)
    g, rest = np.empty(len(f)), np.empty(len(f))
    as_tour(x, tour)
    for _ in range(1 + edges.symmetric):  # the second time in the other direction
        for i in range(n):
            places[tour[i]] = i
        for i in range(n):
            for length in range(level, 1 + level * min(_LONGEST_SEGMENT, n - 3)):
                # 2-opt joins a to c, and b to d. Or-opt puts the stretch from a to b between them.
                a, before = tour[i], tour[i - 1]
                b, after = tour[(i + length - 1 if level else i + 1) % n], tour[(i + length) % n]
                for m in range(len(f)):
                    if level:
                        rest[m] = costs[m, before, after] - costs[m, before, a] - costs[m, b, after]
                    else:
                        rest[m] = -costs[m, a, b]
                for k in range(n_near):
                    c = sources[a, k]
                    j = places[c]
                    d, ahead = tour[j + 1 - n], j - i + n * (j < i)
                    if ahead < (length if level else 2) or ahead == n - 1:
                        continue
                    gains = False
                    for m in range(len(f)):
                        change = rest[m] + costs[m, c, a] + costs[m, b, d] - costs[m, c, d]
                        g[m] = f[m] + change
                        gains |= change < 0
                    if gains and not is_beaten(front, g):
                        _rearrange(tour, i, length, ahead, changed)
                        as_plan(changed, y)
                        offer(offers, y, g)
        reverse(tour, 0, n - 1)
    return (1 + edges.symmetric) * n * n_near * (_LONGEST_SEGMENT if level else 1)


@subroutine
def _rearrange(tour: Ints, start: int, length: int, ahead: int, out: Ints) -> None:
    """Move a segment behind the city so far ahead, or with no length reverse the way there."""
    for k in range(len(tour)):
        out[k] = tour[start + k - len(tour)]
    if length:
        reverse(out, 0, length - 1)
        reverse(out, length, ahead)
    reverse(out, 0 if length else 1, ahead)

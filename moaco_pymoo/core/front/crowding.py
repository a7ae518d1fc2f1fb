"""Crowding distance (Deb et al. 2000), to keep the points of a front that are furthest apart."""

from typing import NamedTuple

import numpy as np

from moaco_pymoo.core.compiled import Floats, Ints, kernel, subroutine

_BELOW, _ABOVE = range(2)


class Neighbours(NamedTuple):
    """The points of a front, each linked to its neighbours in each objective.

    `scaled` has the objectives divided by their ranges, and `distances` the crowding distances.
    """

    scaled: Floats
    links: Ints  # (sides, points, objectives): the point just below or above, or -1 at an end
    distances: Floats


def crowding_distances(F: Floats) -> Floats:
    """Return each point's crowding distance: the sum of the gaps between its neighbours.

    Each objective's gap is divided by its range, and is infinite for its first and its last point.
    A constant objective adds nothing, so a single point gets 0.
    """
    return _neighbours(F).distances


def thin(F: Floats, size: int) -> Ints:
    """Drop the most crowded point until `size` are left, and return their indices, ascending.

    The crowding distances are updated after each removal. If F has no more than `size` points, all
    stay.
    """
    near = _neighbours(F)
    _drop_crowded(near.scaled, near.links, near.distances, np.empty(2 * len(F), np.int64), size)
    return np.flatnonzero(near.distances >= 0)


def _neighbours(F: Floats) -> Neighbours:
    """Return each point's neighbours and its crowding distance."""
    F = np.ascontiguousarray(F, dtype=float)
    scaled, distances = np.empty(F.shape), np.empty(len(F))
    links = np.empty((2, *F.shape), dtype=np.int64)
    _link(F, F.argsort(axis=0, kind="stable"), scaled, links, distances)
    return Neighbours(scaled, links, distances)


@kernel(allocates=False)
def _link(F: Floats, order: Ints, scaled: Floats, links: Ints, distances: Floats) -> None:
    """Fill the fields of `Neighbours`, given the rows of F in `order` for each objective."""
    n, n_obj = F.shape
    for place in range(n):
        for m in range(n_obj):
            k, span = order[place, m], F[order[-1, m], m] - F[order[0, m], m]
            scaled[k, m] = F[k, m] / span if span > 0 else 0.0
            links[_BELOW, k, m] = order[place - 1, m] if place > 0 else -1
            links[_ABOVE, k, m] = order[place + 1, m] if place < n - 1 else -1
            if span == 0:  # a constant objective has no ends, and adds nothing
                links[_BELOW, k, m] = links[_ABOVE, k, m] = k
    for k in range(n):
        distances[k] = _distance(scaled, links, k)


@subroutine
def _distance(F: Floats, links: Ints, k: int) -> float:
    """Return the crowding distance of point k among the scaled points F."""
    total = 0.0
    for m in range(F.shape[1]):
        below, above = links[_BELOW, k, m], links[_ABOVE, k, m]
        total += np.inf if below < 0 or above < 0 else F[above, m] - F[below, m]
    return total


@kernel(allocates=False)
def _drop_crowded(F: Floats, links: Ints, distances: Floats, winners: Ints, size: int) -> None:
    """Drop the most crowded point until `size` are left, by setting its distance to -1.

    The first three arguments are the fields of `Neighbours`. `winners` is scratch space for a
    tournament tree. Node len(F) + k holds point k, and node p the more crowded of the points
    at the nodes 2p and 2p + 1.
    """
    n = len(F)
    for place in range(2 * n - 1, 0, -1):
        winners[place] = place - n if place >= n else _more_crowded(distances, winners, place)
    for _ in range(n - size):
        gone = winners[1]
        _set_distance(distances, winners, gone, -1.0)
        for m in range(F.shape[1]):
            for side in range(2):
                neighbour = links[side, gone, m]
                if neighbour >= 0 and neighbour != gone:
                    links[1 - side, neighbour, m] = links[1 - side, gone, m]
                    _set_distance(distances, winners, neighbour, _distance(F, links, neighbour))


@subroutine
def _set_distance(distances: Floats, winners: Ints, k: int, distance: float) -> None:
    """Set point k's distance, and replay its matches in the tournament tree."""
    distances[k] = distance
    place = (len(distances) + k) // 2
    while place:
        winners[place] = _more_crowded(distances, winners, place)
        place //= 2


@subroutine
def _more_crowded(distances: Floats, winners: Ints, place: int) -> int:
    """Return the more crowded of the two points below node `place` of the tournament tree.

    Of two that tie, the lower index wins. A dropped point wins only against another dropped one.
    """
    a, b = winners[2 * place], winners[2 * place + 1]
    a, b = min(a, b), max(a, b)
    return b if distances[a] < 0 or 0 <= distances[b] < distances[a] else a


@kernel(allocates=False)
def measure_front(F: Floats, ideal: Floats, ranges: Floats) -> None:
    """Write a front's least value in each objective to `ideal`, and its range to `ranges`.

    Where a range is 0, `ranges` keeps its old entry. With two objectives `F` must be sorted by one
    of them, and the result is exact. With any other number, only every k-th point is read, where k
    is 1 + len(F) // 300.
    """
    stride = max(len(F) - 1, 1) if F.shape[1] == 2 else 1 + len(F) // 300
    for m in range(F.shape[1]):
        least, most = np.inf, -np.inf
        for member in range(0, len(F), stride):
            least, most = min(least, F[member, m]), max(most, F[member, m])
        ideal[m] = least
        if most > least:
            ranges[m] = most - least

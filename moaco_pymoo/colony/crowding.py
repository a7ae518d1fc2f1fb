"""Crowding distance (Deb et al. 2000), to keep the points of a front that are furthest apart."""

import numpy as np

from moaco_pymoo.colony.compiled import Floats, Ints, kernel


def crowding_distances(F: Floats) -> Floats:
    """The sum of the scaled gaps between each point's neighbours; infinite at the ends."""
    return _distances(*_neighbours(F))


def thin(F: Floats, size: int) -> Ints:
    """The rows that stay when the most crowded point goes, again and again, until `size` do."""
    scaled, links = _neighbours(F)
    return np.flatnonzero(_thin(scaled, links, _distances(scaled, links), size) >= 0)


def _neighbours(F: Floats) -> tuple[Floats, Ints]:
    """The scaled objectives that vary, and each point's lower and upper neighbour in each."""
    span = np.ptp(F, axis=0)
    scaled = np.ascontiguousarray(F[:, span > 0] / span[span > 0])
    order = np.argsort(scaled, axis=0, kind="stable")
    links = np.full((2, *scaled.shape), -1, dtype=np.int64)
    objectives = np.arange(scaled.shape[1])
    links[0, order[1:], objectives] = order[:-1]
    links[1, order[:-1], objectives] = order[1:]
    return scaled, links


@kernel
def _distance(F: Floats, links: Ints, k: int) -> float:
    total = 0.0
    for m in range(F.shape[1]):
        below, above = links[0, k, m], links[1, k, m]
        total += np.inf if below < 0 or above < 0 else F[above, m] - F[below, m]
    return total


@kernel
def _distances(F: Floats, links: Ints) -> Floats:
    distances = np.empty(len(F))
    for k in range(len(F)):
        distances[k] = _distance(F, links, k)
    return distances


@kernel
def _thin(F: Floats, links: Ints, distances: Floats, size: int) -> Floats:
    """Set the distance of each point that goes to -1."""
    for _ in range(len(F) - size):
        gone = -1
        for k in range(len(F)):
            if distances[k] >= 0 and (gone < 0 or distances[k] < distances[gone]):
                gone = k
        distances[gone] = -1.0
        for m in range(F.shape[1]):
            for side in range(2):
                neighbour = links[side, gone, m]
                if neighbour >= 0:
                    links[1 - side, neighbour, m] = links[1 - side, gone, m]
                    distances[neighbour] = _distance(F, links, neighbour)
    return distances

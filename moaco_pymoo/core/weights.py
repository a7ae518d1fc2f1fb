"""Weights on the objectives."""

import numpy as np

from moaco_pymoo.core.compiled import Floats, inlined, unsigned


def spread_weights(n_points: int, n_obj: int) -> Floats:
    """Return `n_points` rows of weights that sum to 1 and are spread over the simplex.

    A single row has equal weights. More rows include the corners, as far as their number allows.
    With two objectives, the first one's weight rises evenly from 0 to 1 (equation 28 of Bosman,
    2022). The result is the same in every call.
    """
    if n_obj == 1 or n_points == 1:
        return np.full((n_points, n_obj), 1 / n_obj)
    if n_obj == 2:
        first = np.linspace(0, 1, n_points)
        return np.column_stack((first, 1 - first))
    # Each next point is the one, of a fixed sample, that is furthest from those taken.
    sample = np.random.RandomState(0).dirichlet(np.ones(n_obj), max(500, 4 * n_points))
    points = list(np.eye(n_obj)[:n_points])
    nearest = np.min([np.square(sample - point).sum(axis=1) for point in points], axis=0)
    while len(points) < n_points:
        points.append(sample[nearest.argmax()])
        nearest = np.minimum(nearest, np.square(sample - points[-1]).sum(axis=1))
    return np.array(points)


@inlined
def weigh(values: Floats, row: int, weights: Floats) -> float:
    """Return the dot product of `weights` and the first `len(weights)` entries of `values[row]`."""
    at = unsigned(row)
    if len(weights) == 2:  # the usual case, without a loop
        return values[at, 0] * weights[0] + values[at, 1] * weights[1]
    total = 0.0
    for m in range(len(weights)):
        total += values[at, m] * weights[m]
    return total

"""Which weights on the objectives each colony has, and which of them each ant takes."""

import numpy as np

from moaco_pymoo.core.compiled import Floats, Ints
from moaco_pymoo.core.weights import spread_weights


def weight_vectors(weights: int | str, n_ants: int, n_obj: int) -> Floats:
    """Return the weight vectors that the `weights` parameter of `MOACO` stands for, one a row.

    `n_ants` is the size of one colony. The rows are sorted by the first objective's weight.
    """
    if isinstance(weights, int) or weights == "ants":
        points = spread_weights(weights if isinstance(weights, int) else n_ants, n_obj)
    elif weights == "corners" or n_obj == 1:
        points = np.eye(n_obj)
    else:
        points = np.vstack((np.eye(n_obj), np.full(n_obj, 1 / n_obj)))
    return points[points[:, 0].argsort(kind="stable")]


def weights_by_colony(points: Floats, n_colonies: int, ranges: str) -> Floats:
    """Return a copy of the weight vectors `points` for each colony, colony after colony.

    Unless `ranges` is "same" or there is one objective, each copy has the first objective's weight
    compressed into that colony's interval of the range from 0 to 1. The intervals are "disjoint",
    or else each overlaps the next by half. The other objectives divide the rest in the proportions
    that they had, or equally if they had nothing.
    """
    if ranges == "same" or n_colonies == 1 or points.shape[1] == 1:
        return np.tile(points, (n_colonies, 1))
    width = 1 if ranges == "disjoint" else 2
    first = (np.arange(n_colonies)[:, None] + width * points[:, 0]) / (n_colonies + width - 1)
    rest = np.where(points[:, 1:].any(axis=1, keepdims=True), points[:, 1:], 1.0)
    rest = np.tile(rest / rest.sum(axis=1, keepdims=True), (n_colonies, 1))
    return np.column_stack((first.ravel(), (1 - first.reshape(-1, 1)) * rest))


def rows_of_ants(
    n_ants: int, n_colonies: int, n_weights: int, sweep: bool, generation: int
) -> Ints:
    """Return the index of the row of `weights_by_colony` that each ant uses in this generation.

    Ant k belongs to colony k modulo `n_colonies`, and each colony has `n_weights` rows. With
    `sweep`, all ants of a colony use the same row, which moves by one in each generation, up to the
    last and back again. Without, they use its rows in turn, from where the colony last stopped.
    """
    places, colonies = np.divmod(np.arange(n_ants), n_colonies)
    if sweep:
        last = n_weights - 1
        return colonies * n_weights + last - abs(generation % max(2 * last, 1) - last)
    # A generation goes on where the last one stopped, so that no weight is left out for good.
    colony_sizes = np.bincount(colonies)[colonies]
    return colonies * n_weights + (places + generation * colony_sizes) % n_weights

"""Which plans deposit, on which matrix, and how much.

Here `ids` holds each plan's row of the weight vectors: its colony's number times `n_weights`, plus
the number of its weight vector within the colony. A *matrix* has a trail for each option. Each
colony has `n_matrices` of them: one, or one for each objective.
"""

from typing import NamedTuple

import numpy as np

from moaco_pymoo.colony import Batch
from moaco_pymoo.colony.heuristics import linear
from moaco_pymoo.core.compiled import Bools, Floats, Ints
from moaco_pymoo.core.front.crowding import thin


class Deposits(NamedTuple):
    """The plans that deposit, as indices into their batch (`rows`), and their relative amounts.

    `amounts` has a row for each of those plans, and a column for each matrix of its colony.
    """

    rows: Ints
    amounts: Floats


def by_region(front: Batch, n_colonies: int, n_weights: int) -> Batch:
    """Return the front with `ids` that spread its plans evenly over the weight vectors.

    The front must be sorted by its first objective, and the plans best in it get the highest `ids`.
    A front with fewer plans than colonies repeats them, so that each colony gets one.
    """
    size = max(front.size, n_colonies)
    middles = 2 * np.arange(size) + 1
    ids = n_colonies * n_weights * middles[::-1] // (2 * size)
    return front.take(front.size * middles // (2 * size))._replace(ids=ids)


def of_front(front: Batch, colonies: Ints, n_matrices: int, limit: int | None) -> Deposits:
    """Return the deposits of a front's plans, each in the colony that `colonies` gives it.

    With a `limit`, only so many of each colony's least crowded plans deposit. A plan's amount on an
    objective's matrix falls from the colony's best plan in that objective to its worst, since equal
    amounts would keep the matrices alike. Those amounts run from 1 down to 0.01. With a single
    matrix, every amount is 1.
    """
    groups = [np.flatnonzero(colonies == colony) for colony in np.unique(colonies)]
    if limit is not None:
        groups = [
            rows[thin(front.F[rows], limit)] if len(rows) > limit else rows for rows in groups
        ]
    rows = np.concatenate(groups)
    if n_matrices == 1:
        return Deposits(rows, np.ones((len(rows), 1)))
    offsets = np.cumsum([0, *map(len, groups)])
    return Deposits(rows, linear(front.F[rows], offsets))


def of_best(
    plans: Batch, groups: Ints, counts_for: Bools | None, n_matrices: int, limit: int
) -> Deposits:
    """Return the deposits of the `limit` best plans of each group in each objective.

    `groups` gives each plan's group. Less violation comes first, and the other objectives break
    ties. If `counts_for` is given, a plan deposits only for the objectives that are true in its
    row. Each objective for which a plan is chosen gives it an amount of 1 on that objective's
    matrix. With a single matrix, these amounts are summed.
    """
    chosen = np.empty(plans.F.shape)
    ordered = np.sort(groups)
    # Once the plans are sorted by group and then by merit, these places lead their groups.
    leading = np.arange(plans.size) - ordered.searchsorted(ordered) < limit
    keys = plans.F.T[::-1]
    for m, values in enumerate(plans.F.T):
        chosen[np.lexsort((*keys, values, plans.CV, groups)), m] = leading
    if counts_for is not None:
        chosen *= counts_for
    rows = np.flatnonzero(chosen.any(axis=1))
    amounts = chosen[rows]
    return Deposits(rows, amounts.sum(axis=1, keepdims=True) if n_matrices == 1 else amounts)

"""Combining plans, where a problem falls into *subproblems* that share no constraint.

Two products that are made of different parts are such subproblems. The front of the whole is made
of sums of points of the subproblems' fronts, so good halves of different plans make better plans.
"""

import moocore
import numpy as np

from moaco_pymoo.core.compiled import Floats, Ints
from moaco_pymoo.exact.solver import Solver

MOST_POINTS = 300  # the most points kept of each subproblem's front, and of their sum


def recombined(solver: Solver, X: Ints) -> Ints:
    """Return plans that take each subproblem's choices from one of the plans X.

    They are the non-dominated combinations, thinned to `MOST_POINTS` after each one of
    `solver.subproblems` is added. The problem must have two objectives. The caller must pass at
    least one plan, and only feasible ones.
    """
    milp = solver.milp
    columns = np.zeros((len(X), len(milp.upper)))
    for row, x in zip(columns, X, strict=True):
        indices, values = milp.encode(x)
        row[indices] = values
    # Each subproblem is valued with all the others as the first plan has them. The sums of those
    # values differ from the real objectives by a constant alone.
    combined, sums = columns[:1], np.zeros((1, 2))
    for subproblem in solver.subproblems:
        variants = np.where(subproblem, columns, columns[0])
        F, feasible = solver.pool.objectives_of(np.array(list(map(milp.decode, variants))))
        variants, points = variants[feasible], solver.steps.measure(F[feasible])
        best = _front_indices(points)
        sums = (sums[:, None] + points[best]).reshape(-1, 2)
        kept = _front_indices(sums)
        earlier, own = np.divmod(kept, len(best))
        combined = np.where(subproblem, variants[best[own]], combined[earlier])
        sums = sums[kept]
    return np.array(list(map(milp.decode, combined)))


def _front_indices(points: Floats) -> Ints:
    """Return the indices of at most `MOST_POINTS` non-dominated points, by ascending cost.

    Each point has two objectives, counted in steps and with the cost first. Dominance is judged
    after rounding to whole steps, and one of several equal points is kept.
    """
    front = np.flatnonzero(moocore.is_nondominated(np.rint(points)))
    front = front[np.argsort(points[front, 0])]
    return front[thinned_indices(points[front], MOST_POINTS)]


def thinned_indices(F: Floats, most: int) -> Ints:
    """Return the ascending indices of at most `most` points of a sorted front of two objectives.

    The choice is greedy: the points that add the least hypervolume are dropped, a few at a time and
    never two neighbours at once. Both ends stay, so `most` must be at least 2.
    """
    kept = np.arange(len(F))
    while (excess := len(kept) - most) > 0:
        gaps = np.abs(np.diff(F[kept], axis=0))
        area = np.concatenate(([np.inf], gaps[1:, 0] * gaps[:-1, 1], [np.inf]))
        least = 1 + np.flatnonzero((area[1:-1] < area[:-2]) & (area[1:-1] <= area[2:]))
        at_once = min(excess, 1 + len(kept) // 10)
        kept = np.delete(kept, least[np.argsort(area[least])[:at_once]])
    return kept

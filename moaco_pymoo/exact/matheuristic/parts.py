"""Combining the parts of plans, where a problem has parts that share no constraint.

Two products with components of their own are such parts. The front of the whole is made of sums of
points of the parts' fronts, so good halves of different plans make better plans.
"""

import moocore
import numpy as np

from moaco_pymoo.core.compiled import Floats, Ints
from moaco_pymoo.exact.solver import Solver

MOST_POINTS = 300  # of each part's front, and of their sum


def recombined(solver: Solver, X: Ints) -> Ints:
    """Return good plans whose independent parts are each taken from one of the feasible plans X.

    They are the non-dominated combinations, thinned to `MOST_POINTS` after each part. The problem
    must have two objectives.
    """
    milp = solver.milp
    columns = np.zeros((len(X), len(milp.upper)))
    for row, x in zip(columns, X, strict=True):
        places, values = milp.encode(x)
        row[places] = values
    # Each part is valued with all the others as the first plan has them. The sums of those values
    # differ from the real objectives by a constant alone.
    combined, sums = columns[:1], np.zeros((1, 2))
    for part in solver.parts:
        variants = np.where(part, columns, columns[0])
        F, feasible = solver.pool.objectives_of(np.array(list(map(milp.decode, variants))))
        variants, steps = variants[feasible], solver.steps.measure(F[feasible])
        best = _best_rows(steps)
        sums = (sums[:, None] + steps[best]).reshape(-1, 2)
        kept = _best_rows(sums)
        earlier, own = np.divmod(kept, len(best))
        combined, sums = np.where(part, variants[best[own]], combined[earlier]), sums[kept]
    return np.array(list(map(milp.decode, combined)))


def _best_rows(steps: Floats) -> Ints:
    """Return the indices of at most `MOST_POINTS` non-dominated points, by ascending cost.

    `steps` has a row for each point, with its two objectives in steps. Dominance is judged after
    rounding to whole steps, and one of several equal points is kept.
    """
    rows = np.flatnonzero(moocore.is_nondominated(np.rint(steps)))
    rows = rows[np.argsort(steps[rows, 0])]
    return rows[thinned_rows(steps[rows], MOST_POINTS)]


def thinned_rows(F: Floats, most: int) -> Ints:
    """Return the indices of at most `most` rows of a sorted front of two objectives.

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

"""Choosing one plan from a front whose objectives are all minimised."""

import numpy as np
from numpy.typing import ArrayLike

from moaco_pymoo.core.compiled import Floats

# Scaled values that are closer than this differ by rounding alone.
_TIE = 1e-12


def best_compromise(F: ArrayLike) -> int:
    """Return the index of the point in F whose fuzzy memberships have the greatest sum.

    A point's membership in an objective runs from 1 at the front's best value to 0 at its worst
    (Bagherinejad and Dehghani, 2016, equations 21 and 22).
    Ties go to the point whose least membership is greatest, and then to the lowest first objective.
    A ValueError is raised if F is empty or not finite.

    >>> best_compromise([[10, 9], [12, 3], [20, 1]])
    1
    """
    scaled = _scaled(F)
    return _least(scaled.sum(axis=1), scaled)


def knee(F: ArrayLike) -> int:
    """Return the index of the point that lies furthest below the plane through the front's ends.

    An end is the best point in one objective. Each objective is first scaled from 0 to 1. With two
    objectives and no dominated points, or where the ends span no plane that faces the ideal point,
    the result is that of `best_compromise`. Ties and errors are as there.

    >>> knee([[10, 9], [12, 3], [20, 1]])
    1
    """
    scaled = _scaled(F)
    ends = scaled[[_least(column, scaled) for column in scaled.T]]
    normal: Floats = np.ones(len(ends))
    if np.linalg.matrix_rank(ends) == len(ends):
        solved = np.linalg.solve(ends, normal)
        if (solved > _TIE).all():
            normal = solved.astype(float)
    return _least(scaled @ normal, scaled)


def _scaled(F: ArrayLike) -> Floats:
    """Return the front with each objective scaled from 0, its best, to 1. A constant one is 0.

    A vector is read as a single point. A ValueError is raised if F is empty, is not finite, or is
    neither a matrix nor a vector.
    """
    front = np.asarray(F, dtype=float)
    if front.ndim == 1:  # pymoo's shape for a single point
        front = front[None]
    if front.ndim != 2 or not front.size:
        raise ValueError(
            f"a front has a row for each of one or more points, but the shape is {np.shape(F)}"
        )
    if not np.isfinite(front).all():
        row = np.argwhere(~np.isfinite(front))[0, 0]
        raise ValueError(f"a front must be finite, but row {row} is {front[row].tolist()}")
    span = np.ptp(front, axis=0)
    return (front - front.min(axis=0)) / np.where(span > 0, span, 1)


def _least(score: Floats, scaled: Floats) -> int:
    """Return the index of the point with the least score.

    Ties go to the point whose worst `scaled` objective is lowest, and then by the objectives in
    turn. So the choice does not depend on the order of the rows.
    """
    tied = np.arange(len(scaled))
    for key in (score, scaled.max(axis=1), *scaled.T):
        tied = tied[key[tied] <= key[tied].min() + _TIE]
    return int(tied[0])

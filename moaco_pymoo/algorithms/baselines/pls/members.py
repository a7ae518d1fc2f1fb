"""How far each plan of the front has been explored, and whose turn it is.

A *try* is one move from a plan, in the order of the `Scan`. It counts even if the neighbour is
skipped because it is known.
"""

import numpy as np

from moaco_pymoo.algorithms.baselines.scaling import strength_weights
from moaco_pymoo.core.compiled import Floats, Ints, kernel
from moaco_pymoo.core.front.crowding import crowding_distances


class Members:
    """The state of the search around each plan of the front.

    Attributes:
        F: The front's objective values. Row k of each array belongs to row k of the front.
        n_tried: How many moves each plan has tried.
        scan_starts: Where each plan enters the cycle of moves.
    """

    def __init__(self, n_obj: int) -> None:
        """Start with an empty front, until `follow` gives one."""
        self.F: Floats = np.empty((0, n_obj))
        self.n_tried: Ints = np.empty(0, dtype=np.int64)
        self.scan_starts: Ints = np.empty(0, dtype=np.int64)
        self._isolation: Floats | None = None

    def follow(self, F: Floats, random_state: np.random.Generator) -> None:
        """Switch to the front F. Plans that stay keep their state, and the others start afresh.

        F must be sorted by its first objective. A plan counts as staying if the old front has a
        point with exactly the same values.
        """
        scan_starts = random_state.integers(2**31, size=len(F))
        self.n_tried = _carry_over(self.F, F, self.n_tried, self.scan_starts, scan_starts)
        self.F, self.scan_starts, self._isolation = F, scan_starts, None

    def choose(self, end: int, haste: float, most: int) -> Ints:
        """Return the indices of up to `most` plans with fewer than `end` tries, best first.

        A plan's priority is `isolation(F) / (n_tried + 1) ** haste`.
        """
        if self._isolation is None:
            self._isolation = isolation(self.F)
        rows = np.flatnonzero(self.n_tried < end)
        # Priorities are negated, so that sorting puts the best first.
        keys = -self._isolation[rows] / (self.n_tried[rows] + 1.0) ** haste
        if len(rows) > most:
            kept = np.argpartition(keys, most)[:most]
            rows, keys = rows[kept], keys[kept]
        return rows[np.argsort(keys, kind="stable")]

    def trade_offs(self, rows: Ints, units: Floats) -> Floats:
        """Return weights on the scaled objectives under which each plan of `rows` is good.

        `rows` are indices into the front, and `units` holds the range of each objective. With two
        objectives and at least two plans, the weights are at right angles to the front. At either
        end, the weight of the objective that is worst there is divided by 100. On any other front,
        an objective weighs more the better the plan does in it, compared with the rest of the
        front (`strength_weights`). Each row of weights sums to 1.
        """
        F, last = self.F, len(self.F) - 1
        if F.shape[1] != 2 or not last:
            return strength_weights(F[rows], F)
        span = np.abs(F[np.minimum(rows + 2, last)] - F[np.maximum(rows - 2, 0)]) / units
        weights = span[:, ::-1] + 1e-300  # at right angles to the front
        weights[rows == 0, 1] *= 0.01
        weights[rows == last, 0] *= 0.01
        return weights / weights.sum(axis=1, keepdims=True)


def isolation(F: Floats) -> Floats:
    """Return how isolated each point of a front is. F must be sorted by its first objective.

    With fewer than three points, each gets 1. Otherwise, with two objectives, it is the
    optimistic hypervolume improvement of `_rectangle_areas`. With more it is the square of the
    crowding distance. An extreme point, whose distance is infinite, gets twice the largest of the
    finite squares.
    """
    if len(F) < 3:
        return np.ones(len(F))
    if F.shape[1] == 2:
        return _rectangle_areas(F)
    squares = crowding_distances(F) ** 2
    return np.minimum(squares, 2 * squares[np.isfinite(squares)].max(initial=1e-9))


@kernel
def _rectangle_areas(F: Floats) -> Floats:
    """Return for each point the summed areas of the rectangles that it spans with its neighbours.

    F is a sorted front of two objectives and at least two points. Each objective is scaled to a
    range of 1. The first and the last point get twice the area of their one rectangle.
    """
    areas = np.zeros(len(F))
    width, height = F[-1, 0] - F[0, 0], F[0, 1] - F[-1, 1]
    for k in range(len(F) - 1):
        area = (F[k + 1, 0] - F[k, 0]) / width * ((F[k, 1] - F[k + 1, 1]) / height)
        areas[k] += area
        areas[k + 1] += area
    areas[0] *= 2
    areas[-1] *= 2
    return areas


@kernel
def _carry_over(
    old: Floats, new: Floats, n_tried: Ints, scan_starts: Ints, new_scan_starts: Ints
) -> Ints:
    """Return the number of tries for each point of the `new` front: 0 unless `old` has it too.

    A point that stays also gets its old scan start, which is written to `new_scan_starts`. Both
    fronts are sorted by their first objective.
    """
    carried, first = np.zeros(len(new), dtype=np.int64), 0
    for k in range(len(new)):
        while first < len(old) and old[first, 0] < new[k, 0]:
            first += 1
        row = first
        while row < len(old) and old[row, 0] == new[k, 0]:
            same = True
            for m in range(1, new.shape[1]):
                same &= old[row, m] == new[k, m]
            if same:
                carried[k], new_scan_starts[k] = n_tried[row], scan_starts[row]
                break
            row += 1
    return carried

"""How far each plan of the front has been explored, and whose turn it is."""

import numpy as np

from moaco_pymoo.algorithms.baselines.scaling import strength_weights
from moaco_pymoo.core.compiled import Floats, Ints, kernel
from moaco_pymoo.core.front.crowding import crowding_distances


class Members:
    """Row k of each array belongs to row k of the front."""

    def __init__(self, n_obj: int) -> None:
        self.F: Floats = np.empty((0, n_obj))
        self.tried: Ints = np.empty(0, dtype=np.int64)
        self.starts: Ints = np.empty(0, dtype=np.int64)
        self._promise: Floats | None = None

    def follow(self, F: Floats, random_state: np.random.Generator) -> None:
        """Take on the new front, whose entrants are unexplored."""
        starts = random_state.integers(2**31, size=len(F))
        self.tried = _carry_over(self.F, F, self.tried, self.starts, starts)
        self.F, self.starts, self._promise = F, starts, None

    def choose(self, end: int, haste: float, most: int) -> Ints:
        """The most promising members that have had fewer than `end` tries, the best first."""
        if self._promise is None:
            self._promise = promise(self.F)
        rows = np.flatnonzero(self.tried < end)
        urgency = -self._promise[rows] / (self.tried[rows] + 1.0) ** haste
        if len(rows) > most:
            kept = np.argpartition(urgency, most)[:most]
            rows, urgency = rows[kept], urgency[kept]
        return rows[np.argsort(urgency, kind="stable")]

    def trade_offs(self, rows: Ints, units: Floats) -> Floats:
        """For each of these members, weights on the scaled objectives for which it is good."""
        F, last = self.F, len(self.F) - 1
        if F.shape[1] != 2 or not last:
            return strength_weights(F[rows], F)
        span = np.abs(F[np.minimum(rows + 2, last)] - F[np.maximum(rows - 2, 0)]) / units
        weights = span[:, ::-1] + 1e-300  # at right angles to the front
        weights[rows == 0, 1] *= 0.01
        weights[rows == last, 0] *= 0.01
        return weights / weights.sum(axis=1, keepdims=True)


def promise(F: Floats) -> Floats:
    """How much room there is around each point of a front, which is sorted.

    With two objectives it is the optimistic hypervolume improvement: the rectangles between a point
    and its two neighbours, or at an end twice the one. With more it is the squared crowding
    distance, and at an end twice the largest.
    """
    if len(F) < 3:
        return np.ones(len(F))
    if F.shape[1] == 2:
        return _rectangles(F)
    room = crowding_distances(F) ** 2
    return np.minimum(room, 2 * room[np.isfinite(room)].max(initial=1e-9))


@kernel
def _rectangles(F: Floats) -> Floats:
    room = np.zeros(len(F))
    width, height = F[-1, 0] - F[0, 0], F[0, 1] - F[-1, 1]
    for k in range(len(F) - 1):
        area = (F[k + 1, 0] - F[k, 0]) / width * ((F[k, 1] - F[k + 1, 1]) / height)
        room[k] += area
        room[k + 1] += area
    room[0] *= 2
    room[-1] *= 2
    return room


@kernel
def _carry_over(old: Floats, new: Floats, tried: Ints, starts: Ints, new_starts: Ints) -> Ints:
    """The tries of the points that stay. Both fronts are sorted by their first objective."""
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
                carried[k], new_starts[k] = tried[row], starts[row]
                break
            row += 1
    return carried

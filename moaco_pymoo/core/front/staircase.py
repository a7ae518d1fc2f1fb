"""A short front of one or two objectives, kept as a sorted list.

It does the job of `BoxTree`, but compiles in a fraction of the time. A new point shifts all that
follow it, so a long front is better off in the tree.

A point *covers* another if it is at least as good in every objective. `room` is the most points
that can ever be added, those that leave again included.
"""

import numpy as np

from moaco_pymoo.core.compiled import Floats, Ints, inlined, kernel, unsigned
from moaco_pymoo.core.front.dominance import count_up_to, front_covers


class Staircase:
    """The non-dominated points among those added. Points are numbered as they come.

    Attributes:
        points: Each point that was ever on the front, by its number.
        alive: Whether each of those points is still on the front.
        size: How many points are on the front.
        n_points: How many numbers have been given out.
    """

    def __init__(self, room: int, n_obj: int) -> None:
        """Start empty, with arrays for `room` points. They never grow."""
        self.points, self.alive = np.zeros((room, n_obj)), np.zeros(room, dtype=bool)
        self.size = self.n_points = 0
        # The front by ascending first objective, and the numbers of its points.
        self._steps, self._numbers = np.zeros((room, n_obj)), np.zeros(room, dtype=np.int64)

    def add(self, F: Floats, CV: Floats, violation: float, is_front: bool = False) -> Ints:
        """Take in each row of F that no point covers, and return the indices of those rows.

        Only rows whose CV equals `violation` count, and they are taken in order. The points that a
        row dominates leave the front. A row that leaves again in the same call is still returned,
        so see `alive` for those that remain. There must be room for all rows. `is_front` is ignored
        here, as it is a shortcut that only `BoxTree` takes.
        """
        taken, first = np.empty(len(F), dtype=np.int64), self.n_points
        self.size, n_taken = _insert_all(
            self._steps, self._numbers, self.size, first, self.alive, F, CV, violation, taken
        )
        taken = taken[:n_taken]
        if n_taken:
            self.n_points += n_taken
            self.points[first : self.n_points] = F.take(taken, axis=0)
        return taken

    def remove(self, numbers: Ints) -> None:
        """Take the points with these numbers off the front."""
        self.alive[numbers] = False
        kept = np.flatnonzero(self.alive[self._numbers[: self.size]])
        self.size = len(kept)
        self._steps[: self.size], self._numbers[: self.size] = (
            self._steps[kept],
            self._numbers[kept],
        )


@kernel(allocates=False)
def _insert_all(
    steps: Floats,
    numbers: Ints,
    size: int,
    first_number: int,
    alive: np.ndarray,
    F: Floats,
    CV: Floats,
    violation: float,
    taken: Ints,
) -> tuple[int, int]:
    """Do `Staircase.add` on the front `steps[:size]`, and write the indices taken into `taken`.

    `steps` holds the front's points by ascending first objective, and `numbers` their numbers. New
    points are numbered from `first_number` on.

    Returns the new size of the front, and the number of rows taken. `alive` is updated too: it
    says, by number, which points are on the front.
    """
    n_obj, n_taken = F.shape[1], 0
    last = n_obj - 1
    for k in range(len(F)):
        if CV[k] != violation or front_covers(steps[:size], F[k]):
            continue
        # The new point dominates the points from `start` up to `end`, and takes their place.
        start = count_up_to(steps[:size], F[k, 0])
        if start > 0 and steps[start - 1, 0] == F[k, 0]:
            start -= 1
        end = start
        while end < size and steps[end, last] >= F[k, last]:
            alive[numbers[end]] = False
            end += 1
        shift = start + 1 - end
        _shift(steps.reshape(-1), end * n_obj, size * n_obj, shift * n_obj)
        _shift(numbers, end, size, shift)
        steps[start, 0], steps[start, last] = F[k, 0], F[k, last]
        numbers[start], alive[first_number + n_taken] = first_number + n_taken, True
        taken[n_taken] = k
        size, n_taken = size + shift, n_taken + 1
    return size, n_taken


@inlined
def _shift(values: np.ndarray, start: int, end: int, distance: int) -> None:
    """Copy `values[start:end]` to the places that lie `distance` further on, or back if below 0."""
    if distance > 0:
        for place in range(end - 1, start - 1, -1):
            values[unsigned(place + distance)] = values[unsigned(place)]
    elif distance < 0:
        for place in range(start, end):
            values[unsigned(place + distance)] = values[unsigned(place)]

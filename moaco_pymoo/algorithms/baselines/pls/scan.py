"""The order in which a plan's neighbours are tried."""

import math

import numpy as np

from moaco_pymoo.core.compiled import Floats, Ints, kernel
from moaco_pymoo.core.spaces.moves.neighbourhood import Neighbourhood

# So many of the moves that the hints like best come before all others.
SHORTLIST = 256


class Scan:
    """A plan tries the shortlist, then every near move, then every far one.

    Near and far moves each stand in a scattered cycle, which a plan enters at a start of its own.

    Attributes:
        n_short: The length of the shortlist; 0 unless it is guided and there are hints.
        end_of_near, end: After how many tries a plan has had all near moves, and all moves.
    """

    def __init__(self, moves: Neighbourhood, guided: bool) -> None:
        self.moves = moves
        self.n_short = min(moves.n_hinted, SHORTLIST) if guided else 0
        self.end_of_near = self.n_short + moves.n_near
        self.end = self.end_of_near + moves.n_far
        self._cycles = np.array([[n, _stride(n)] for n in (moves.n_near, moves.n_far)])

    def neighbours(
        self,
        plans: Ints,
        starts: Ints,
        tried: Ints,
        widths: Ints,
        weights: Floats | None,
        random_state: np.random.Generator,
    ) -> tuple[Ints, Ints]:
        """The next `widths` neighbours of each plan, and for each the row of its plan."""
        owners, moves = _next_moves(self._cycles, starts, tried - self.n_short, widths)
        if weights is not None:
            hinted, ends = np.arange(self.moves.n_hinted)[None], np.cumsum(widths)
            for k in np.flatnonzero((tried < self.n_short) & (widths > 0)):
                added = self.moves.predict(plans[k : k + 1], weights[k : k + 1], hinted)[0]
                best = np.argpartition(added, min(tried[k] + widths[k], self.n_short) - 1)
                best = best[: min(tried[k] + widths[k], self.n_short)]
                best = best[np.argsort(added[best], kind="stable")][tried[k] :]
                moves[ends[k] - widths[k] :][: len(best)] = best
        found = plans[owners]
        changed = self.moves.apply(found, moves, random_state)
        return (found, owners) if changed.all() else (found[changed], owners[changed])


def _stride(n: int) -> int:
    """A step that visits all of n places, with successive ones far apart."""
    stride = max(1, min(int(0.618 * n), 2**62 // max(n, 1)))
    while n and math.gcd(stride, n) > 1:
        stride -= 1
    return stride


@kernel
def _next_moves(cycles: Ints, starts: Ints, tried: Ints, widths: Ints) -> tuple[Ints, Ints]:
    n_near, total = cycles[0, 0], 0
    for width in widths:
        total += width
    owners, moves, row = np.empty(total, dtype=np.int64), np.empty(total, dtype=np.int64), 0
    for k in range(len(widths)):
        for count in range(tried[k], tried[k] + widths[k]):
            is_far = int(count >= n_near)
            size, stride = cycles[is_far, 0], cycles[is_far, 1]
            owners[row] = k
            moves[row] = is_far * n_near + (starts[k] + count) % size * stride % size
            row += 1
    return owners, moves

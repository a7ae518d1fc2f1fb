"""The order in which a plan's neighbours are tried."""

import math

import numpy as np

from moaco_pymoo.core.compiled import Floats, Ints, kernel
from moaco_pymoo.core.spaces.moves.neighbourhood import Neighbourhood

# So many of the moves that the hints like best come before all others.
SHORTLIST = 256


class Scan:
    """The order of a plan's moves: the shortlist of the hints, the near moves, the far moves.

    The *shortlist* holds the at most 256 moves that the hints like best for that plan. Near and far
    moves each stand in a scattered cycle, which a plan enters at a start of its own. A *try* is one
    move in this order.

    Attributes:
        n_shortlisted: The length of the shortlist; 0 unless it is guided and there are hints.
        end_of_near, end: After how many tries a plan has had all near moves, and all moves.
    """

    def __init__(self, moves: Neighbourhood, guided: bool) -> None:
        """Lay out the two cycles of `moves`, and if `guided` make room for a shortlist."""
        self.moves = moves
        self.n_shortlisted = min(moves.n_hinted, SHORTLIST) if guided else 0
        self.end_of_near = self.n_shortlisted + moves.n_near
        self.end = self.end_of_near + moves.n_far
        self._sizes = np.array([moves.n_near, moves.n_far])
        self._increments = np.array([_cycle_increment(moves.n_near), _cycle_increment(moves.n_far)])

    def neighbours(
        self,
        plans: Ints,
        scan_starts: Ints,
        n_tried: Ints,
        widths: Ints,
        weights: Floats | None,
        random_state: np.random.Generator,
    ) -> tuple[Ints, Ints]:
        """Return the next neighbours of the plans, and for each one the index of its plan.

        Plan k has tried `n_tried[k]` moves from `scan_starts[k]`, and now makes `widths[k]` more.
        Its row of `weights`, if there are any, ranks its shortlist. A move that changes nothing
        yields no neighbour.
        """
        n_in_cycles = n_tried - self.n_shortlisted
        owners, moves = _next_moves(self._sizes, self._increments, scan_starts, n_in_cycles, widths)
        if weights is not None:
            first_rows = np.cumsum(widths) - widths
            for k in np.flatnonzero((n_tried < self.n_shortlisted) & (widths > 0)):
                n_wanted = min(n_tried[k] + widths[k], self.n_shortlisted)
                best = self._best_moves(plans[k], weights[k], n_wanted)[n_tried[k] :]
                moves[first_rows[k] : first_rows[k] + len(best)] = best
        found = plans[owners]
        changed = self.moves.apply(found, moves, random_state)
        return (found, owners) if changed.all() else (found[changed], owners[changed])

    def _best_moves(self, x: Ints, weights: Floats, n: int) -> Ints:
        """Return the n moves from plan x that the weighted hints like best, the best first."""
        added = self.moves.predict(x[None], weights[None], np.arange(self.moves.n_hinted)[None])[0]
        best = np.argpartition(added, n - 1)[:n]
        return best[np.argsort(added[best], kind="stable")]


def _cycle_increment(n: int) -> int:
    """Return an increment that visits all n places of a cycle, with successive ones far apart.

    It is coprime to n and near the golden section of n, or smaller where its product with n would
    otherwise exceed 2**62.
    """
    increment = max(1, min(int(0.618 * n), 2**62 // max(n, 1)))
    while n and math.gcd(increment, n) > 1:
        increment -= 1
    return increment


@kernel
def _next_moves(
    sizes: Ints, increments: Ints, scan_starts: Ints, n_tried: Ints, widths: Ints
) -> tuple[Ints, Ints]:
    """Return the index of the plan and the number of the move, for `widths[k]` moves of plan k.

    `sizes` and `increments` describe the cycle of near moves and that of far moves. `n_tried` is
    each plan's number of tries minus the length of the shortlist, so it is negative while the plan
    is still in the shortlist. Such a try gets some near move, which the caller replaces.
    """
    n_near, total = sizes[0], 0
    for width in widths:
        total += width
    owners, moves, row = np.empty(total, dtype=np.int64), np.empty(total, dtype=np.int64), 0
    for k in range(len(widths)):
        for count in range(n_tried[k], n_tried[k] + widths[k]):
            cycle = 0 if count < n_near else 1
            first_move = 0 if count < n_near else n_near
            size, increment = sizes[cycle], increments[cycle]
            owners[row] = k
            moves[row] = first_move + (scan_starts[k] + count) % size * increment % size
            row += 1
    return owners, moves

"""The numbered neighbours of a permutation.

A *place* is an index into a permutation. The kinds of move are those of `rearranging`: a reversal,
a swap, and an insertion in either direction. An *ordering* is what a permutation stands for: a
"tour", which reversals suit, an "assignment" (swaps) or a "schedule" (insertions).
"""

import numpy as np

from moaco_pymoo.core.compiled import Bools, Floats, Ints, inlined, kernel
from moaco_pymoo.core.spaces.hints import PermutationHints
from moaco_pymoo.core.spaces.moves.neighbourhood import Neighbourhood
from moaco_pymoo.core.spaces.moves.rearranging import (
    ADVANCE,
    POSTPONE,
    REVERSE,
    SWAP,
    PathSums,
    ShiftSums,
    apply_move,
    edge_change,
    position_change,
    sum_path,
    sum_shifts,
)
from moaco_pymoo.suggest import unknown

# What a permutation may stand for, and the kinds of move that change little of it.
ORDERINGS = {"tour": (REVERSE,), "assignment": (SWAP,), "schedule": (POSTPONE, ADVANCE)}
_MOVE_NAMES = {"tour": "inversion", "assignment": "swap", "schedule": "insertion"}


def checked_ordering(ordering: str | None) -> str | None:
    """Return the `ordering` parameter if it is None or one of `ORDERINGS`, and else raise."""
    if ordering is not None and ordering not in tuple(ORDERINGS):
        raise unknown("ordering", str(ordering), ORDERINGS)
    return ordering


class PermutationNeighbourhood(Neighbourhood):
    """The moves on permutations of n items. Each kind has one move for each pair of places.

    The kinds that suit the given orderings are the near moves, and all others are the far ones.
    """

    def __init__(self, n: int, hints: PermutationHints, orderings: tuple[str, ...]) -> None:
        """Number the moves. With edge or position hints, `n_hinted` covers the near ones."""
        near = [move_kind for ordering in orderings for move_kind in ORDERINGS[ordering]]
        far = [
            move_kind for move_kind in (POSTPONE, ADVANCE, SWAP, REVERSE) if move_kind not in near
        ]
        self._move_kinds = np.array(near + far)
        self._hints = hints
        self.name = " or ".join(_MOVE_NAMES[ordering] for ordering in orderings)
        n_pairs = n * (n - 1) // 2
        self.n_near, self.n_far = len(near) * n_pairs, len(far) * n_pairs
        has_hints = hints.edges is not None or hints.positions is not None
        self.n_hinted = self.n_near if has_hints else 0

    def apply(self, plans: Ints, moves: Ints, random_state: np.random.Generator) -> Bools:
        """Make move `moves[k]` in plan k, in place, and return True for each plan.

        Every move changes its row, though a tour may remain the same plan.
        """
        _apply_moves(self._move_kinds, plans, moves)
        return np.ones(len(plans), dtype=bool)

    def predict(self, plans: Ints, weights: Floats, moves: Ints) -> Floats:
        """Return what each move adds to its plan's weighted edge and position hints."""
        added, hints = np.zeros(moves.shape), self._hints
        if hints.edges is not None:
            added += _edge_changes(
                self._move_kinds, hints.edges, hints.closed, plans, weights, moves
            )
        if hints.positions is not None:
            added += _position_changes(self._move_kinds, hints.positions, plans, weights, moves)
        return added


@inlined
def _decode_move(move_kinds: Ints, move: int, n: int) -> tuple[int, int, int]:
    """Return the kind of a numbered move on n items, and its two places in ascending order.

    Each of the `move_kinds` in turn has n * (n - 1) / 2 numbers, one for each pair of places.
    """
    n_pairs = n * (n - 1) // 2
    move_kind, pair = move_kinds[move // n_pairs], move % n_pairs
    i = pair % n
    j = i + pair // n + 1
    return (move_kind, i, j) if j < n else (move_kind, j - n, i)


@kernel(allocates=False)
def _apply_moves(move_kinds: Ints, plans: Ints, moves: Ints) -> None:
    """Make the numbered move `moves[k]` in plan k, in place."""
    for k in range(len(plans)):
        move_kind, i, j = _decode_move(move_kinds, moves[k], plans.shape[1])
        apply_move(plans[k], move_kind, i, j)


@kernel
def _edge_changes(
    move_kinds: Ints, edges: Floats, closed: bool, plans: Ints, weights: Floats, moves: Ints
) -> Floats:
    """Return what each numbered move in row k of `moves` adds to plan k's weighted length.

    If `closed`, the length includes the edge from the last item back to the first.
    """
    n = plans.shape[1]
    added, sums = np.empty(moves.shape), PathSums(np.empty(n + 1), np.empty(n + 1))
    for k in range(len(plans)):
        x, own_weights = plans[k], weights[k]
        sum_path(edges, own_weights, x, sums)
        for column in range(moves.shape[1]):
            move_kind, i, j = _decode_move(move_kinds, moves[k, column], n)
            added[k, column] = edge_change(edges, own_weights, closed, x, sums, move_kind, i, j)
    return added


@kernel
def _position_changes(
    move_kinds: Ints, positions: Floats, plans: Ints, weights: Floats, moves: Ints
) -> Floats:
    """Return what each numbered move in row k of `moves` adds to plan k's position costs.

    The costs in the objectives are summed with the weights in `weights[k]`.
    """
    n = plans.shape[1]
    added, sums = np.empty(moves.shape), ShiftSums(np.empty(n), np.empty(n + 1), np.empty(n + 1))
    for k in range(len(plans)):
        x, own_weights = plans[k], weights[k]
        sum_shifts(positions, own_weights, x, sums)
        for column in range(moves.shape[1]):
            move_kind, i, j = _decode_move(move_kinds, moves[k, column], n)
            added[k, column] = position_change(positions, own_weights, x, sums, move_kind, i, j)
    return added

"""The numbered neighbours of a permutation, and how a known permutation is made new.

A *place* is an index into a permutation. The kinds of move are those of `rearranging`.
"""

import numpy as np

from moaco_pymoo.core.compiled import Bools, Floats, Ints, inlined, kernel, subroutine
from moaco_pymoo.core.draws import Stream, below
from moaco_pymoo.core.spaces.fingerprints import (
    MAX_RANDOM_CHANGES,
    FingerprintSet,
    fingerprint,
    remember,
)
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
    reverse,
    standardise,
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
        near = [kind for ordering in orderings for kind in ORDERINGS[ordering]]
        far = [kind for kind in (POSTPONE, ADVANCE, SWAP, REVERSE) if kind not in near]
        self._kinds = np.array(near + far)
        self._hints = hints
        self.name = " or ".join(_MOVE_NAMES[ordering] for ordering in orderings)
        n_pairs = n * (n - 1) // 2
        self.n_near, self.n_far = len(near) * n_pairs, len(far) * n_pairs
        has_hints = hints.edges is not None or hints.positions is not None
        self.n_hinted = self.n_near if has_hints else 0

    def apply(self, plans: Ints, moves: Ints, random_state: np.random.Generator) -> Bools:
        """Make move `moves[k]` in plan k, in place. Every move changes its plan."""
        _apply_moves(self._kinds, plans, moves)
        return np.ones(len(plans), dtype=bool)

    def predict(self, plans: Ints, weights: Floats, moves: Ints) -> Floats:
        """Return what each move adds to its plan's weighted edge and position hints."""
        added, hints = np.zeros(moves.shape), self._hints
        if hints.edges is not None:
            added += _edge_changes(self._kinds, hints.edges, hints.closed, plans, weights, moves)
        if hints.positions is not None:
            added += _position_changes(self._kinds, hints.positions, plans, weights, moves)
        return added


@inlined
def _kind_and_places(kinds: Ints, move: int, n: int) -> tuple[int, int, int]:
    """Return the kind of a numbered move on n items, and its two places in ascending order."""
    n_pairs = n * (n - 1) // 2
    kind, pair = kinds[move // n_pairs], move % n_pairs
    i = pair % n
    j = i + pair // n + 1
    return (kind, i, j) if j < n else (kind, j - n, i)


@kernel(allocates=False)
def _apply_moves(kinds: Ints, plans: Ints, moves: Ints) -> None:
    """Make the numbered move `moves[k]` in plan k, in place."""
    for k in range(len(plans)):
        kind, i, j = _kind_and_places(kinds, moves[k], plans.shape[1])
        apply_move(plans[k], kind, i, j)


@kernel
def _edge_changes(
    kinds: Ints, edges: Floats, closed: bool, plans: Ints, weights: Floats, moves: Ints
) -> Floats:
    """Return what each numbered move in row k of `moves` adds to plan k's weighted length."""
    n = plans.shape[1]
    added, sums = np.empty(moves.shape), PathSums(np.empty(n + 1), np.empty(n + 1))
    for k in range(len(plans)):
        x, own_weights = plans[k], weights[k]
        sum_path(edges, own_weights, x, sums)
        for column in range(moves.shape[1]):
            kind, i, j = _kind_and_places(kinds, moves[k, column], n)
            added[k, column] = edge_change(edges, own_weights, closed, x, sums, kind, i, j)
    return added


@kernel
def _position_changes(
    kinds: Ints, positions: Floats, plans: Ints, weights: Floats, moves: Ints
) -> Floats:
    """Return what each numbered move in row k of `moves` adds to plan k's position costs."""
    n = plans.shape[1]
    added, sums = np.empty(moves.shape), ShiftSums(np.empty(n), np.empty(n + 1), np.empty(n + 1))
    for k in range(len(plans)):
        x, own_weights = plans[k], weights[k]
        sum_shifts(positions, own_weights, x, sums)
        for column in range(moves.shape[1]):
            kind, i, j = _kind_and_places(kinds, moves[k, column], n)
            added[k, column] = position_change(positions, own_weights, x, sums, kind, i, j)
    return added


@kernel
def make_permutations_new(
    known: FingerprintSet,
    plans: Ints,
    is_new: Bools,
    cyclic: bool,
    mirrored: bool,
    n_left: int,
    stream: Stream,
) -> int:
    """Try to change each plan that is not `is_new`, in place, until `known` lacks it.

    Returns how many became new. Those are added to `known` and flagged in `is_new`. `cyclic` says
    that a plan's rotations count as that plan, and `mirrored` that its reflections do too. Each
    change is a random reversal if `mirrored`, and otherwise a random swap.

    `n_left` is the number of plans that `known` lacks, or -1 for too many to go through. After
    `MAX_RANDOM_CHANGES` changes, a plan is given up if `n_left` is -1, and otherwise goes through
    the permutations in lexicographic order.
    """
    n, n_made_new = plans.shape[1], 0
    standard = np.empty(n, dtype=np.int64)
    for k in range(len(plans)):
        if is_new[k] or n_made_new == n_left:
            continue
        x, n_changes = plans[k], 0
        while not is_new[k] and (n_left > 0 or n_changes < MAX_RANDOM_CHANGES):
            if n_changes < MAX_RANDOM_CHANGES:
                i, j = below(n, stream), below(n, stream)
                apply_move(x, REVERSE if mirrored else SWAP, min(i, j), max(i, j))
            else:  # so few are left that only going through the plans in turn finds one
                _next_permutation(x)
            n_changes += 1
            standardise(x, cyclic, mirrored, standard)
            is_new[k] = remember(known, fingerprint(known.keys, standard))
        n_made_new += is_new[k]
    return n_made_new


@subroutine
def _next_permutation(x: Ints) -> None:
    """Turn x into its successor in lexicographic order. The first permutation follows the last."""
    i = j = len(x) - 1
    while i > 0 and x[i - 1] > x[i]:
        i -= 1
    if i > 0:
        while x[j] < x[i - 1]:
            j -= 1
        x[i - 1], x[j] = x[j], x[i - 1]
    reverse(x, i, len(x) - 1)

"""The moves on one permutation, and what each changes in the edge and position hints.

These are subroutines for kernels. A *place* is an index into the permutation. A move is a kind
and two places i < j, and changes only the places from i to j:

| kind     | a b c d, from i to j, becomes |
|----------|-------------------------------|
| REVERSE  | d c b a                       |
| SWAP     | d b c a                       |
| POSTPONE | b c d a                       |
| ADVANCE  | d a b c                       |

POSTPONE and ADVANCE are the *insertions*. In objective m, `edges[m, a, b]` is the cost of item b
straight after item a, and `positions[m, p, a]` is that of item a at place p.
"""

from typing import NamedTuple

from moaco_pymoo.core.compiled import Floats, Ints, inlined, subroutine

REVERSE, SWAP, POSTPONE, ADVANCE = range(4)


@subroutine
def apply_move(x: Ints, move_kind: int, i: int, j: int) -> None:
    """Make a move in the permutation x, in place. The places are in order: i <= j."""
    if move_kind == REVERSE:
        reverse(x, i, j)
    elif move_kind == SWAP:
        x[i], x[j] = x[j], x[i]
    else:
        swap_blocks(x, i, i + 1 if move_kind == POSTPONE else j, j)


@subroutine
def bring(x: Ints, move_kind: int, source: int, target: int) -> None:
    """Bring the item at the place `source` to `target`, by a move of this kind in x.

    The places may be in either order. For an insertion, pass POSTPONE and never ADVANCE: it becomes
    ADVANCE if the item must come earlier.
    """
    if source <= target:
        apply_move(x, move_kind, source, target)
    else:
        apply_move(x, ADVANCE if move_kind == POSTPONE else move_kind, target, source)


@subroutine
def reverse(x: Ints, first: int, last: int) -> None:
    """Reverse the places from `first` to `last`, both included."""
    for k in range((last - first + 1) // 2):
        x[first + k], x[last - k] = x[last - k], x[first + k]


@subroutine
def swap_blocks(x: Ints, first: int, middle: int, last: int) -> None:
    """Put the places from `middle` to `last` in front of those from `first` to `middle` - 1."""
    reverse(x, first, middle - 1)
    reverse(x, middle, last)
    reverse(x, first, last)


@subroutine
def locate(x: Ints, places: Ints) -> None:
    """Write the place of each item of x into `places`."""
    for place in range(len(x)):
        places[x[place]] = place


@subroutine
def adopt_positions(x: Ints, other: Ints, first: int, last: int, places: Ints) -> None:
    """Swap items of x in place until it agrees with `other` at the places `first` to `last`.

    Both ends are included. `places` is scratch space.
    """
    locate(x, places)
    for place in range(first, last + 1):
        source = places[other[place]]
        x[place], x[source] = x[source], x[place]
        places[x[source]] = source


@subroutine
def adopt_order(x: Ints, other: Ints, first: int, last: int, places: Ints) -> None:
    """Sort the items of x at the places `first` to `last` into the order that `other` has them in.

    x is changed in place, and both ends are included. `places` is scratch space.
    """
    locate(x, places)
    place = first
    for item in other:
        if first <= places[item] <= last:
            x[place] = item
            place += 1


@inlined
def source_place(move_kind: int, i: int, j: int, place: int) -> int:
    """Return the place whose item the move would bring to `place`."""
    if place < i or place > j:
        return place
    if move_kind == REVERSE:
        return i + j - place
    if move_kind == SWAP:
        if place == i:
            return j
        return i if place == j else place
    if move_kind == POSTPONE:
        return i if place == j else place + 1
    return j if place == i else place - 1


@subroutine
def standardise(x: Ints, cyclic: bool, mirrored: bool, out: Ints) -> None:
    """Write x into `out` in the one form that all ways to write it share.

    If rotations are one plan (`cyclic`), that form starts at item 0. If reflections are too
    (`mirrored`), it goes on to the lesser of that item's two neighbours.
    """
    n, i, increment = len(x), 0, 1
    while cyclic and x[i] != 0:
        i += 1
    if mirrored and x[i - 1] < x[(i + 1) % n]:
        increment = n - 1
    for place in range(n):
        out[place] = x[i]
        i += increment
        if i >= n:
            i -= n


@inlined
def weighted(costs: Floats, weights: Floats, row: int, column: int) -> float:
    """Return the weighted sum of one entry of each objective's matrix of costs."""
    total = 0.0
    for m in range(len(weights)):
        total += weights[m] * costs[m, row, column]
    return total


class PathSums(NamedTuple):
    """Running sums of a permutation's weighted edge costs, with n + 1 entries for n items.

    Entry p covers the path up to place p. The last one includes the edge back to the first item.
    """

    forwards: Floats
    backwards: Floats  # what the same edges would cost in the other direction


@subroutine
def sum_path(edges: Floats, weights: Floats, x: Ints, sums: PathSums) -> None:
    """Fill `sums` for x, so that `edge_change` can price each of its moves in constant time."""
    n = len(x)
    sums.forwards[0] = sums.backwards[0] = 0.0
    for p in range(n):
        following = x[p + 1 if p + 1 < n else 0]
        sums.forwards[p + 1] = sums.forwards[p] + weighted(edges, weights, x[p], following)
        sums.backwards[p + 1] = sums.backwards[p] + weighted(edges, weights, following, x[p])


@inlined
def edge_change(
    edges: Floats,
    weights: Floats,
    closed: bool,
    x: Ints,
    sums: PathSums,
    move_kind: int,
    i: int,
    j: int,
) -> float:
    """Return what a move adds to the weighted length of x, whose `sums` are from `sum_path`.

    If `closed`, the length includes the edge from the last item back to the first.
    """
    n, forwards, backwards = len(x), sums.forwards, sums.backwards
    total = forwards[i] - forwards[j]
    # After any move, the places strictly between i and j hold a stretch of the old path.
    if j > i + 2:
        start, end = source_place(move_kind, i, j, i + 1), source_place(move_kind, i, j, j - 1)
        if start < end:
            total += forwards[end] - forwards[start]
        else:
            total += backwards[start] - backwards[end]
    # The edges that join the new items at i and j to that stretch.
    first, last = x[source_place(move_kind, i, j, i)], x[source_place(move_kind, i, j, j)]
    total += weighted(edges, weights, first, x[source_place(move_kind, i, j, i + 1)])
    if j > i + 1:
        total += weighted(edges, weights, x[source_place(move_kind, i, j, j - 1)], last)
    # The edges that join them to the rest. If the move spans a whole tour, those are one edge.
    before = i - 1 if i > 0 else n - 1
    after = j + 1 if j + 1 < n else 0
    if i > 0 or closed:
        total += weighted(edges, weights, x[source_place(move_kind, i, j, before)], first)
        total -= forwards[before + 1] - forwards[before]
    if after > 0 or (closed and i > 0):
        total += weighted(edges, weights, last, x[after]) - (forwards[j + 1] - forwards[j])
    return total


class ShiftSums(NamedTuple):
    """What a permutation's items cost at their places, and what it would add to shift them."""

    present: Floats  # of the item at each place
    earlier: Floats  # entry p, of n + 1: what it adds to move the first p items one place earlier
    later: Floats  # the same for one place later


@subroutine
def sum_shifts(positions: Floats, weights: Floats, x: Ints, sums: ShiftSums) -> None:
    """Fill `sums` for x, so that `position_change` can price an insertion in constant time."""
    n, present, earlier, later = len(x), sums.present, sums.earlier, sums.later
    earlier[0] = later[0] = 0.0
    for p in range(n):
        present[p] = weighted(positions, weights, p, x[p])
        earlier[p + 1] = earlier[p] + weighted(positions, weights, max(p - 1, 0), x[p]) - present[p]
        later[p + 1] = later[p] + weighted(positions, weights, min(p + 1, n - 1), x[p]) - present[p]


@inlined
def position_change(
    positions: Floats, weights: Floats, x: Ints, sums: ShiftSums, move_kind: int, i: int, j: int
) -> float:
    """Return what a move adds to the weighted position costs of x. `sum_shifts` fills `sums`."""
    total = 0.0
    if move_kind != ADVANCE:
        total += weighted(positions, weights, j, x[i]) - sums.present[i]
    if move_kind != POSTPONE:
        total += weighted(positions, weights, i, x[j]) - sums.present[j]
    if move_kind == POSTPONE:
        total += sums.earlier[j + 1] - sums.earlier[i + 1]
    elif move_kind == ADVANCE:
        total += sums.later[j] - sums.later[i]
    elif move_kind == REVERSE:
        for p in range(i + 1, j):
            total += weighted(positions, weights, i + j - p, x[p]) - sums.present[p]
    return total

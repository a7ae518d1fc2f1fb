"""The moves of ants that read no hints. Each changes a permutation in place, at its place i."""

from typing import NamedTuple

import numpy as np

from moaco_pymoo.algorithms.front_aco.permutations.offers import copy, is_known
from moaco_pymoo.algorithms.front_aco.permutations.reserve import Reserve
from moaco_pymoo.colony.construction import spin
from moaco_pymoo.colony.walking import Paths
from moaco_pymoo.core.compiled import Floats, Ints, kernel, subroutine
from moaco_pymoo.core.draws import Stream, any_scale, below, uniform
from moaco_pymoo.core.spaces.fingerprints import FingerprintSet as Table
from moaco_pymoo.core.spaces.moves.rearranging import reverse

MOVES = ("swap", "insert", "reverse", "slide", "turn", "fetch", "place")
EDGE_MOVES, POSITION_MOVES = ("turn", "fetch"), ("place",)
SWAP, INSERT, REVERSE, SLIDE, TURN, FETCH, PLACE = range(len(MOVES))
_MAX_TRIES = 8


class Orders(NamedTuple):
    """What a generation is given, and what it reports back."""

    chances: Floats  # of each move from the front, and then of each from the reserve
    tau: Floats  # a row a section of the front
    known: Table
    cyclic: bool
    mirrored: bool
    X: Ints
    arms: Ints  # each ant's entry in `chances`
    gaps: Floats  # how far behind the front each ant set out
    repeats: Floats  # how often each entry led to a known plan


@kernel
def build(
    paths: Paths,
    F: Floats,
    rows: Ints,
    store: Ints,
    reserve: Reserve,
    orders: Orders,
    stream: Stream,
) -> None:
    """Each ant changes a plan of the front or the reserve, until it has a new one."""
    n = orders.X.shape[1]
    scratch = np.empty(n, dtype=np.int64)
    for ant in range(len(orders.X)):
        x = orders.X[ant]
        for attempt in range(_MAX_TRIES):
            arm = spin(orders.chances, 0, len(orders.chances), uniform(stream))
            member, spare = below(len(F), stream), -1
            if arm >= len(MOVES) and reserve.size[0]:
                spare = reserve.order[int(uniform(stream) ** 4 * reserve.size[0])]
                member = min(np.searchsorted(F[:, 0], reserve.F[spare, 0]), len(F) - 1)
            copy(store[rows[member]] if spare < 0 else reserve.X[spare], x)
            tau = orders.tau[member * len(orders.tau) // len(F)]
            for _ in range(1 + attempt // 3):  # further, where the near plans are used up
                _move(arm % len(MOVES), paths, tau, x, stream)
            known = is_known(orders.known, orders.cyclic, orders.mirrored, x, scratch)
            orders.arms[ant], orders.gaps[ant] = arm, 0.0 if spare < 0 else reserve.gaps[spare]
            if spare >= 0:
                reserve.wear[spare] += (1 + 2 * known) / (n * n / 2)
            if not known:
                break
            orders.repeats[arm] += 1


@subroutine
def _move(move: int, paths: Paths, tau: Floats, x: Ints, stream: Stream) -> None:
    n = len(x)
    i = below(n, stream)
    j = (i + 1 + below(n - 1, stream)) % n
    if move in (TURN, FETCH):
        j = _by_trail(paths, tau, paths.edges + x[i], x, x[i + 1 - n], stream)
    elif move == PLACE:
        j = _by_trail(paths, tau, paths.positions + i, x, x[i], stream)
    if move in (SWAP, PLACE):
        x[i], x[j] = x[j], x[i]
    elif move == REVERSE:
        reverse(x, min(i, j), max(i, j))
    elif move == TURN:  # the two become neighbours
        reverse(x, min(i, j) + (i < j), max(i, j) - (i > j))
    elif move == INSERT:
        _shift(x, i, 1, j)
    elif move == SLIDE:
        _shift(x, i, 1 + any_scale(max(n // 4, 1), stream), j)
    else:  # the item, with a few behind it, comes to follow x[i]
        length = min(any_scale(max(n // 4, 1), stream), (n if i < j else i) - j)
        _shift(x, j, length, i + (i < j))


@subroutine
def _by_trail(paths: Paths, tau: Floats, row: int, x: Ints, present: int, stream: Stream) -> int:
    """The place of an item that is drawn by a row's trails, other than the present one."""
    start, end = paths.offsets[row], paths.offsets[row + 1]
    total = 0.0
    for option in range(start, end):
        total += tau[option] * (paths.items[option] != present)
    point, item = uniform(stream) * total, present
    for option in range(start, end):
        if paths.items[option] != present and point >= 0:
            point, item = point - tau[option], paths.items[option]
    place = 0
    while x[place] != item:
        place += 1
    return place


@subroutine
def _shift(x: Ints, start: int, length: int, target: int) -> None:
    """Move a stretch to begin at an earlier place, or to end at a later one."""
    end = min(start + length, len(x))
    first, middle, last = (target, start, end - 1) if target < start else (start, end, target)
    if middle <= last:
        reverse(x, first, middle - 1)
        reverse(x, middle, last)
        reverse(x, first, last)

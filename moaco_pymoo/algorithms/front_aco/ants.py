"""One generation of FrontACO's ants: where each starts, what it aims at, and how it moves."""

from typing import NamedTuple

import numpy as np

from moaco_pymoo.algorithms.front_aco import facility_moves, hinted_moves, plain_moves
from moaco_pymoo.algorithms.front_aco.terrain import Ant, Guide, Terrain, Trail
from moaco_pymoo.colony.compiled import Floats, Ints, kernel
from moaco_pymoo.colony.draws import Stream, any_scale, below, uniform
from moaco_pymoo.colony.memory import Table, fingerprint, slot_of

PLAIN_MOVES = ("borrow", "echo", "follow", "exchange", "step")
HINTED_MOVES = ("descend", "sweep")
FACILITY_MOVES = ("retune", "open", "close", "replace", "trade")
MOVES = PLAIN_MOVES + HINTED_MOVES + FACILITY_MOVES
_FIRST_HINTED = len(PLAIN_MOVES)

_MAX_TRIES = 4


class Orders(NamedTuple):
    """What a generation is given, and what it reports back."""

    chances: Floats  # of each move
    known: Table
    X: Ints  # the ants' plans
    moves: Ints  # the last move of each ant
    repeats: Floats  # how often each move led to a known plan


@kernel
def build(terrain: Terrain, guide: Guide, trail: Trail, orders: Orders, stream: Stream) -> None:
    """Each ant moves from a member of the front until its plan is new, or it gives up."""
    chances, (keys, slots), X, moves, repeats = orders
    F, rows, store, _, units = trail
    weights = np.empty(F.shape[1])
    load = np.empty(len(guide.opening), dtype=np.int64)
    scratch = np.empty(max(X.shape[1], len(load)) + 1, dtype=np.int64)
    marks = np.zeros(len(X), dtype=np.int64)
    for k in range(len(X)):
        x = X[k]
        ant = Ant(x, weights, load, scratch)
        member = _pick_member(F, rows, units, stream)
        _aim(F, units, member, weights, stream)
        parent = store[rows[member]]
        parent_mark = fingerprint(keys, parent)
        for attempt in range(_MAX_TRIES):
            # Moving on from a known plan widens the search where the near ones are used up.
            if attempt == 0 or uniform(stream) < 0.5:
                for i in range(len(x)):
                    x[i] = parent[i]
            move, point = 0, uniform(stream)
            for j in range(len(chances) - 1):
                point -= chances[j]
                move += point >= 0
            _move(move, terrain, guide, trail, ant, member, stream)
            moves[k] = move
            marks[k] = mark = fingerprint(keys, x)
            twins = 0
            for j in range(k):
                twins += marks[j] == mark
            if not twins and mark != parent_mark and slots[slot_of(slots, mark)] == 0:
                break
            repeats[move] += 1


@kernel
def _pick_member(F: Floats, rows: Ints, units: Floats, stream: Stream) -> int:
    """An end of the front, or the better of two members: the newer, or the lonelier."""
    size, draw = len(F), uniform(stream)
    a, b = below(size, stream), below(size, stream)
    if draw < 0.1:
        m = below(F.shape[1], stream)
        if F.shape[1] == 2:
            return m * (size - 1)
        for k in range(size):
            a = k if F[k, m] < F[a, m] else a
        return a
    if draw < 0.5:
        return a if rows[a] > rows[b] else b
    lead = 0.0
    for m in range(F.shape[1]):
        lead += abs(F[min(a + 1, size - 1), m] - F[max(a - 1, 0), m]) / units[m]
        lead -= abs(F[min(b + 1, size - 1), m] - F[max(b - 1, 0), m]) / units[m]
    return a if lead > 0 else b


@kernel
def _aim(F: Floats, units: Floats, member: int, weights: Floats, stream: Stream) -> None:
    """Weights under which the member is about the best: the normal of the front where it lies."""
    size, n_obj = F.shape
    if n_obj == 2 and size > 1:
        reach = any_scale(1 + size // 8, stream)
        a, b = max(member - reach, 0), min(member + reach, size - 1)
        weights[0], weights[1] = F[a, 1] - F[b, 1], F[b, 0] - F[a, 0]
        weights[0] *= 2.0 ** (uniform(stream) - uniform(stream))
        if member == 0 or member == size - 1:  # look beyond the end, near or far
            weights[min(member, 1)] *= 1e4 ** (uniform(stream) ** 2)
        return
    for m in range(n_obj):
        behind = 0
        for _ in range(4):
            behind += F[below(size, stream), m] < F[member, m]
        weights[m] = 100.0 ** uniform(stream) * 0.25**behind / units[m]


@kernel
def _move(
    move: int,
    terrain: Terrain,
    guide: Guide,
    trail: Trail,
    ant: Ant,
    member: int,
    stream: Stream,
) -> None:
    """Make the move of this number in MOVES."""
    if move >= _FIRST_HINTED:
        hinted_moves.count_loads(guide, ant)
    if move == 0:
        plain_moves.borrow(guide, trail, ant, member, stream)
    elif move == 1:
        plain_moves.echo(terrain, trail, ant, member, stream)
    elif move == 2:
        plain_moves.follow(terrain, trail, ant, member, stream)
    elif move == 3:
        plain_moves.exchange(terrain, ant, stream)
    elif move == 4:
        plain_moves.step(terrain, ant, stream)
    elif move == 5:
        hinted_moves.descend(guide, ant, stream)
    elif move <= 7:
        hinted_moves.sweep(guide, ant, move == 7, stream)
    elif move == 8:
        facility_moves.open_one(guide, ant, stream)
    elif move == 9:
        facility_moves.close_one(guide, ant, stream)
    elif move == 10:
        facility_moves.replace_one(guide, ant, stream)
    else:
        facility_moves.trade(guide, ant, stream)

"""Scouts, which leave a stalled front of a black box by a tabu search on a weighted sum.

A scout remembers what each change of one variable cost when it was last tried. Its ants try only
the most promising few, and it goes on from the best of these, even if that is worse.
"""

from typing import NamedTuple

import numpy as np

from moaco_pymoo.algorithms.front_aco.choices.arrays import Results, copy, weigh
from moaco_pymoo.algorithms.front_aco.choices.model import LOAD, MOST, Model
from moaco_pymoo.algorithms.front_aco.choices.starts import PARTY, Parties
from moaco_pymoo.core.compiled import Floats, Ints, kernel
from moaco_pymoo.core.draws import Stream, below
from moaco_pymoo.core.spaces.fingerprints import FingerprintSet as Table
from moaco_pymoo.core.spaces.fingerprints import fingerprint, slot_of

_MOST_SCANNED, _PATIENCE, _FADING = 1024, 25, 0.9
_TABU = 1.3  # what a step back is charged, in usual losses


class Scouts(NamedTuple):
    X: Ints
    weights: Floats
    values: Floats  # the weighted sums
    losses: Floats  # (scouts, options)
    patience: Ints  # the steps left, unless it reaches the front
    offsets: Ints
    stream: Stream
    held: Floats  # a poor step that waits a round for a better: its loss, variable and option


@kernel
def send(scouts: Scouts, parties: Parties, model: Model, known: Table, X: Ints) -> None:
    """Fill X with the scouts' ants. One that has given up starts again where a party did."""
    variable, loads, most = model.variable, model.loads, model.limits[0, :, MOST]
    offsets, stream = scouts.offsets, scouts.stream
    room, least, best = np.empty(len(most)), np.empty(PARTY), np.empty(PARTY, np.int64)
    for s in range(len(X) // PARTY):
        x, weights, losses = scouts.X[s], scouts.weights[s], scouts.losses[s]
        if scouts.patience[s] <= 0:
            p = below(len(parties.X), stream)
            copy(parties.X[p], x)
            copy(parties.weights[p], weights)
            scouts.held[s, 0] = np.inf
            scouts.values[s], scouts.patience[s] = weigh(parties.F, p, weights), _PATIENCE
            for option, i in enumerate(variable):
                now = weigh(model.shares, offsets[i] + x[i], weights)
                losses[option] = weigh(model.shares, option, weights) - now
        for k in range(len(most)):
            room[k] = most[k]
            for i in range(len(x)):
                room[k] -= loads[offsets[i] + x[i], k, LOAD]
        least[:], best[:] = np.inf, x[0]
        mark, option = fingerprint(known.keys, x), below(len(losses), stream)
        for _ in range(min(len(losses), _MOST_SCANNED)):
            option = option + 1 if option + 1 < len(losses) else 0
            losses[option] *= _FADING  # old news counts less, and a tabu wears off
            i = variable[option]
            now = offsets[i] + x[i]
            is_open = losses[option] < least[-1] and option != now
            for k in range(len(most) * is_open):
                is_open &= loads[option, k, LOAD] - loads[now, k, LOAD] <= max(room[k], 0.0)
            changed_mark = mark + known.keys[i] * (option - now)
            if is_open and not known.slots[slot_of(known.slots, changed_mark)]:
                rank = PARTY - 1
                while rank and losses[option] < least[rank - 1]:
                    least[rank], best[rank] = least[rank - 1], best[rank - 1]
                    rank -= 1
                least[rank], best[rank] = losses[option], option
        for rank, tried in enumerate(best):
            copy(x, X[s * PARTY + rank])
            X[s * PARTY + rank, variable[tried]] = tried - offsets[variable[tried]]


@kernel(allocates=False)
def advance(scouts: Scouts, results: Results, first_ant: int) -> None:
    (ids, X, F, is_fit, entered), offsets = results, scouts.offsets
    for s in range(len(scouts.X)):
        x, losses, spread = scouts.X[s], scouts.losses[s], 0.0
        least, i, chosen = scouts.held[s, 0], int(scouts.held[s, 1]), int(scouts.held[s, 2])
        has_waited = least < np.inf
        for row in range(len(X)):
            if (ids[row] - first_ant) // PARTY != s or not is_fit[row]:
                continue
            loss, count, changed = weigh(F, row, scouts.weights[s]) - scouts.values[s], 0, 0
            for j in range(len(x)):
                if X[row, j] != x[j]:
                    count, changed = count + 1, j
            if count == 1:
                losses[offsets[changed] + X[row, changed]] = loss
                if loss < least:
                    least, i, chosen = loss, changed, X[row, changed]
            if entered[row]:
                scouts.patience[s] = _PATIENCE
            spread += abs(loss) / PARTY
        scouts.patience[s] = scouts.patience[s] - 1 if spread and least < np.inf else 0
        scouts.held[s, 0], scouts.held[s, 1], scouts.held[s, 2] = least, i, chosen
        if has_waited or least < 0.15 * spread:
            for option in range(offsets[i], offsets[i + 1]):
                losses[option] -= least
            losses[offsets[i] + x[i]] = _TABU * spread - least
            x[i], scouts.held[s, 0], scouts.values[s] = chosen, np.inf, scouts.values[s] + least

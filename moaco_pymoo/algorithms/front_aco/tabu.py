"""The tabu search by which the colony leaves a front that has stalled on a rugged landscape.

A walker has a plan and weights of its own. It remembers what each simple change of its plan last
added to the weighted sum, its loss. Its ants try only the most promising changes, and it goes on
from the best of them even if that is worse. The way back gets a high loss, which fades.
"""

from typing import Any, NamedTuple

import numpy as np

from moaco_pymoo.algorithms.front_aco.ants import PARTY_SIZE, Ant, Parties, copy, record, weigh
from moaco_pymoo.core.compiled import Floats, Ints, inlined, kernel
from moaco_pymoo.core.draws import below

MOST_CHANGES = 20_000  # with more, a walker would hardly ever try the same change twice
_MOST_SCANNED = 1024

_WALKER = record(
    tactic=int,
    patience=int,  # the tries that it has left, unless it reaches the front
    n_tries=int,  # since its last step
    usual=float,  # the mean size of the losses that it sees
    least=float,  # the least loss since its last step
    way_back=int,  # from the plan that had that loss
)


class Walkers(NamedTuple):
    """A row is a walker."""

    about: Any  # a record each
    plans: Ints
    values: Floats  # as in `Parties`
    weights: Floats
    losses: Floats  # a column for each simple change
    next_plans: Ints  # the best since the last step
    next_values: Floats
    n_parties: int  # that each one has
    n_tries: int  # after which it takes a step, however poor
    rules: Floats


def new_walkers(
    n_changes: int, n_neighbours: int, n_parties: int, n_var: int, n_outputs: int, n_obj: int
) -> Walkers:
    """Return as many walkers as the parties of a generation can serve."""
    each = min(-(-n_neighbours // PER), max(n_parties // 3, 1))
    n = max(n_parties // each, 1)
    plans, values = np.zeros((n, n_var), dtype=np.int64), np.zeros((n, n_outputs))
    about, weights, losses = np.zeros(n, _WALKER), np.zeros((n, n_obj)), np.zeros((n, n_changes))
    return Walkers(
        about,
        plans,
        values,
        weights,
        losses,
        plans.copy(),
        values.copy(),
        each,
        max(int(n_neighbours * TRIES), 1),
        np.array([PATIENCE, FADING, TABU, SMALL], float),
    )


PER, TRIES, PATIENCE, FADING, TABU, SMALL = 100, 0.2, 12, 0.2, 1.3, 0.15


@inlined
def most_promising_change(ant: Ant) -> int:
    """Return the number of the change with the least remembered loss, and set it aside."""
    losses = ant.losses
    best = number = below(len(losses), ant.stream)
    for _ in range(min(len(losses), _MOST_SCANNED)):
        number = number + 1 if number + 1 < len(losses) else 0
        if losses[number] < losses[best]:
            best = number
    losses[best] = 2 * max(losses[best], 0.0) + 0.2  # until the true loss is known, if ever
    ant.report.neighbour = best
    return best


@kernel(allocates=False)
def take_over(walkers: Walkers, n_active: int, tactic: int, parties: Parties) -> None:
    """Give the last parties to the first `n_active` walkers.

    One that has lost patience starts again where its first party would have, with this tactic.
    """
    for k in range(n_active * walkers.n_parties):
        w, p = k // walkers.n_parties, len(parties.about) - 1 - k
        walker = walkers.about[w]
        if walker.patience <= 0:
            copy(parties.starts[p], walkers.plans[w])
            copy(parties.values[p], walkers.values[w])
            copy(parties.weights[p], walkers.weights[w])
            for change in range(walkers.losses.shape[1]):
                walkers.losses[w, change] = 0.0
            walker.tactic, walker.patience = tactic, walkers.rules[0] * walkers.n_tries
            walker.n_tries, walker.usual, walker.least = 0, 0.0, np.inf
        copy(walkers.plans[w], parties.starts[p])
        copy(walkers.values[w], parties.values[p])
        copy(walkers.weights[w], parties.weights[p])
        parties.about[p].walker, parties.about[p].tactic = w, walker.tactic
        walker.patience -= PARTY_SIZE
        walker.n_tries += PARTY_SIZE


@kernel(allocates=False)
def advance(
    walkers: Walkers,
    n_active: int,
    parties: Parties,
    reports: Any,
    ids: Ints,
    X: Ints,
    values: Floats,
    CV: Floats,
    joined: Ints,
) -> None:
    """Let the walkers learn the losses of their evaluated ants, and take the steps that are due.

    `joined` are the rows of the ants whose plans joined the front.
    """
    for row in range(len(ids)):
        w, report = parties.about[ids[row] // PARTY_SIZE].walker, reports[ids[row]]
        if w < 0 or CV[row] > 0 or not report.is_new:
            continue
        walker, weights = walkers.about[w], walkers.weights[w]
        loss = weigh(values, row, weights) - weigh(walkers.values, w, weights)
        walkers.losses[w, report.neighbour] = loss
        walker.usual += (abs(loss) - walker.usual) * (0.15 if walker.usual else 1.0)
        if loss < walker.least:
            walker.least, walker.way_back = loss, report.way_back
            copy(X[row], walkers.next_plans[w])
            copy(values[row], walkers.next_values[w])
    for row in joined:
        w = parties.about[ids[row] // PARTY_SIZE].walker
        if w >= 0:
            walkers.about[w].patience = walkers.rules[0] * walkers.n_tries
    fading = 1 - min(walkers.rules[1] * PARTY_SIZE * walkers.n_parties / walkers.n_tries, 0.5)
    for w in range(n_active):
        walker, losses = walkers.about[w], walkers.losses[w]
        for change in range(len(losses)):
            losses[change] *= fading
        if walker.least < (
            np.inf if walker.n_tries >= walkers.n_tries else walkers.rules[3] * walker.usual
        ):
            copy(walkers.next_plans[w], walkers.plans[w])
            copy(walkers.next_values[w], walkers.values[w])
            losses[walker.way_back] = walkers.rules[2] * walker.usual - walker.least
            walker.n_tries, walker.least = 0, np.inf

"""The tabu search by which the colony leaves a front that has stalled.

A walker has a plan and weights of its own, and one party. It remembers what each simple change of
its plan last added to the weighted sum, its loss. Its ants try only the most promising changes,
and it goes on from the best of them even if that is worse. The way back gets a high loss, which
fades. A walker often starts with a kick of many random changes, and undoes those that do not pay.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from moaco_pymoo.algorithms.front_aco.ants import PARTY_SIZE, Ant, Parties
from moaco_pymoo.core.compiled import Floats, Ints, copy, inlined, kernel, record
from moaco_pymoo.core.draws import Stream, below, uniform
from moaco_pymoo.core.weights import weigh

MOST_CHANGES = 20_000  # with more, a walker would hardly ever try the same change twice
_MOST_SCANNED = 1024
_TABU = 1.3  # the loss that the way back gets, in usual losses
_SMALL = 0.15  # a step that loses less than so many usual losses is taken at once

_WALKER = record(
    tactic=int,
    n_kicks=int,  # that it is yet to make
    patience=int,  # the generations that it has left, unless it gets lower or reaches the front
    lowest=float,  # the least weighted sum that it has had
    usual=float,  # the mean size of the losses that it sees
    waited=int,  # generations since its last step
    least=float,  # the least loss since then
    way_back=int,  # from the plan that had that loss
)


class Walkers(NamedTuple):
    """A row is a walker. Walker w has party w of a generation."""

    about: Any  # a record each
    plans: Ints
    values: Floats  # as in `Parties`
    weights: Floats
    losses: Floats  # a column for each simple change
    next_plans: Ints  # the best since the last step
    next_values: Floats
    wait: int  # the generations after which a step is taken, however poor
    patience: int


def new_walkers(parties: Parties, n_changes: int, wait: int) -> Walkers:
    """Return a walker for each of these parties, which has yet to start."""
    (about, plans, values, weights), patience = parties, 10 + 3 * wait
    own = plans.copy(), values.copy(), weights.copy(), np.zeros((len(about), n_changes))
    return Walkers(np.zeros(len(about), _WALKER), *own, plans.copy(), values.copy(), wait, patience)


def change_picker(is_allowed: Callable[[Any, int], bool]) -> Callable[[Any, Ant], int]:
    """Return the subroutine that gives the number of a walker's ant's next change.

    That is the change with the least loss, or in a kick any, for which `is_allowed(data, number)`.
    """

    @inlined
    def next_change(data: Any, ant: Ant) -> int:
        losses, least = ant.losses, np.inf
        best = number = below(len(losses), ant.stream)
        for _ in range(min(len(losses), _MOST_SCANNED)):
            number = number + 1 if number + 1 < len(losses) else 0
            if losses[number] < least and is_allowed(data, number):
                best, least = number, losses[number]
                if ant.party.n_kicks:
                    return best
        losses[best] = 2 * max(losses[best], 0.0) + 0.2  # so that the next ant tries another
        ant.report.change = best
        return best

    return next_change


@inlined
def note_way_back(ant: Ant, change: int) -> None:
    """Note the change that would undo the ant's. After a kick, those are the first to be tried."""
    ant.report.way_back = change
    if ant.party.n_kicks:
        ant.losses[change] = -1.0


@kernel(allocates=False)
def take_over(
    walkers: Walkers, n: int, tactic: int, most_kicks: int, parties: Parties, stream: Stream
) -> None:
    """Give the first n parties to the walkers.

    One that has lost patience starts again where its party would have, with this tactic.
    """
    for w in range(n):
        walker, party = walkers.about[w], parties.about[w]
        if walker.patience <= 0:
            copy(parties.starts[w], walkers.plans[w])
            copy(parties.values[w], walkers.values[w])
            copy(parties.weights[w], walkers.weights[w])
            for change in range(walkers.losses.shape[1]):
                walkers.losses[w, change] = 0.0
            walker.tactic, walker.patience = tactic, walkers.patience
            walker.usual, walker.least, walker.lowest = 0.0, np.inf, np.inf
            walker.n_kicks = int(most_kicks * uniform(stream))
            walker.waited = walkers.wait if walker.n_kicks else 0
        copy(walkers.plans[w], parties.starts[w])
        copy(walkers.values[w], parties.values[w])
        copy(walkers.weights[w], parties.weights[w])
        party.walker, party.tactic, party.n_kicks = w, walker.tactic, walker.n_kicks


@kernel(allocates=False)
def advance(
    walkers: Walkers, n: int, reports: Any, ids: Ints, X: Ints, values: Floats, CV: Floats
) -> None:
    """Let the first n walkers learn from their evaluated ants, and take the steps that are due."""
    for row in range(len(ids)):
        w, report = ids[row] // PARTY_SIZE, reports[ids[row]]
        if w >= n or CV[row] > 0:
            continue
        walker, weights = walkers.about[w], walkers.weights[w]
        loss = weigh(values, row, weights) - weigh(walkers.values, w, weights)
        if report.is_new and not walker.n_kicks:
            walkers.losses[w, report.change] = loss
            walker.usual += (abs(loss) - walker.usual) * (0.15 if walker.usual else 1.0)
        if report.has_joined:
            walker.patience = walkers.patience
        if loss < walker.least:
            walker.least, walker.way_back = loss, report.way_back
            copy(X[row], walkers.next_plans[w])
            copy(values[row], walkers.next_values[w])
    for w in range(n):
        walker, losses = walkers.about[w], walkers.losses[w]
        walker.patience, walker.waited = walker.patience - 1, walker.waited + 1
        for change in range(len(losses)):
            losses[change] *= 1 - 0.2 / walkers.wait
        if walker.least < (np.inf if walker.waited >= walkers.wait else _SMALL * walker.usual):
            copy(walkers.next_plans[w], walkers.plans[w])
            copy(walkers.next_values[w], walkers.values[w])
            losses[walker.way_back] = _TABU * walker.usual - walker.least
            walker.waited, walker.n_kicks, walker.least = 0, 0, np.inf
            weighted_sum = weigh(walkers.values, w, walkers.weights[w])
            if weighted_sum < walker.lowest:
                walker.lowest, walker.patience = weighted_sum, walkers.patience

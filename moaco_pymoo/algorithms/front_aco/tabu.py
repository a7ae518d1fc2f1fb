"""The tabu search, by which the colony leaves the local optima of a rugged landscape.

A *walker* is one such search. It has a plan and weights of its own, and one party of ants. It
keeps the *loss* of each *simple change* (of one variable or one item's place): the rise in its
weighted sum when last tried. Its ants try the changes of least loss, and it goes on from their best
plan even if that is worse. The change that would lead back gets a high loss. Losses fade.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from moaco_pymoo.algorithms.front_aco.ants import PARTY_SIZE, Ant, Parties
from moaco_pymoo.core.compiled import Floats, Ints, copy, inlined, kernel, record
from moaco_pymoo.core.draws import below
from moaco_pymoo.core.weights import weigh

MOST_CHANGES = 20_000  # with more, a walker would hardly ever try the same change twice
_MOST_SCANNED = 1024
_TABU = 1.3  # the loss that the way back gets, in usual losses
_SMALL = 0.15  # a change that loses less than so many usual losses is made at once
_FADING = 0.2  # the fraction of each loss that fades while a walker waits

# Of one simple change. It `is_tried` if an ant has made it from the walker's present plan.
CHANGE = record(loss=float, is_tried=bool)
_WALKER = record(
    arm=int,
    patience=int,  # the generations that it has left, unless it gets lower or reaches the front
    lowest=float,  # the least weighted sum that it has had
    usual_loss=float,  # the mean size of the losses that it sees
    waited=int,  # the generations that it has spent at its plan
    least_loss=float,  # in those generations
    way_back=int,  # from the plan that had that loss
)


class Walkers(NamedTuple):
    """A row is a walker. Walker w has party w of a generation."""

    about: Any  # a record each
    plans: Ints
    values: Floats  # as in `Parties`
    weights: Floats
    memories: Any  # a CHANGE record for each simple change
    next_plans: Ints  # the best of its ants' plans since it last went on
    next_values: Floats
    wait: int  # the generations after which it goes on, however poor that plan is
    patience: int  # the generations without progress after which a walker starts again


def new_walkers(parties: Parties, n_changes: int, wait: int) -> Walkers:
    """Return a walker that has yet to start for each party. The parties give only the sizes."""
    return Walkers(
        about=np.zeros(len(parties.about), _WALKER),
        plans=np.zeros_like(parties.starts),
        values=np.zeros_like(parties.values),
        weights=np.zeros_like(parties.weights),
        memories=np.zeros((len(parties.about), n_changes), CHANGE),
        next_plans=np.zeros_like(parties.starts),
        next_values=np.zeros_like(parties.values),
        wait=wait,
        patience=10 + (1 + wait) * wait,  # a larger neighbourhood needs more steps, and slower ones
    )


def change_picker(is_allowed: Callable[[Any, int], bool]) -> Callable[[Any, Ant], int]:
    """Return the subroutine `next_change(data, ant)`, which gives a walker's ant a change's number.

    That is the untried change with the least loss for which `is_allowed(data, number)`, among at
    most 1,024, or a random one if there is none. It is noted as tried, and in the ant's report.
    """

    @inlined
    def next_change(data: Any, ant: Ant) -> int:
        memory, least = ant.memory, np.inf
        best = number = below(len(memory), ant.stream)
        for _ in range(min(len(memory), _MOST_SCANNED)):
            number = number + 1 if number + 1 < len(memory) else 0
            change = memory[number]
            if change.loss < least and not change.is_tried and is_allowed(data, number):
                best, least = number, change.loss
        memory[best].is_tried = True
        ant.report.change = best
        return best

    return next_change


@kernel(allocates=False)
def take_over(walkers: Walkers, n: int, arm: int, parties: Parties) -> None:
    """Make the first n parties start at the walkers' plans, with the walkers' weights and arms.

    A new or long stalled walker first takes its party's start and weights, and this `arm`.
    """
    for w in range(n):
        walker, party = walkers.about[w], parties.about[w]
        if walker.patience <= 0:
            copy(parties.starts[w], walkers.plans[w])
            copy(parties.values[w], walkers.values[w])
            copy(parties.weights[w], walkers.weights[w])
            for change in walkers.memories[w]:
                change.loss, change.is_tried = 0.0, False
            walker.arm, walker.patience, walker.waited = arm, walkers.patience, 0
            walker.usual_loss, walker.least_loss, walker.lowest = 0.0, np.inf, np.inf
        copy(walkers.plans[w], parties.starts[w])
        copy(walkers.values[w], parties.values[w])
        copy(walkers.weights[w], parties.weights[w])
        party.walker, party.arm = w, walker.arm


@kernel(allocates=False)
def advance(
    walkers: Walkers, n: int, reports: Any, ids: Ints, X: Ints, values: Floats, CV: Floats
) -> None:
    """Let the first n walkers learn from their feasible ants, and perhaps go on from the best.

    A walker goes on if that loses under 0.15 of its usual loss, or after `wait` generations at one
    plan. Row k of `X`, `values` and `CV` belongs to the ant `ids[k]`, which indexes `reports`.
    """
    for row in range(len(ids)):
        w, report = ids[row] // PARTY_SIZE, reports[ids[row]]
        if w >= n or CV[row] > 0:
            continue
        walker, weights = walkers.about[w], walkers.weights[w]
        loss = weigh(values, row, weights) - weigh(walkers.values, w, weights)
        if report.is_new:
            walkers.memories[w, report.change].loss = loss
            rate = 0.15 if walker.usual_loss else 1.0
            walker.usual_loss += rate * (abs(loss) - walker.usual_loss)
        if report.has_joined:
            walker.patience = walkers.patience
        if loss < walker.least_loss:
            walker.least_loss, walker.way_back = loss, report.way_back
            copy(X[row], walkers.next_plans[w])
            copy(values[row], walkers.next_values[w])
    for w in range(n):
        walker, memory = walkers.about[w], walkers.memories[w]
        walker.patience -= 1
        walker.waited += 1
        tolerated = np.inf if walker.waited >= walkers.wait else _SMALL * walker.usual_loss
        goes_on = walker.least_loss < tolerated
        for change in memory:
            change.loss *= 1 - _FADING / walkers.wait
            change.is_tried &= not goes_on
        if goes_on:
            copy(walkers.next_plans[w], walkers.plans[w])
            copy(walkers.next_values[w], walkers.values[w])
            memory[walker.way_back].loss = _TABU * walker.usual_loss - walker.least_loss
            walker.waited, walker.least_loss = 0, np.inf
            weighted_sum = weigh(walkers.values, w, walkers.weights[w])
            if weighted_sum < walker.lowest:
                walker.lowest, walker.patience = weighted_sum, walkers.patience

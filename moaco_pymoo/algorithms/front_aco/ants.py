"""The ants' loop, which is the same in every space, and the arrays that it works on.

Ants set out in parties of five, which share a starting plan, weights and a tactic. A tactic is a
move together with how far it relies on the trails. To mend a plan is to make the further changes
that restore the limits of its facilities (see `ledger`). Walkers and kicks belong to `tabu`.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from moaco_pymoo.core.compiled import Floats, Ints, copy, inlined, kernel, record
from moaco_pymoo.core.draws import Stream, uniform
from moaco_pymoo.core.front.dominance import front_covers
from moaco_pymoo.core.spaces.fingerprints import FingerprintSet, holds, put
from moaco_pymoo.core.weights import weigh

PARTY_SIZE = 5
NOTHING = -1


TACTIC = record(
    move=int,  # The move's number among those of the space.
    kind=int,  # The kind of component whose trails screen the move.
    n_candidates=int,  # How many candidates an ant samples, to take the most promising.
    n_tries=int,  # How often an ant may try for a plan that was not built before.
    mending=float,  # The chance that the ants of a party mend their plans after the move.
    n_demanding_tries=int,  # Extra first tries, whose plan must also be expected to join the front.
    chains=bool,  # Whether the next ant goes on from a plan that is expected to be better.
)
PARTY = record(
    tactic=int,  # The party's row in the table of tactics.
    member=int,  # The member of the front at which the party starts.
    walker=int,  # The tabu search's walker at whose plan it starts instead, or NOTHING.
    n_kicks=int,  # How many extra random changes that walker's ants make, if it is new.
    is_focused=bool,  # Whether the party's weights are one of the few fixed directions.
)
REPORT = record(
    parent=int,  # The ant whose plan this ant changed, or NOTHING for the party's start.
    n_repeats=int,  # How many of the ant's tries gave a plan that was built before.
    is_new=bool,  # Whether its final plan is new. If not, the colony changes it at random.
    has_joined=bool,  # Whether its plan has joined the front.
    change=int,  # In a tabu search, the number of the simple change that the ant made.
    way_back=int,  # The number of the simple change that would undo it.
)


class Front(NamedTuple):
    """The front in the order of its first objective. Member k is the plan `store[rows[k]]`."""

    F: Floats
    rows: Ints  # a newer member has a higher row
    store: Ints
    ideal: Floats
    ranges: Floats  # of each objective; never 0


class Parties(NamedTuple):
    """Where each party of a generation starts, and how it weighs the objectives. A row a party."""

    about: Any  # PARTY records
    starts: Ints
    values: Floats  # the start's objectives, and then its constraints that have trails
    weights: Floats


class Generation(NamedTuple):
    """What the ants bring back. All arrays but `seen` have a row an ant."""

    plans: Ints
    expected: Floats  # the objectives that the ant predicts for its plan
    reports: Any  # REPORT records
    seen: Ints  # the slots of a hash set of these plans


def new_generation(n_ants: int, n_var: int, n_obj: int) -> Generation:
    """Return a `Generation` for so many ants, whose arrays the loop is yet to fill."""
    plans, seen = np.empty((n_ants, n_var), np.int64), np.zeros(2 << n_ants.bit_length(), np.int64)
    return Generation(plans, np.empty((n_ants, n_obj)), np.zeros(n_ants, REPORT), seen)


class Ant(NamedTuple):
    """One try of one ant: the plan that a move changes, and the settings from its party."""

    plan: Ints  # at first a copy of `origin`
    origin: Ints
    change: Floats  # where the move writes what it expects to add to each objective
    weights: Floats
    losses: Floats  # in a tabu search, what each change last added to the weighted sum
    report: Any
    party: Any
    kind: int
    n_candidates: int
    mends: bool
    stream: Stream


def ant_loop(
    begin: Callable[..., None], make_move: Callable[..., float], hash_plan: Callable[..., int]
) -> Callable[..., None]:
    """Return the kernel `send_ants`, which fills a `Generation`, from three subroutines of a space.

    The kernel takes the space's `data` (the arrays that its moves need), the table of `tactics`,
    the walkers' `losses` and the `known` plans, among others. It hands `data` to each subroutine.

    Args:
        begin: `begin(data, move, start, values, weights, stream)` prepares for one party.
        make_move: `make_move(data, move, front, ant)` makes the move with that number, by the best
            of some candidates, and returns the expected change in the violation of constraints.
        hash_plan: `hash_plan(data, keys, plan)` returns the plan's fingerprint under `known.keys`.
    """

    @kernel(allocates=False)
    def send_ants(
        data: Any, front: Front, parties: Parties, tactics: Any, losses: Floats,
        known: FingerprintSet, generation: Generation, stream: Stream,
    ) -> None:  # fmt: skip
        plans, expected, reports, seen = generation
        for p in range(len(parties.about)):
            party, weights = parties.about[p], parties.weights[p]
            tactic = tactics[party.tactic]
            origin, origin_F, parent = parties.starts[p], parties.values[p], NOTHING
            begin(data, tactic.move, origin, origin_F, weights, stream)
            mends = uniform(stream) < tactic.mending
            for k in range(p * PARTY_SIZE, min((p + 1) * PARTY_SIZE, len(plans))):
                plan, F, report = plans[k], expected[k], reports[k]
                for attempt in range(tactic.n_demanding_tries + tactic.n_tries):
                    # The best of a large sample would be the same plan again.
                    n_candidates = max(tactic.n_candidates // (1 + attempt) ** 2, 1)
                    ant = Ant(
                        plan, origin, F, weights, losses[party.walker], report,
                        party, tactic.kind, n_candidates, mends, stream,
                    )  # fmt: skip
                    copy(origin, plan)
                    violation = make_move(data, tactic.move, front, ant)
                    is_better = (violation or weigh(expected, k, weights)) < 0
                    for m in range(len(F)):
                        F[m] += origin_F[m]
                    is_demanding = attempt < tactic.n_demanding_tries
                    if is_demanding and (violation or front_covers(front.F, F)) > 0:
                        continue
                    hashed = hash_plan(data, known.keys, plan)
                    report.is_new = not holds(known, hashed) and put(seen, hashed)
                    if report.is_new:
                        break
                    report.n_repeats += 1
                report.parent = parent
                if is_better and tactic.chains:
                    origin, origin_F, parent = plan, F, k

    return send_ants


@inlined
def deviation_of(scales: Floats, weights: Floats) -> float:
    """Return the standard deviation of an unfitted trail's weighted sum, from `Trails.scales`."""
    total = 0.0
    for m in range(len(weights)):
        total += (scales[m] * weights[m]) ** 2
    return np.sqrt(total)

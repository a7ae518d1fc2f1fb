"""The ants' loop, which is the same in every space, and the arrays that it works on."""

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
    move=int,  # its number among the moves of the space
    kind=int,  # of the components whose trails screen it
    n_candidates=int,  # that an ant samples, to take the most promising
    n_tries=int,  # for a plan that is new
    mending=float,  # the chance that a party mends what its move upsets
    n_demanding_tries=int,  # which come first: the plan must also be expected to join the front
    chains=bool,  # whether the next ant goes on from a plan that is expected to be better
)
PARTY = record(
    tactic=int,
    member=int,  # of the front, at which it starts
    walker=int,  # of the tabu search, at whose plan it starts instead, or NOTHING
    n_kicks=int,  # the further random changes with which a walker sets out
    is_focused=bool,  # whether its weights are one of the few fixed directions
)
REPORT = record(
    parent=int,  # the ant whose plan this one changed, or NOTHING for its party's start
    n_repeats=int,  # how many of its tries gave a known plan
    is_new=bool,  # if not, the colony changes the plan at random
    has_joined=bool,  # whether its plan has joined the front
    change=int,  # in a tabu search, the number of the change that it made
    way_back=int,  # and the number of the change that would undo it
)


class Front(NamedTuple):
    """The front in the order of its first objective. Member k is the plan `store[rows[k]]`."""

    F: Floats
    rows: Ints  # a newer member has a higher row
    store: Ints
    ideal: Floats
    ranges: Floats  # of each objective; never 0


class Parties(NamedTuple):
    """Ants set out in parties, which share a start, weights and a tactic. A row is a party."""

    about: Any  # PARTY records
    starts: Ints
    values: Floats  # the start's objectives, and then its constraints that have trails
    weights: Floats


class Generation(NamedTuple):
    """What the ants bring back. A row is an ant."""

    plans: Ints
    expected: Floats  # the objectives that the ant predicts for its plan
    reports: Any  # REPORT records
    seen: Ints  # the slots of a hash set of these plans


def new_generation(n_ants: int, n_var: int, n_obj: int) -> Generation:
    """Return room for what so many ants bring back."""
    plans, seen = np.empty((n_ants, n_var), np.int64), np.zeros(2 << n_ants.bit_length(), np.int64)
    return Generation(plans, np.empty((n_ants, n_obj)), np.zeros(n_ants, REPORT), seen)


class Ant(NamedTuple):
    """What a move works on."""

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
    """Return the kernel that builds a generation, given three subroutines of a space.

    Each takes first the space's `data`, a tuple of the arrays that its moves need.

    Args:
        begin: `begin(data, move, start, values, weights, stream)` prepares for a party.
        make_move: `make_move(data, move, front, ant)` samples candidates, makes the one that the
            trails favour, and returns the expected change in the violation of constraints.
        hash_plan: `hash_plan(data, keys, plan)` returns the plan's fingerprint.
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
    """Return the standard deviation of the weighted mean of a trail whose variance is 1."""
    total = 0.0
    for m in range(len(weights)):
        total += (scales[m] * weights[m]) ** 2
    return np.sqrt(total)

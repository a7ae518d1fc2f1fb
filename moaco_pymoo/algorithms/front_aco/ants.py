"""The ants' loop, which is the same in every space, and the arrays that it works on.

Ants set out in *parties* of five, which share a starting plan, weights and an arm. An *arm* is a
move together with how far it relies on the trails (see `bandit`). A party starts at a member of
the front, or else at the plan of a *walker*, which is one tabu search (see `tabu`).
"""

from collections.abc import Callable
from typing import Any, NamedTuple

from moaco_pymoo.core.compiled import Floats, Ints, copy, kernel, record
from moaco_pymoo.core.draws import Stream, uniform
from moaco_pymoo.core.front.dominance import front_covers
from moaco_pymoo.core.spaces.fingerprints import FingerprintSet, holds, put
from moaco_pymoo.core.weights import weigh

PARTY_SIZE = 5
NOTHING = -1  # in place of an index

ARM = record(
    move=int,  # The move's number among those of the space.
    component_kind=int,  # The kind of component whose trails screen the move.
    n_candidates=int,  # How many candidates an ant samples, to take the most promising.
    n_tries=int,  # How often an ant may try for a plan that was not built before.
    mending_chance=float,  # The chance that a party mends its plans (see `mending`).
    n_strict_tries=int,  # Extra first tries, whose plan must also be predicted to join the front.
    chains=bool,  # Whether the next ant goes on from a plan that is predicted to be better.
)
PARTY = record(
    arm=int,  # The party's row in the table of arms.
    member=int,  # The member of the front at which the party starts.
    walker=int,  # The walker at whose plan it starts instead, or NOTHING.
    is_focused=bool,  # Whether it drew one of the few fixed directions as its weights.
)
REPORT = record(
    parent=int,  # The ant whose plan this ant changed, or NOTHING for the party's start.
    n_repeats=int,  # How many of the ant's tries gave a plan that was built before.
    is_new=bool,  # Whether its final plan is new. If not, the colony may change it at random.
    has_joined=bool,  # Whether its plan has joined the front.
    change=int,  # In a tabu search, the number of the simple change that the ant made.
    way_back=int,  # The number of the simple change that would undo it.
)


class Front(NamedTuple):
    """The front in the order of its first objective. Member k is the plan `plan_table[rows[k]]`."""

    F: Floats
    rows: Ints  # a newer member has a higher row
    plan_table: Ints
    ideal: Floats
    ranges: Floats  # of each objective; never 0


class Parties(NamedTuple):
    """Where each party of a generation starts, and how it weighs the objectives. A row a party."""

    about: Any  # PARTY records
    starts: Ints
    values: Floats  # the start's objectives, and then its constraints that have trails
    weights: Floats  # on the unscaled objectives


class Generation(NamedTuple):
    """What the parties' ants bring back. All arrays but `seen` have a row an ant."""

    plans: Ints
    predicted: Floats  # the objectives that the ant predicts for its plan
    reports: Any  # REPORT records
    seen: Ints  # the slots of a hash set of these plans


class Ant(NamedTuple):
    """One try of one ant: the plan that a move changes, and the settings from its party."""

    plan: Ints  # at first a copy of `origin`
    origin: Ints
    change: Floats  # where the move writes what it predicts to add to each objective
    weights: Floats
    memory: Any  # in a tabu search, the walker's `tabu.CHANGE` record of each simple change
    report: Any
    member: int  # of the front, at which the party started
    component_kind: int
    n_candidates: int
    mends: bool  # whether the move is followed by mending
    stream: Stream


def ant_loop(
    begin: Callable[..., None], make_move: Callable[..., float], hash_plan: Callable[..., int]
) -> Callable[..., None]:
    """Return the kernel `send_ants`, which fills a `Generation`, from three subroutines of a space.

    The kernel takes the space's `data` (the arrays that its moves need), the table of `arms`, the
    walkers' `memories` and the `known` plans, among others. It hands `data` to each subroutine.

    Args:
        begin: `begin(data, move, start, values, weights, stream)` prepares for one party.
        make_move: `make_move(data, move, front, ant)` makes the move with that number in
            `ant.plan`, fills `ant.change`, and returns the predicted change in the violation.
        hash_plan: `hash_plan(data, keys, plan)` returns the plan's fingerprint under `known.keys`.
    """

    @kernel(allocates=False, unrolls=False)
    def send_ants(
        data: Any, front: Front, parties: Parties, arms: Any, memories: Any,
        known: FingerprintSet, generation: Generation, stream: Stream,
    ) -> None:  # fmt: skip
        for p in range(len(parties.about)):
            party, weights = parties.about[p], parties.weights[p]
            arm = arms[party.arm]
            origin, origin_F, parent = parties.starts[p], parties.values[p], NOTHING
            begin(data, arm.move, origin, origin_F, weights, stream)
            mends = uniform(stream) < arm.mending_chance
            for k in range(p * PARTY_SIZE, min((p + 1) * PARTY_SIZE, len(generation.plans))):
                plan, report = generation.plans[k], generation.reports[k]
                F = generation.predicted[k]
                for attempt in range(arm.n_strict_tries + arm.n_tries):
                    # Later tries sample less, or they would find the same best plan again.
                    n_candidates = max(arm.n_candidates // (1 + attempt) ** 2, 1)
                    ant = Ant(
                        plan, origin, F, weights, memories[party.walker], report,
                        party.member, arm.component_kind, n_candidates, mends, stream,
                    )  # fmt: skip
                    copy(origin, plan)
                    violation = make_move(data, arm.move, front, ant)
                    is_better = (violation or weigh(generation.predicted, k, weights)) < 0
                    for m in range(len(F)):
                        F[m] += origin_F[m]
                    is_strict = attempt < arm.n_strict_tries
                    if is_strict and (violation or front_covers(front.F, F)) > 0:
                        continue
                    hashed = hash_plan(data, known.keys, plan)
                    report.is_new = not holds(known, hashed) and put(generation.seen, hashed)
                    if report.is_new:
                        break
                    report.n_repeats += 1
                report.parent = parent
                if is_better and arm.chains:
                    origin, origin_F, parent = plan, F, k

    return send_ants
